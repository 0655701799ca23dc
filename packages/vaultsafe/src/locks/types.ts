/// <reference lib="esnext.disposable" preserve="true" />

/**
 * Brands the permit types, so that no other disposable passes for one. No object has this property at run time.
 * A symbol's type would differ between two copies of this package, and keep their locks out of one `lockAll`.
 */
export const held = '~held';

/** How one request waits. */
export interface LockOptions {
  /** Longest wait for the lock in milliseconds, or Infinity. It never limits how long the lock is held. */
  timeout?: number | undefined;
  /** Ends the wait with the signal's reason. It has no effect once the lock is held. */
  signal?: AbortSignal | undefined;
}

/** Settings of a vault, mutex or semaphore. */
export interface VaultOptions {
  /** Shown in errors and diagnostics. */
  name?: string | undefined;
  /** Default wait in milliseconds: 10 000 unless set. */
  timeout?: number | undefined;
  /** Past this many waiters a new request fails at once with QueueFullError. Unlimited unless set. */
  maxWaiters?: number | undefined;
}

/**
 * One way into something locked. Every vault, mode, mutex and semaphore is a Lock.
 * @vaultSafe onFaith
 */
export interface Lock<G> {
  /** The same for every mode of one lock, in every thread and process that shares it. lockAll sorts by it. */
  readonly id: string;
  /**
   * Rejects with LockTimeoutError, or with the signal's reason. A request that rejects holds nothing.
   * @borrows options
   */
  lock(options?: LockOptions): Promise<G>;
  /**
   * Gives undefined where lock() would time out. Its timeout is 0 unless set.
   * @borrows options
   */
  tryLock(options?: LockOptions): Promise<G | undefined>;
  /**
   * Untimed, so a deadlock hangs for ever.
   * @borrows options
   */
  lockForever(options?: Pick<LockOptions, 'signal'>): Promise<G>;
  /**
   * Holds the lock until the body, and the promise it returns, have finished.
   * @borrows options
   */
  withLock<R>(body: (guard: G) => R | PromiseLike<R>, options?: LockOptions): Promise<R>;
}

/**
 * A lock in memory. Only thread vaults add lockSync and withLockSync: within one thread a blocking wait could never end.
 * @vaultSafe onFaith
 */
export interface SyncLock<G> extends Lock<G> {
  /** Takes the lock if that needs no wait, and never ahead of a waiter. */
  tryLockSync(): G | undefined;
}

/**
 * Proof that a lock is held. Releasing twice does nothing; any other use after release throws LockReleasedError.
 * @scoped
 */
export interface AsyncPermit extends AsyncDisposable {
  readonly [held]: true;
}

/** A permit in memory, which plain `using` can release too. */
export interface Permit extends AsyncPermit, Disposable {}

/**
 * `value` keeps its type, and no-readonly-mutation guards it. A deep readonly type breaks generics, JSON types and
 * clones, and still misses methods.
 * @scoped readonly
 */
export interface ReadGuard<in out T> extends Permit {
  readonly value: T;
}

/**
 * Sole access to a vault's resource.
 * @scoped
 */
export interface Guard<in out T> extends ReadGuard<T> {
  value: T;
  /**
   * Swaps the resource. The caller owns the old one, unless `next` holds parts of it.
   * @consumes next
   */
  replace(next: T): T;
  /**
   * Gives the lock up until the condition, which only reads, holds; then has it again. A timeout, an abort or a throwing
   * condition rejects this call and leaves the guard released. On an upgrade's or lockAll's guard: WouldDeadlockError.
   * @borrows options
   */
  waitUntil(condition: (value: T) => boolean, options?: LockOptions): Promise<void>;
}

/**
 * Read-only until upgraded: `using write = await upgradable.lock()`. Releasing that returns to upgradable.
 * Releasing this one cancels a pending upgrade and releases its write guard.
 * @scoped readonly
 */
export interface UpgradableGuard<in out T> extends ReadGuard<T>, SyncLock<Guard<T>> {}

/** What a lock is doing at this instant: for logs and metrics, not for deciding whether to lock. */
export interface LockStatus {
  readonly name: string;
  /** Held in any mode. For a semaphore: no permit is left. */
  readonly isLocked: boolean;
  /** Requests that are waiting, those in `waitUntil` included. */
  readonly waiters: number;
}

/** What lockAll gives. */
export interface AllGuards<L extends readonly unknown[]> {
  /** Borrowed, in the order given: `const [from, to] = both.guards` is allowed within the scope. */
  readonly guards: { readonly [I in keyof L]: L[I] extends Lock<infer G> ? G : never };
}
