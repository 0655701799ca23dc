import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { expect, onTestFinished, vi } from 'vitest';

/** Runs one of the parts in workers/parts.js on a real thread, which ends with the test. */
export function spawn(part: string, data: object = {}) {
  const worker = new Worker(new URL('workers/parts.js', import.meta.url), { workerData: { part, ...data } });
  onTestFinished(async () => {
    await worker.terminate();
  });
  const inbox: unknown[] = [];
  worker.on('message', (message) => inbox.push(message));
  let failure: Error | undefined;
  worker.on('error', (error) => (failure = error));
  return Object.assign(worker, {
    /** Its next message. */
    async next() {
      if (failure && inbox.length === 0) throw failure;
      if (inbox.length === 0) await once(worker, 'message');
      return inbox.shift();
    },
  });
}

/** Waits for something that another thread does and does not announce. */
export function until(condition: () => boolean) {
  return vi.waitFor(
    () => {
      expect(condition()).toBe(true);
    },
    { timeout: 60_000, interval: 2 },
  );
}
