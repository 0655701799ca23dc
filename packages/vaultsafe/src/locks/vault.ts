import type { Cell } from './cell.js';
import { newLockSettings } from './lock-settings.js';
import { Mode } from './mode.js';
import { timeoutOf } from './options.js';
import { QueuedLock } from './queued-lock.js';
import type { Guard, LockOptions, LockStatus, Permit, SyncLock, VaultOptions } from './types.js';
import { WaitQueue } from './wait-queue.js';
import { WriteGuard } from './write-guard.js';

/** Opens a vault to the subclasses in this package. A protected member would open it to everyone's. */
export let partsOf: <T>(vault: Vault<T>) => { write: Mode; cell: Cell<T> };

/**
 * Owns any resource. Disposal queues for the lock, then disposes a disposable resource; new requests and waitUntil get
 * VaultDisposedError, while holders may still upgrade. If it times out it rejects, and the vault stays usable.
 * @vaultSafe onFaith
 */
export class Vault<in out T> extends QueuedLock<Guard<T>> implements SyncLock<Guard<T>>, LockStatus, AsyncDisposable {
  readonly #write: Mode<Guard<T>>;
  readonly #cell: Cell<T>;
  #disposed = false;

  static {
    partsOf = (vault) => ({ write: vault.#write, cell: vault.#cell });
  }

  /**
   * @consumes resource
   * @borrows options
   */
  constructor(resource: T, options?: VaultOptions) {
    const cell: Cell<T> = { value: resource, check: undefined };
    const queue = new WaitQueue(newLockSettings(new.target.name, options), 1);
    const write = new Mode<Guard<T>>(queue, 'write', 1, (mode) => new WriteGuard(mode, cell));
    super(write);
    this.#write = write;
    this.#cell = cell;
  }

  /** As given, or the class and a number. */
  get name(): string {
    return this.#write.queue.name;
  }

  /** Held in any mode. */
  get isLocked(): boolean {
    return this.#write.queue.holders > 0;
  }

  /** Requests that are waiting, those in `waitUntil` included. */
  get waiters(): number {
    return this.#write.queue.waiters;
  }

  /**
   * Disposes the vault. False on a timeout, which is the vault's own unless set. After a timeout or an abort the vault
   * stays usable.
   * @borrows options
   */
  tryDispose(options?: LockOptions): Promise<boolean> {
    return this.#dispose(options, true);
  }

  /** Disposes the vault. After a LockTimeoutError it stays usable. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.#dispose(undefined, false);
  }

  async #dispose(options: LockOptions | undefined, trying: boolean): Promise<boolean> {
    const { queue, weight, createGuard } = this.#write;
    const mode = new Mode(queue, 'dispose', weight, createGuard);
    const request = { timeout: timeoutOf(options, mode.timeout), signal: options?.signal };
    let permit: Permit | undefined;
    queue.closers++;
    try {
      permit = await mode.acquire(request, trying ? 'trying' : 'timed');
    } finally {
      if (permit === undefined) queue.closers--;
    }
    if ((permit as Permit | undefined) === undefined) return false;

    try {
      if (this.#disposed) return true;
      this.#disposed = true;
      queue.cancelWhere((waiter) => waiter.mode.name !== 'dispose', this.#write.disposedError());
      const resource = this.#cell.value as Partial<AsyncDisposable & Disposable> | null | undefined;
      this.#cell.value = undefined as T;
      const disposeAsync = resource?.[Symbol.asyncDispose];
      if (typeof disposeAsync === 'function') await disposeAsync.call(resource);
      else resource?.[Symbol.dispose]?.();
      return true;
    } finally {
      permit[Symbol.dispose]();
    }
  }
}
