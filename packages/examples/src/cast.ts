import { once } from 'node:events';
import { parentPort, Worker, workerData } from 'node:worker_threads';

/**
 * Runs a script on one worker for each part, starts them together once all have loaded, and gives what each reported.
 * If one fails, it stops the rest.
 */
export async function runCast(script: URL, parts: readonly unknown[]): Promise<unknown[]> {
  const workers = parts.map((part) => new Worker(script, { workerData: part }));
  const hearFromAll = (): Promise<unknown[]> =>
    Promise.all(workers.map(async (worker) => (await once(worker, 'message'))[0] as unknown));
  try {
    await hearFromAll();
    const reports = hearFromAll();
    for (const worker of workers) worker.postMessage('start');
    return await reports;
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

/** A worker's side of {@link runCast}: waits for the start, plays its part and reports the result. */
export async function playPart(play: (part: never) => unknown): Promise<void> {
  if (!parentPort) throw new Error('This script runs on a worker: start main.js');
  parentPort.postMessage('ready');
  await once(parentPort, 'message');
  parentPort.postMessage(await play(workerData as never));
}
