import { Semaphore } from '../../locks/semaphore.js';
import type { Lock, Permit } from '../../locks/types.js';
import { sizeOf, type PostgresPool } from './pool.js';

const ofPool = new WeakMap<PostgresPool, PoolShares>();

/**
 * How much of a pool may be tied up in waiting. Half may queue on the server, and the first locks of unfinished lockAll
 * calls may have all but one of the rest. That one lets every request go on, and the program's own queries too.
 */
export class PoolShares {
  /** What lockAll takes before it holds `count` connections and waits for another. */
  readonly reserve: (count: number, total: number) => Lock<Permit>;
  #queueSlots: number;

  static of(pool: PostgresPool): PoolShares {
    const shares = ofPool.get(pool) ?? new PoolShares(Math.min(sizeOf(pool), 2 ** 20));
    ofPool.set(pool, shares);
    return shares;
  }

  private constructor(size: number) {
    this.#queueSlots = Math.floor(size / 2);
    const forLockAll = Math.max(1, size - this.#queueSlots - 1);
    const semaphore = new Semaphore(forLockAll, { name: 'the share of the PostgreSQL pool for lockAll' });
    this.reserve = (count, total) => {
      if (total <= size) return semaphore.permits(Math.min(count, forLockAll));
      throw new RangeError(`lockAll needs a connection for each of ${total} vaults, but the pool's max is ${size}`);
    };
  }

  /** Whether one more connection may wait in a lock's queue on the server. If so, call `leaveQueue` afterwards. */
  enterQueue(): boolean {
    if (this.#queueSlots === 0) return false;
    this.#queueSlots--;
    return true;
  }

  leaveQueue(): void {
    this.#queueSlots++;
  }
}
