/// <reference lib="esnext.disposable" preserve="true" />

export { ThreadContextError, VaultPoisonedError } from './errors.js';
export { SharedReadWriteVault } from './shared-read-write-vault.js';
export { SharedSemaphore } from './shared-semaphore.js';
export { SharedVault } from './shared-vault.js';
export type {
  AttachOptions,
  BlockingLock,
  SharedHandle,
  SharedOptions,
  SharedUpgradableGuard,
  SharedVaultOptions,
  WaitStrategy,
  WatchedWorker,
} from './types.js';
export { becomeWatchable } from './watch.js';
