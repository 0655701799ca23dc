import type { Entrance } from './mode.js';
import { checkType } from './options.js';
import { defaultTimeout } from './protocol.js';
import { tracer } from './tracer.js';
import type { LockOptions, SyncLock } from './types.js';

/**
 * The methods that every lock within one thread has.
 * @vaultSafe onFaith
 */
export class QueuedLock<G extends Disposable> implements SyncLock<G> {
  readonly #entrance: Entrance<G>;

  constructor(entrance: Entrance<G>) {
    this.#entrance = entrance;
  }

  /** The same for every mode of one lock. lockAll sorts by it. */
  get id(): string {
    return this.#entrance.id;
  }

  protected get [defaultTimeout](): number {
    return this.#entrance.timeout;
  }

  /**
   * Waits for the lock. Rejects with LockTimeoutError, QueueFullError, VaultDisposedError or the signal's reason, and
   * then holds nothing and has left the queue.
   * @borrows options
   */
  lock(options?: LockOptions): Promise<G> {
    return this.#entrance.acquire(options, 'timed');
  }

  /**
   * Gives undefined where lock() would time out. Its timeout is 0 unless set.
   * @borrows options
   */
  tryLock(options?: LockOptions): Promise<G | undefined> {
    return this.#entrance.acquire(options, 'trying');
  }

  /**
   * Untimed, so a deadlock hangs for ever. Only the signal ends the wait, which does not keep the process alive.
   * @borrows options
   */
  lockForever(options?: Pick<LockOptions, 'signal'>): Promise<G> {
    return this.#entrance.acquire(options, 'forever');
  }

  /** Takes the lock if that needs no wait, and never ahead of a waiter. */
  tryLockSync(): G | undefined {
    return this.#entrance.tryAcquire();
  }

  /**
   * Holds the lock until the body, and the promise it returns, have finished. The options bound only the wait.
   * @borrows options
   */
  async withLock<R>(body: (guard: G) => R | PromiseLike<R>, options?: LockOptions): Promise<R> {
    checkType('body', body, 'function');
    if (tracer !== undefined) return tracer.withLock(this, body, options);
    const guard = await this.#entrance.acquire(options, 'timed');
    try {
      const result = body(guard);
      return isThenable(result) ? await result : result;
    } finally {
      guard[Symbol.dispose]();
    }
  }
}

/** Whether `await` would unwrap it. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function';
}
