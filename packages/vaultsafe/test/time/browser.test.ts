import { PortableStamp } from 'vaultsafe/time';
import { expect, it } from 'vitest';
import { noChromium, openPage } from '../support/browser.js';

it.skipIf(noChromium)('stamps in a page and in its worker, on one timeline', async () => {
  await using browser = await openPage({
    '/worker.js': `import { MonotonicStamp } from '/dist/time/index.js'; postMessage(MonotonicStamp.now());`,
  });
  const result = await browser.page.evaluate<{ sinceStart: number; untilEnd: number; json: string }>(`(async () => {
    const { MonotonicStamp, PortableStamp } = await import('vaultsafe/time');
    const start = MonotonicStamp.now();
    const { data } = await new Promise((resolve, reject) => {
      Object.assign(new Worker('/worker.js', { type: 'module' }), { onmessage: resolve, onerror: reject });
    });
    const inWorker = MonotonicStamp.from(data);
    return {
      sinceStart: inWorker.since(start).total('milliseconds'),
      untilEnd: inWorker.until(MonotonicStamp.now()).total('milliseconds'),
      json: PortableStamp.now().toJSON(),
    };
  })()`);
  // Chromium calibrates each worker as it starts, and may be descheduled while it does.
  expect(result.sinceStart).toBeGreaterThan(-1000);
  expect(result.untilEnd).toBeGreaterThan(-1000);
  expect(Math.abs(PortableStamp.from(result.json).epochMilliseconds - Date.now())).toBeLessThan(60_000);
});
