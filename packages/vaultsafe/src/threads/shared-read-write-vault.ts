import { checkCount } from '../locks/options.js';
import type { ReadGuard } from '../locks/types.js';
import type { Layout } from '../memory/layouts/layout.js';
import { UNLIMITED, UPGRADABLE } from './control-block.js';
import { SharedReadGuard } from './guards.js';
import { adopt, type Descriptor } from './handle.js';
import { SharedData } from './shared-data.js';
import { SharedMode } from './shared-mode.js';
import { allocateVault, shapeOf, SharedVault } from './shared-vault.js';
import { ThreadLock } from './thread-lock.js';
import type { AttachOptions, BlockingLock, SharedHandle, SharedUpgradableGuard, SharedVaultOptions } from './types.js';
import { SharedUpgradingGuard } from './upgradable-guard.js';

/**
 * Many readers or one writer, in any threads. Its own lock methods take the write lock.
 * @vaultSafe onFaith
 */
export class SharedReadWriteVault<in out T> extends SharedVault<T> {
  /** Shares with other readers. A write through its guard is a TypeError. */
  readonly read: BlockingLock<ReadGuard<T>>;
  /** Shares with readers; one holder at a time. It counts towards `maxReaders`. */
  readonly upgradable: BlockingLock<SharedUpgradableGuard<T>>;

  /**
   * A new vault, zeroed unless `initial` is given.
   * @borrows options
   */
  static override create<Value, T>(
    layout: Layout<Value, T>,
    options?: SharedVaultOptions<NoInfer<Value>> & { maxReaders?: number | undefined },
  ): SharedReadWriteVault<T> {
    const { maxReaders = Infinity } = options ?? {};
    if (maxReaders !== Infinity) checkCount('maxReaders', maxReaders, 1);
    const descriptor = allocateVault('SharedReadWriteVault', layout, Math.min(maxReaders, UNLIMITED), options);
    return new SharedReadWriteVault(descriptor, new SharedData(layout, descriptor.buffer));
  }

  /**
   * The vault that a handle stands for. A layout that differs from its creator's is a TypeError.
   * @borrows options
   */
  static override attach<T>(
    layout: Layout<unknown, T>,
    handle: SharedHandle,
    options?: AttachOptions,
  ): SharedReadWriteVault<T> {
    const descriptor = adopt(shapeOf('SharedReadWriteVault', layout), handle, options);
    return new SharedReadWriteVault(descriptor, new SharedData(layout, descriptor.buffer));
  }

  private constructor(descriptor: Descriptor, data: SharedData<T>) {
    super(descriptor, data);
    this.read = new ThreadLock(new SharedMode(descriptor, 'read', 1, (mode) => new SharedReadGuard(mode, data)));
    this.upgradable = new ThreadLock(
      new SharedMode(descriptor, 'upgradable', UPGRADABLE, (mode) => new SharedUpgradingGuard(mode, data)),
    );
  }
}
