import { checkType } from '../locks/options.js';
import { isThenable, QueuedLock } from '../locks/queued-lock.js';
import type { LockOptions } from '../locks/types.js';
import type { SharedMode } from './shared-mode.js';
import type { BlockingLock, NotThenable } from './types.js';

/**
 * The methods that every lock between threads has.
 * @vaultSafe onFaith
 */
export class ThreadLock<G extends Disposable> extends QueuedLock<G> implements BlockingLock<G> {
  readonly #mode: SharedMode<G>;

  constructor(mode: SharedMode<G>) {
    super(mode);
    this.#mode = mode;
  }

  /**
   * Blocks until it has the lock. Throws LockTimeoutError; WouldDeadlockError if this thread itself is in the way; and
   * ThreadContextError on a page's main thread. A signal counts only if it has aborted already.
   * @borrows options
   */
  lockSync(options?: LockOptions): G {
    return this.#mode.acquireSync(options);
  }

  /**
   * Blocks as `lockSync` does, and holds the lock while the body runs. A body that gives a promise is a TypeError.
   * @borrows options
   */
  withLockSync<R>(body: (guard: G) => NotThenable<R>, options?: LockOptions): R {
    if (typeof body !== 'function') checkType('body', body, 'function');
    const guard = this.#mode.acquireSync(options);
    try {
      const result = body(guard);
      return result === undefined ? result : refuseThenable(result, 'withLockSync');
    } finally {
      guard[Symbol.dispose]();
    }
  }
}

/** Gives back the result of a blocking method's callback, unless it is a promise. */
export function refuseThenable<R>(result: R, method: 'withLockSync' | 'recoverSync'): R {
  if (!isThenable(result)) return result;
  // The rest of the callback will fail on its released guard. That is the same mistake, and needs no second report.
  if (result instanceof Promise) result.catch(() => undefined);
  throw new TypeError(
    `The callback of ${method} gave a promise, which would outlive the lock. Use ${method.replace('Sync', '')}.`,
  );
}
