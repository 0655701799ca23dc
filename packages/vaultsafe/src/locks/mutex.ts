import { newLockSettings } from './lock-settings.js';
import { Mode } from './mode.js';
import { createPermit } from './permit.js';
import { QueuedLock } from './queued-lock.js';
import type { LockStatus, Permit, SyncLock, VaultOptions } from './types.js';
import { WaitQueue } from './wait-queue.js';

/**
 * For what no vault can own: a file, a device, fields that carry the `guardedBy` tag.
 * @vaultSafe onFaith
 */
export class Mutex extends QueuedLock<Permit> implements SyncLock<Permit>, LockStatus {
  readonly #queue: WaitQueue;

  /** @borrows options */
  constructor(options?: VaultOptions) {
    const queue = new WaitQueue(newLockSettings('Mutex', options), 1);
    super(new Mode(queue, 'exclusive', 1, createPermit));
    this.#queue = queue;
  }

  /** As given, or the class and a number. */
  get name(): string {
    return this.#queue.name;
  }

  /** Whether somebody holds it. */
  get isLocked(): boolean {
    return this.#queue.holders > 0;
  }

  /** Requests that are waiting. */
  get waiters(): number {
    return this.#queue.waiters;
  }
}
