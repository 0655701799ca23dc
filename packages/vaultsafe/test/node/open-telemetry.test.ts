import fs from 'node:fs';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { runProgram } from '../support/program.js';

test("the manual's OpenTelemetry example records waits and holds", async () => {
  const page = fs.readFileSync(new URL('../../../../docs/diagnostics.md', import.meta.url), 'utf8');
  const example = /### OpenTelemetry[^]*?```ts\n([^]*?)```/.exec(page)![1]!;
  const { stdout } = await runProgram(`
    import * as api from '@opentelemetry/api';
    import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
    import { KeyedMutex } from 'vaultsafe';
    const reader = new MetricReader();
    api.metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
    ${transformSync(example, { loader: 'ts' }).code}
    const users = new KeyedMutex({ name: 'users' });
    await Promise.all([1, 1, 2].map((key) => users.for(key).withLock(() => 0)));
    const [scope] = (await reader.collect()).resourceMetrics.scopeMetrics;
    console.log(JSON.stringify(scope.metrics.flatMap(({ descriptor, dataPoints }) =>
      dataPoints.map(({ attributes, value }) => [descriptor.name, attributes, value.count]))));`);
  expect(JSON.parse(stdout)).toEqual([
    ['lock.wait.duration', { lock: 'users', mode: 'exclusive', outcome: 'granted' }, 1],
    ['lock.hold.duration', { lock: 'users', mode: 'exclusive' }, 3],
  ]);
});
