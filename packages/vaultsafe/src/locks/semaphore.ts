import { newLockSettings } from './lock-settings.js';
import { Mode } from './mode.js';
import { checkCount } from './options.js';
import { createPermit } from './permit.js';
import { QueuedLock } from './queued-lock.js';
import type { LockStatus, Permit, SyncLock, VaultOptions } from './types.js';
import { WaitQueue } from './wait-queue.js';

/**
 * Lets a number of holders in at once. Its own lock methods take one permit. maxPermits is `permits` unless set.
 * @vaultSafe onFaith
 */
export class Semaphore extends QueuedLock<Permit> implements SyncLock<Permit>, LockStatus {
  readonly #queue: WaitQueue;
  readonly #maxPermits: number;

  /** @borrows options */
  constructor(permits: number, options?: VaultOptions & { maxPermits?: number | undefined }) {
    const queue = new WaitQueue(newLockSettings('Semaphore', options), checkCount('permits', permits, 0));
    super(new Mode(queue, 'permits', 1, createPermit));
    const { maxPermits = permits } = options ?? {};
    if (permits === 0 && maxPermits === 0) throw new RangeError('permits may be 0 only if maxPermits lets it grow');
    this.#queue = queue;
    this.#maxPermits = maxPermits === Infinity ? maxPermits : checkCount('maxPermits', maxPermits, permits);
  }

  /** As given, or the class and a number. */
  get name(): string {
    return this.#queue.name;
  }

  /** Whether no permit is left. */
  get isLocked(): boolean {
    return this.#queue.free === 0;
  }

  /** Requests that are waiting. */
  get waiters(): number {
    return this.#queue.waiters;
  }

  /** Permits that nobody holds. */
  get available(): number {
    return this.#queue.free;
  }

  /** The lock that takes `count` permits at once. Lighter requests never pass it. RangeError above maxPermits. */
  permits(count: number): SyncLock<Permit> {
    if (checkCount('count', count, 1) > this.#maxPermits) {
      throw new RangeError(`count is ${count}, but maxPermits of "${this.name}" is ${this.#maxPermits}`);
    }
    return new QueuedLock(new Mode(this.#queue, 'permits', count, createPermit));
  }

  /** Adds permits. RangeError past maxPermits. */
  grow(count: number): void {
    const queue = this.#queue;
    const total = queue.capacity + checkCount('count', count, 0);
    if (total > Math.min(this.#maxPermits, Number.MAX_SAFE_INTEGER)) {
      throw new RangeError(`count would give "${this.name}" ${total} permits, but maxPermits is ${this.#maxPermits}`);
    }
    queue.capacity = total;
    queue.free += count;
    queue.serve();
  }
}
