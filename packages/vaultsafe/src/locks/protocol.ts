// What lockAll asks of a lock beyond its public interface. Both are optional, and both are registered symbols so that
// they reach locks from another copy of this package.

/** A lock's property: its default wait in milliseconds. */
export const defaultTimeout: unique symbol = Symbol.for('vaultsafe.defaultTimeout');

/** A guard's method: from now on its `waitUntil` rejects with WouldDeadlockError, since other locks are held with it. */
export const pin: unique symbol = Symbol.for('vaultsafe.pin');
