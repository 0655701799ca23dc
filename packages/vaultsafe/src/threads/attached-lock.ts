import type { LockStatus } from '../locks/types.js';
import type { SharedMode } from './shared-mode.js';
import { ThreadLock } from './thread-lock.js';
import type { SharedHandle, WatchedWorker } from './types.js';
import { becomeWatchable, watchWorker } from './watch.js';

/**
 * What shared vaults and semaphores have in common.
 * @vaultSafe onFaith
 */
export abstract class AttachedLock<G extends Disposable> extends ThreadLock<G> implements LockStatus {
  readonly #mode: SharedMode<G>;

  constructor(mode: SharedMode<G>) {
    super(mode);
    this.#mode = mode;
    // Whoever depends on it awaits it, and sees the failure then.
    becomeWatchable().catch(() => undefined);
  }

  abstract get isLocked(): boolean;

  /** What another thread passes to `attach`. */
  get handle(): SharedHandle {
    return this.#mode.descriptor;
  }

  /** As given, or the class and the start of the id. */
  get name(): string {
    return this.#mode.descriptor.name;
  }

  /** This thread's waiting requests, and those of other threads that have joined the queue. */
  get waiters(): number {
    return this.#mode.lock.waiters;
  }

  /**
   * Frees whatever the worker holds or awaits once it has died, however it dies. This thread does that from its event
   * loop, so not while it blocks. Returns a function that ends the watch.
   * @borrows worker
   */
  watch(worker: WatchedWorker): () => void {
    return watchWorker(this.#mode.lock, worker);
  }
}
