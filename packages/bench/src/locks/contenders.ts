import './with-resolvers.js';
import { getSemaphore } from '@henrygd/semaphore';
import { Mutex as LiveKitMutex } from '@livekit/mutex';
import { Lock as RociLock, RWLock as RociRWLock } from '@rocicorp/lock';
import AsyncLock from 'async-lock';
import { Mutex as AsyncMutex } from 'async-mutex';
import { RWLock as AsyncRWLock } from 'async-rwlock';
import { Sema } from 'async-sema';
import CallbackRWLock from 'rwlock';
import { KeyedMutex, type Lock, type LockOptions, type Permit, ReadWriteVault, Vault } from 'vaultsafe';
import { enableDiagnostics } from 'vaultsafe/node';
import { callback, type Driver, manual, scoped } from './drivers.js';

/** Each makes a new lock, driven as its own documentation shows. `step` picks the mode or the key. */
export type Contenders = Record<string, () => Driver>;

const KEYS = Array.from({ length: 1000 }, (_, index) => `user:${index}`);
// A multiplicative hash, so that tasks meet on a key now and then.
const keyOf = (step: number): string => KEYS[(Math.imul(step, 0x9e3779b1) >>> 12) % KEYS.length] ?? '';
const writes = (step: number): boolean => step % 10 === 0;

const call = (release: () => void): void => {
  release();
};

function ours(name: string, create: () => (step: number) => Lock<Permit>): Contenders {
  const acquirer = (): ((step: number, options?: LockOptions) => Promise<Permit>) => {
    const lockOf = create();
    return (step, options) => lockOf(step).lock(options);
  };
  return {
    [name]: () => ({
      ...manual(acquirer(), (guard) => {
        guard[Symbol.dispose]();
      }),
      cancels: true,
    }),
    [`${name}, using`]: () => ({ ...scoped(acquirer()), cancels: true }),
    [`${name}, withLock`]: () => {
      const lockOf = create();
      return { ...callback((step, body, options) => lockOf(step).withLock(body, options)), cancels: true };
    },
  };
}

/** Plain mutual exclusion. */
export const mutexes: Contenders = {
  ...ours('Vault', () => {
    const vault = new Vault({ count: 0 });
    return () => vault;
  }),
  '@henrygd/semaphore'() {
    const semaphore = getSemaphore();
    return manual(
      () => semaphore.acquire(),
      () => {
        semaphore.release();
      },
    );
  },
  'async-sema'() {
    const semaphore = new Sema(1);
    return manual(
      () => semaphore.acquire(),
      () => {
        semaphore.release();
      },
    );
  },
  '@livekit/mutex'() {
    const mutex = new LiveKitMutex();
    return manual(() => mutex.lock(), call);
  },
  '@rocicorp/lock'() {
    const lock = new RociLock();
    return manual(() => lock.lock(), call);
  },
  'async-lock'() {
    const lock = new AsyncLock({ maxPending: Infinity });
    return callback((_step, body) => lock.acquire('key', body));
  },
  'async-mutex'() {
    const mutex = new AsyncMutex();
    return manual(() => mutex.acquire(), call);
  },
};

/** A Vault with diagnostics on. */
export const traced: Contenders = ours('Vault', () => {
  enableDiagnostics();
  const vault = new Vault({ count: 0 });
  return () => vault;
});

/** No lock at all: the least that an `await` costs. */
export const floor: Contenders = {
  'bare await': () =>
    manual(
      () => Promise.resolve(),
      () => undefined,
    ),
};

/** Nine reads to one write. */
export const readWriteLocks: Contenders = {
  ...ours('ReadWriteVault', () => {
    const vault = new ReadWriteVault({ count: 0 });
    return (step) => (writes(step) ? vault : vault.read);
  }),
  '@rocicorp/lock'() {
    const lock = new RociRWLock();
    return manual((step) => (writes(step) ? lock.write() : lock.read()), call);
  },
  'async-rwlock'() {
    const lock = new AsyncRWLock();
    return manual(
      (step) => (writes(step) ? lock.writeLock() : lock.readLock()),
      () => {
        lock.unlock();
      },
    );
  },
  rwlock() {
    const lock = new CallbackRWLock();
    const acquire = (step: number): Promise<() => void> =>
      new Promise((resolve) => {
        if (writes(step)) lock.writeLock(resolve);
        else lock.readLock(resolve);
      });
    return manual(acquire, call);
  },
};

/** One lock for each of a thousand keys. */
export const keyedLocks: Contenders = {
  ...ours('KeyedMutex', () => {
    const mutex = new KeyedMutex();
    return (step) => mutex.for(keyOf(step));
  }),
  'async-lock'() {
    const lock = new AsyncLock({ maxPending: Infinity });
    return callback((step, body) => lock.acquire(keyOf(step), body));
  },
};
