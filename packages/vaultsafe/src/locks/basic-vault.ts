import { checkType } from './options.js';
import { isThenable } from './queued-lock.js';
import type { LockOptions, VaultOptions } from './types.js';
import { partsOf, Vault } from './vault.js';

function refuseThenable(value: unknown): void {
  if (isThenable(value)) {
    throw new TypeError('value must not be a promise or other thenable, which get() would unwrap: await it first');
  }
}

/**
 * Owns a vault-safe value, which may therefore be taken out and put in freely. A thenable is refused.
 * @vaultSafe onFaith
 * @vaultSafeTypeParam T
 */
export class BasicVault<in out T> extends Vault<T> {
  /**
   * @consumes resource
   * @borrows options
   */
  constructor(resource: T, options?: VaultOptions) {
    refuseThenable(resource);
    super(resource, options);
    partsOf(this).cell.check = refuseThenable;
  }

  /**
   * The value, once earlier requests are done. It waits and fails as `lock` does.
   * @borrows options
   */
  get(options?: LockOptions): Promise<T> {
    return this.withLock((guard) => guard.value, options);
  }

  /**
   * Stores a value. It waits and fails as `lock` does.
   * @consumes value
   * @borrows options
   */
  async set(value: T, options?: LockOptions): Promise<void> {
    refuseThenable(value);
    await this.withLock((guard) => {
      guard.value = value;
    }, options);
  }

  /**
   * Gives the new value. The lock is held while `change` runs, and if that fails the old value stays.
   * @borrows options
   */
  async update(change: (current: T) => T | PromiseLike<T>, options?: LockOptions): Promise<T> {
    checkType('change', change, 'function');
    return await this.withLock(async (guard) => (guard.value = await change(guard.value)), options);
  }
}
