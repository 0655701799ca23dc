import { nameError, VaultError } from '../locks/errors.js';

/** A thread died while it held the write lock, so the data may be half written. `recover` ends this. */
export class VaultPoisonedError extends VaultError {
  override readonly code: string = 'ERR_VAULT_POISONED';
}
nameError(VaultPoisonedError, 'VaultPoisonedError');

/** The call cannot work where it was made, such as blocking on a page's main thread. The message says what to do. */
export class ThreadContextError extends VaultError {
  override readonly code: string = 'ERR_THREAD_CONTEXT';
}
nameError(ThreadContextError, 'ThreadContextError');
