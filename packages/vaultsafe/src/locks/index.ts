/// <reference lib="esnext.disposable" preserve="true" />

export { BasicVault } from './basic-vault.js';
export {
  LockReleasedError,
  LockTimeoutError,
  QueueFullError,
  VaultDisposedError,
  VaultError,
  WouldDeadlockError,
} from './errors.js';
export { KeyedMutex } from './keyed-mutex.js';
export { lockAll } from './lock-all.js';
export { Mutex } from './mutex.js';
export { ReadWriteVault } from './read-write-vault.js';
export { Semaphore } from './semaphore.js';
export type {
  AllGuards,
  AsyncPermit,
  Guard,
  Lock,
  LockOptions,
  LockStatus,
  Permit,
  ReadGuard,
  SyncLock,
  UpgradableGuard,
  VaultOptions,
} from './types.js';
export { Vault } from './vault.js';
