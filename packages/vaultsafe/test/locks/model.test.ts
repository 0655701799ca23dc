import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { scenarios } from './model/scenarios.js';
import { interleavings, type Script, scripts, type Step } from './model/steps.js';
import { type Library, runScript } from './model/trial.js';

const parameters = { seed: Number(process.env.MODEL_SEED ?? 1), numRuns: Number(process.env.MODEL_RUNS ?? 1000) };

const unlimited = (steps: Step[]) => ({ maxReaders: Infinity, maxWaiters: Infinity, steps });

let vaultsafe: Library;
beforeAll(async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  // Loaded only now, so that it takes these timers for the real ones and shares them as it does in production.
  vaultsafe = await import('vaultsafe');
});
afterAll(() => {
  vi.useRealTimers();
});

test('random mixes of every operation do what the reference does', async () => {
  const met = new Set<string>();
  await fc.assert(
    fc.asyncProperty(scripts, async (script) => {
      for (const outcome of await runScript(vaultsafe, script)) met.add(outcome);
    }),
    parameters,
  );
  // Or the scripts could pass by never getting far.
  const endings = ['waiting', 'released', 'aborted'];
  for (const kind of ['write', 'read', 'upgradable', 'upgrade', 'permits', 'all', 'dispose']) {
    const timedOut = kind === 'dispose' ? 'declined' : 'ERR_LOCK_TIMEOUT';
    for (const ending of [...endings, timedOut]) expect(met).toContain(`${kind} ${ending}`);
  }
  for (const code of ['ERR_QUEUE_FULL', 'ERR_VAULT_DISPOSED', 'ERR_LOCK_RELEASED'])
    expect(met).toContain(`write ${code}`);
});

describe('every interleaving', () => {
  test.each(scenarios)('%s (%i orders)', async (_name, orders, tasks) => {
    const all = [...interleavings(tasks)];
    expect(all).toHaveLength(orders);
    for (const steps of all) await runScript(vaultsafe, unlimited(steps));
  });
});

describe('the model finds a queue that', () => {
  async function mutant(file: string, original: string, replacement: string) {
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'vaultsafe-mutant-'));
    onTestFinished(() => {
      fs.rmSync(folder, { recursive: true });
    });
    fs.cpSync(new URL('../../dist/locks', import.meta.url), folder, { recursive: true });
    fs.writeFileSync(path.join(folder, 'package.json'), '{ "type": "module" }');
    const source = fs.readFileSync(path.join(folder, file), 'utf8');
    expect(source).toContain(original);
    fs.writeFileSync(path.join(folder, file), source.replace(original, replacement));
    return (await import(pathToFileURL(path.join(folder, 'index.js')).href)) as Library;
  }

  // Chance rarely puts two neighbours on one signal, so the scenario that does goes first.
  const examples = [...interleavings(scenarios[0]![2])].slice(0, 100).map((steps): [Script] => [unlimited(steps)]);
  const check = (library: Library, numRuns: number) =>
    fc.check(
      fc.asyncProperty(scripts, async (script) => {
        await runScript(library, script);
      }),
      { ...parameters, numRuns, examples, endOnFailure: true },
    );

  test.each([
    ['lets a second upgradable holder in', 'wait-queue.js', ' && !mode.taken', ''],
    ['lets a newcomer pass the waiters', 'mode.js', 'queue.head === undefined && queue.fits', 'queue.fits'],
    [
      'serves the last to come first',
      'wait-queue.js',
      'this.#lastUpgrade() : this.#tail',
      'this.#lastUpgrade() : this.#lastUpgrade()',
    ],
    ['serves nobody after a timeout', 'wait-queue.js', "'timeout');\n        this.serve();", "'timeout');"],
    ['never wakes waitUntil', 'wait-queue.js', '&& mode.writes', '&& false'],
    ['leaves a timer behind', 'wait-queue.js', 'next.deadline?.remove(next);', ''],
    ['leaves a listener behind', 'wait-queue.js', 'unwatch(waiter.signal, waiter);', ';'],
    ['grants to an aborted waiter', 'wait-queue.js', 'signal?.aborted === true', 'false'],
  ])('%s', async (_name, file, original, replacement) => {
    const { failed, errorInstance } = await check(await mutant(file, original, replacement), 5000);
    expect(failed).toBe(true);
    expect(errorInstance).toMatchObject({ code: 'ERR_ASSERTION' });
  });

  test('is broken only if it is: an unchanged copy passes', async () => {
    expect((await check(await mutant('mode.js', 'import', 'import'), 200)).failed).toBe(false);
  });
});
