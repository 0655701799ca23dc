/// <reference lib="esnext.disposable" preserve="true" />

export { LockLostError, MissingDriverError, StoreError, UnreadableValueError, UnstorableValueError } from './errors.js';
export type { Store, StoreHold, StoreRequest } from './store.js';
export { StoredVault } from './stored-vault.js';
export type { Codec, LossSignal, StandardSchema, StoredGuard, StoredReadGuard, StoredVaultOptions } from './types.js';
