import { refusal } from '../memory/arguments.js';
import type { Rental } from '../memory/loan.js';
import type { BufferPool } from '../memory/pool.js';
import { Loan } from './loan.js';

/** The size of a reader's buffer, a segment and a stream's chunk, unless set. */
export const CHUNK_SIZE = 65_536;

/** The most bytes that lie in one piece of memory, which is also the most that a pool lends. */
export const MAX_BUFFER = 2 ** 30;

/** Bytes from the pool, if there is one. Without one, nothing that passes through them is ever seen by other code. */
export function allocate(size: number, pool: BufferPool | undefined): Rental {
  return pool ? pool.rent(size) : new Loan(new Uint8Array(size), 0);
}

/** Gives the option back if it is a pool or absent. */
export function checkPool(pool: BufferPool | undefined): BufferPool | undefined {
  if (pool === undefined || typeof (pool as Partial<BufferPool> | null)?.rent === 'function') return pool;
  throw refusal('pool', 'a BufferPool', pool);
}
