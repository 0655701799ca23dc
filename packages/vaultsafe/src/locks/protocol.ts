// What lockAll asks of a lock beyond its public interface. All are optional, and all are registered symbols so that
// they reach locks from another copy of this package.

/** A lock's property: its default wait in milliseconds. */
export const defaultTimeout: unique symbol = Symbol.for('vaultsafe.defaultTimeout');

/**
 * A guard's method, called when other locks are held with it: from now on its `waitUntil` rejects with
 * WouldDeadlockError. The guards of one lockAll call are all given the same object.
 */
export const pin: unique symbol = Symbol.for('vaultsafe.pin');

/**
 * A lock's property, `(count: number, total: number) => Lock<Permit>`, if holding it uses up something scarce that taking
 * another needs too, as a pool's connection. Locks that draw on one supply share one function. While it acquires, lockAll
 * holds the lock that this gives, for the `count` of them that it will hold while it waits for another. The function
 * throws if the supply could never cover the `total`.
 */
export const reserve: unique symbol = /* @__PURE__ */ Symbol.for('vaultsafe.reserve');
