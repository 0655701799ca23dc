import { Mode } from './mode.js';
import { checkCount } from './options.js';
import { QueuedLock } from './queued-lock.js';
import { SharedGuard } from './read-guard.js';
import type { ReadGuard, SyncLock, UpgradableGuard, VaultOptions } from './types.js';
import { UpgradingGuard } from './upgradable-guard.js';
import { partsOf, Vault } from './vault.js';

/** More readers than memory could hold, yet a small integer to every engine. */
const UNLIMITED = 2 ** 30 - 1;

/**
 * Many readers or one writer. Its own lock methods take the write lock, so it can stand in for a Vault.
 * @vaultSafe onFaith
 */
export class ReadWriteVault<in out T> extends Vault<T> {
  /** Shares with other readers. A reader waits behind a writer that asked before it. */
  readonly read: SyncLock<ReadGuard<T>>;
  /** Shares with readers; one holder at a time. It counts towards `maxReaders`. */
  readonly upgradable: SyncLock<UpgradableGuard<T>>;

  /**
   * @consumes resource
   * @borrows options
   */
  constructor(resource: T, options?: VaultOptions & { maxReaders?: number | undefined }) {
    super(resource, options);
    const { maxReaders = Infinity } = options ?? {};
    const { write, cell } = partsOf(this);
    const { queue } = write;
    // A reader takes one permit and a writer takes them all.
    write.weight = maxReaders === Infinity ? UNLIMITED : checkCount('maxReaders', maxReaders, 1);
    queue.capacity = queue.free = write.weight;
    this.read = new QueuedLock(new Mode(queue, 'read', 1, (mode) => new SharedGuard(mode, cell)));
    this.upgradable = new QueuedLock(new Mode(queue, 'upgradable', 1, (mode) => new UpgradingGuard(mode, cell)));
  }
}
