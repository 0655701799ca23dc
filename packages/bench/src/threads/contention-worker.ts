// Runs the contender that each message names for so many milliseconds, and answers with the number of holds.
import { parentPort, workerData } from 'node:worker_threads';
import { contenders, type Arena, type Batch, type Contender } from './contenders.js';

const HOLDS_PER_BATCH = 50;
const batches = new Map<Contender, Batch>();

async function run(name: Contender, duration: number): Promise<void> {
  const batch = batches.get(name) ?? (await contenders[name](workerData as Arena));
  batches.set(name, batch);
  let holds = 0;
  for (const end = performance.now() + duration; performance.now() < end; holds += HOLDS_PER_BATCH) {
    await batch(HOLDS_PER_BATCH);
  }
  parentPort?.postMessage(holds);
}

parentPort?.on('message', ([name, duration]: [Contender, number]) => void run(name, duration));
