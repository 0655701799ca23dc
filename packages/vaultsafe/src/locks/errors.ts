const lineage = Symbol.for('vaultsafe.errorLineage');

interface Branded {
  [lineage]?: readonly string[];
}

/**
 * Names an error class in a way that survives minifying, and lets `instanceof` know its instances when they come from
 * another copy of this package.
 */
export function nameError(type: { prototype: VaultError }, name: string): void {
  const prototype: Error & Branded = type.prototype;
  prototype.name = name;
  Object.defineProperty(prototype, lineage, { value: [name, ...(prototype[lineage] ?? [])] });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      if (this !== type) return Function.prototype[Symbol.hasInstance].call(this, value);
      const names = (value as Branded | null | undefined)?.[lineage];
      return names?.includes(name) === true;
    },
  });
}

/** The base of every error that a lock raises. */
export class VaultError extends Error {
  /** Stable across versions, unlike the message. */
  readonly code: string = 'ERR_VAULT';
}
nameError(VaultError, 'VaultError');

/** The wait ran out. Its message names the lock, the mode asked for, the wait, and the holders and waiters. */
export class LockTimeoutError extends VaultError {
  override readonly code: string = 'ERR_LOCK_TIMEOUT';
}
nameError(LockTimeoutError, 'LockTimeoutError');

/** A guard was used after its release. */
export class LockReleasedError extends VaultError {
  override readonly code: string = 'ERR_LOCK_RELEASED';
}
nameError(LockReleasedError, 'LockReleasedError');

/** The request was refused because its wait might never end. */
export class WouldDeadlockError extends VaultError {
  override readonly code: string = 'ERR_WOULD_DEADLOCK';
}
nameError(WouldDeadlockError, 'WouldDeadlockError');

/** The request was refused because `maxWaiters` others are waiting. */
export class QueueFullError extends VaultError {
  override readonly code: string = 'ERR_QUEUE_FULL';
}
nameError(QueueFullError, 'QueueFullError');

/** The vault is disposed, or its disposal is under way. */
export class VaultDisposedError extends VaultError {
  override readonly code: string = 'ERR_VAULT_DISPOSED';
}
nameError(VaultDisposedError, 'VaultDisposedError');

/** A rejected promise. The reason may be anything, since a signal's reason is passed on as it is. */
export function rejected(reason: unknown): Promise<never> {
  // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- see above
  return Promise.reject(reason);
}

/** Rejects the promise that is resolved with it. A rejected promise would too, but the runtime tracks those at a cost. */
export function failure(reason: unknown): object {
  return {
    then(_resolve: unknown, reject: (reason: unknown) => void): void {
      reject(reason);
    },
  };
}
