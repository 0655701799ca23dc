import type { Guard, LockOptions, SyncLock, UpgradableGuard, VaultOptions } from '../locks/types.js';

declare const handle: unique symbol;

/**
 * Lets another thread attach to a lock. Send it as `workerData` or by `postMessage`; its contents are private.
 * @vaultSafe onFaith
 */
export interface SharedHandle {
  readonly [handle]: true;
}

/** How a blocking call waits: asleep in `Atomics.wait`, or spinning on its core. An async call never spins. */
export type WaitStrategy = 'sleep' | 'spin';

/** What a thread may choose for itself. Unless set, each is as in the handle. */
export interface AttachOptions {
  /** Default wait in milliseconds. */
  timeout?: number | undefined;
  wait?: WaitStrategy | undefined;
}

/** Settings of a new shared lock, which its handle carries to the other threads. */
export interface SharedOptions extends VaultOptions {
  /** 'sleep' unless set. */
  wait?: WaitStrategy | undefined;
}

/** Settings of a new shared vault. */
export interface SharedVaultOptions<Value> extends SharedOptions {
  /** Copied in. Without it every byte is zero. */
  initial?: Value | undefined;
}

/** A result that is complete when it is returned. */
export type NotThenable<R> = R extends PromiseLike<unknown> ? never : R;

/**
 * A lock between threads, for which a thread may also block.
 * @vaultSafe onFaith
 */
export interface BlockingLock<G> extends SyncLock<G> {
  /**
   * Blocks until it has the lock. Throws LockTimeoutError; WouldDeadlockError if this thread itself is in the way; and
   * ThreadContextError on a page's main thread. A signal counts only if it has aborted already.
   * @borrows options
   */
  lockSync(options?: LockOptions): G;
  /**
   * Blocks as `lockSync` does, and holds the lock while the body runs. A body that gives a promise is a TypeError.
   * @borrows options
   */
  withLockSync<R>(body: (guard: G) => NotThenable<R>, options?: LockOptions): R;
}

/**
 * Read-only until upgraded, by `await upgradable.lock()` or `upgradable.lockSync()`.
 * @scoped readonly
 */
export interface SharedUpgradableGuard<in out T> extends UpgradableGuard<T>, BlockingLock<Guard<T>> {}

/** A worker of `node:worker_threads`, or a browser's. */
export type WatchedWorker =
  | { readonly threadId: number; prependOnceListener(event: 'exit', listener: () => void): unknown }
  | { terminate(): void; addEventListener(type: 'error', listener: () => void): void };
