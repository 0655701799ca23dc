/** What is published on the channel `vaultsafe:hold` when a guard is released. */
export interface HoldEvent {
  readonly id: string;
  readonly name: string;
  /** exclusive, write, read, upgradable, upgrade, permits, waitUntil or dispose. */
  readonly mode: string;
  /** In milliseconds. */
  readonly duration: number;
}

/** What is published on the channel `vaultsafe:wait` when a request that had to queue leaves the queue. */
export interface WaitEvent extends HoldEvent {
  readonly outcome: 'granted' | 'timeout' | 'cancelled';
}

/** Something that looks wrong. It goes to `onReport` and to the channel `vaultsafe:report`. */
export interface LockReport {
  readonly kind: 'long-hold' | 'leaked-guard' | 'lock-order';
  /** Names the locks, and shows where they were taken. */
  readonly message: string;
}

/** A holder or a waiter. */
export interface RequestSnapshot {
  readonly mode: string;
  /** Milliseconds that it has held, or waited. */
  readonly duration: number;
  /** Where it asked for the lock. */
  readonly stack: string;
}

/** A lock that is held or awaited. */
export interface LockSnapshot {
  readonly id: string;
  readonly name: string;
  readonly holders: readonly RequestSnapshot[];
  /** In the order that they will be considered. */
  readonly waiters: readonly RequestSnapshot[];
}
