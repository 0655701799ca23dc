import type { AsyncPermit, Lock, LockOptions, LockStatus, Permit, SyncLock, VaultOptions } from 'vaultsafe';
import { ok } from './assertions.js';

/** What a vault under test holds. It starts as `{ count: 0 }`. */
export interface Counter {
  count: number;
}

export interface CounterGuard extends AsyncPermit {
  readonly value: Counter;
  waitUntil(condition: (value: Counter) => boolean, options?: LockOptions): Promise<void>;
}

/** Everything that a case may use. A case touches only the parts that its capabilities promise. */
export interface LockUnderTest extends Lock<CounterGuard>, LockStatus, AsyncDisposable {
  tryLockSync: SyncLock<CounterGuard & Permit>['tryLockSync'];
  readonly read: Lock<CounterGuard>;
  readonly upgradable: Lock<CounterGuard & Lock<CounterGuard>>;
  tryDispose(options?: LockOptions): Promise<boolean>;
}

export const allCapabilities = [
  /** Guards have a `value`. */
  'data',
  /** `tryLockSync`, and guards that plain `using` releases. */
  'sync',
  /** Waiters are served in the order that they asked. */
  'fifo',
  /** `name`, `isLocked` and `waiters`. */
  'status',
  'maxWaiters',
  'read',
  'maxReaders',
  'upgradable',
  'waitUntil',
  /** Disposal queues for the lock and then refuses requests. */
  'disposal',
] as const;

export type Capability = (typeof allCapabilities)[number];

export type CreateOptions = VaultOptions & { maxReaders?: number };

/** A kind of lock, as the contract suite sees it. */
export interface Subject {
  readonly capabilities: readonly Capability[];
  /** A new, free lock with an id of its own. If it needs closing, the caller of the suite sees to that. */
  create(options?: CreateOptions): Lock<AsyncPermit> | Promise<Lock<AsyncPermit>>;
  /** Milliseconds that a request needs to reach the queue, or to be granted if it can be. 0 unless set. */
  readonly latency?: number;
}

/** What a case is given. */
export interface Rig {
  create: (options?: CreateOptions) => Promise<LockUnderTest>;
  /** Lets the requests made so far reach the queue. */
  settle: () => Promise<void>;
  /** Checks that a request waits. It is wrapped, so that awaiting this does not await the request. */
  pending: <T>(request: Promise<T>) => Promise<{ outcome: Promise<T> }>;
}

export interface Case {
  readonly name: string;
  readonly needs?: readonly Capability[];
  run(rig: Rig): Promise<void>;
}

export function rigFor(subject: Subject): Rig {
  const settle = () => new Promise<void>((resolve) => setTimeout(resolve, subject.latency ?? 0));
  return {
    create: async (options) => (await subject.create(options)) as LockUnderTest,
    settle,
    async pending(outcome) {
      const state = { waiting: true };
      const end = () => (state.waiting = false);
      outcome.then(end, end);
      await settle();
      ok(state.waiting, 'the request waits');
      return { outcome };
    },
  };
}

export async function release(guard: AsyncPermit | undefined) {
  ok(guard !== undefined, 'the lock was granted');
  await guard[Symbol.asyncDispose]();
}

/** Fails, by timing out, if an earlier step leaked the lock. */
export async function assertFree(lock: Lock<AsyncPermit>) {
  await release(await lock.lock({ timeout: 5000 }));
}
