import { nameError, VaultError } from '../locks/errors.js';

/** The lock ended before its holder released it, and nothing was stored. `cause` says how. */
export class LockLostError extends VaultError {
  override readonly code: string = 'ERR_LOCK_LOST';
}
nameError(LockLostError, 'LockLostError');

/**
 * The store failed or did not answer; `cause` is the driver's error. From a release, it means that the store has either
 * the old value or the new one.
 */
export class StoreError extends VaultError {
  override readonly code: string = 'ERR_STORE';
}
nameError(StoreError, 'StoreError');

/** What is stored is corrupt, from a newer release, too large, or refused by the schema. It is left as it is. */
export class UnreadableValueError extends VaultError {
  override readonly code: string = 'ERR_UNREADABLE_VALUE';
}
nameError(UnreadableValueError, 'UnreadableValueError');

/** The new value cannot be encoded, is too large, or is refused by the schema. The old value stays. */
export class UnstorableValueError extends VaultError {
  override readonly code: string = 'ERR_UNSTORABLE_VALUE';
}
nameError(UnstorableValueError, 'UnstorableValueError');

/** An optional package is not installed, or does not load. The message says what to install. */
export class MissingDriverError extends VaultError {
  override readonly code: string = 'ERR_MISSING_DRIVER';
}
nameError(MissingDriverError, 'MissingDriverError');

/** A vault's name for a message: quoted, on one line, and of a readable length. */
export function labelOf(name: string): string {
  return JSON.stringify(name.length > 200 ? `${name.slice(0, 200)}…` : name);
}
