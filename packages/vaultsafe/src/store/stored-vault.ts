import { checkTimeout, checkType, settingsOf } from '../locks/options.js';
import type { Lock } from '../locks/types.js';
import { labelOf } from './errors.js';
import { keyOf } from './format.js';
import { ReaderGuard, WriterGuard } from './guards.js';
import { Serializer } from './serializer.js';
import type { Store } from './store.js';
import { StoredLock, type VaultParts } from './stored-lock.js';
import type { StoredGuard, StoredReadGuard, StoredVaultOptions } from './types.js';

const DEFAULT_RESPONSE_TIMEOUT = 5000;

/**
 * A value that processes share through a store. Taking the lock loads it, and releasing the write lock stores it.
 * Its own lock methods take the write lock. It keeps nothing open between holds, so it needs no closing.
 * @vaultSafe onFaith
 */
export class StoredVault<in out T> extends StoredLock<T, StoredGuard<T>> {
  /** Shares with other readers, each with a copy of the value. */
  readonly read: Lock<StoredReadGuard<T>>;

  /**
   * @param name Any text. Vaults with the same name in the same store are one vault.
   * @borrows store, options
   */
  constructor(store: Store, name: string, options: StoredVaultOptions<T>) {
    const parts = partsOf(store, name, options);
    super(parts, 'write', WriterGuard);
    this.read = new StoredLock<T, StoredReadGuard<T>>(parts, 'read', ReaderGuard);
  }
}

function partsOf<T>(store: Store, name: string, options: StoredVaultOptions<T>): VaultParts<T> {
  const given = store as Partial<Store> | null | undefined;
  if (typeof given?.acquire !== 'function' || typeof given.id !== 'string') {
    throw new TypeError(
      'store must be a Store, such as fileStore(directory), postgresStore(pool) or redisStore(client)',
    );
  }
  checkType('name', name, 'string');
  checkType('options', options, 'object');
  const { timeout, maxWaiters, responseTimeout = DEFAULT_RESPONSE_TIMEOUT } = options;
  if (checkTimeout(responseTimeout, 'responseTimeout') === 0) throw new RangeError('responseTimeout must be above 0');
  return {
    place: { store, key: keyOf(name), label: labelOf(name), responseTimeout },
    settings: settingsOf({ timeout, maxWaiters }, name),
    serializer: new Serializer(name, options),
  };
}
