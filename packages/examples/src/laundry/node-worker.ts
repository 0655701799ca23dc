import { workerData } from 'node:worker_threads';
import type { Orders } from './premises.js';
import { work } from './work.js';

await work(workerData as Orders);
