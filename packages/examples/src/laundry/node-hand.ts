import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Orders } from './premises.js';
import type { Hand } from './supervisor.js';

/** Starts a Node worker on its orders. */
export function hireInNode(orders: Orders): Hand {
  const worker = new Worker(new URL('node-worker.js', import.meta.url), { workerData: orders });
  return { worker, done: once(worker, 'exit') };
}
