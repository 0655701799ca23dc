import type { TypeOrValueSpecifier } from '@typescript-eslint/type-utils';

/** A `semaphore` may nest unless it is made with one permit. A `reentrant` lock may be taken again by its holder. */
export type LockKind = 'mutex' | 'semaphore' | 'reentrant';

/** What the methods of one lock type do. */
export interface LockMethods {
  readonly kind?: LockKind | undefined;
  /** Wait for the lock, and hold it until the callback and its promise have finished. */
  readonly run?: readonly string[] | undefined;
  /** Wait for the lock and leave it held, until the result is called or a `release` method is. */
  readonly acquire?: readonly string[] | undefined;
  /** Take the lock only if it is free. The result is falsy otherwise. */
  readonly tryAcquire?: readonly string[] | undefined;
  /** Release it. They are methods of the lock, or of what `acquire` gave. */
  readonly release?: readonly string[] | undefined;
  /** Wait until the lock is free, without keeping it. */
  readonly wait?: readonly string[] | undefined;
  /** For a lock with one mutex a key: the index of the argument that gives the key. */
  readonly key?: number | undefined;
}

/** A row of `settings.vaultsafe.locks`. */
export interface LockSetting extends LockMethods {
  readonly type: TypeOrValueSpecifier;
}

/** A row of the built-in table. */
export interface Library extends LockMethods {
  readonly packages: readonly string[];
  /** The classes and interfaces that declare the methods. Any in the package unless set. */
  readonly types?: readonly string[];
  /** The result of `acquire` releases nothing. */
  readonly releasedByMethod?: true;
  /** Locks of this type that are made apart can still be one lock. */
  readonly external?: true;
  /** A callback that declares a parameter holds the lock until it calls that parameter. */
  readonly doneCallback?: true;
}

export const VAULTSAFE = 'vaultsafe';

/** Stands for the package of what TypeScript's own library declares. */
export const STANDARD = 'typescript';

const VAULT_METHODS = {
  run: ['withLock', 'withLockSync', 'tryWithLock'],
  acquire: ['lock', 'lockForever', 'lockSync'],
  tryAcquire: ['tryLock', 'tryLockSync'],
  wait: ['tryDispose'],
} as const;

const ASYNC_MUTEX_METHODS = {
  run: ['runExclusive'],
  acquire: ['acquire'],
  release: ['release'],
  wait: ['waitForUnlock'],
} as const;

/** The locks that need no setting. For a method, the first row that names it and its type decides. */
export const LIBRARIES: readonly Library[] = [
  { packages: [VAULTSAFE], types: ['BasicVault'], run: ['update'], wait: ['get', 'set'] },
  { packages: [VAULTSAFE], types: ['Semaphore'], kind: 'semaphore', ...VAULT_METHODS },
  { packages: [VAULTSAFE], types: ['SharedSemaphore'], kind: 'semaphore', ...VAULT_METHODS },
  { packages: [VAULTSAFE], types: ['ReentrantMutex'], kind: 'reentrant', ...VAULT_METHODS },
  { packages: [VAULTSAFE], types: ['StoredVault'], external: true, ...VAULT_METHODS },
  { packages: [VAULTSAFE], ...VAULT_METHODS },
  { packages: [VAULTSAFE], run: ['recover', 'recoverSync'] },
  { packages: ['async-mutex'], types: ['Mutex', 'MutexInterface'], ...ASYNC_MUTEX_METHODS },
  { packages: ['async-mutex'], types: ['Semaphore', 'SemaphoreInterface'], kind: 'semaphore', ...ASYNC_MUTEX_METHODS },
  { packages: ['@types/async-lock', 'async-lock'], run: ['acquire'], key: 0, doneCallback: true },
  {
    packages: ['async-sema'],
    kind: 'semaphore',
    acquire: ['acquire'],
    tryAcquire: ['tryAcquire'],
    release: ['release'],
    wait: ['drain'],
    releasedByMethod: true,
  },
  { packages: ['@livekit/mutex'], types: ['Mutex'], acquire: ['lock'] },
  { packages: ['@livekit/mutex'], types: ['MultiMutex'], kind: 'semaphore', acquire: ['lock'] },
  {
    packages: ['await-lock'],
    acquire: ['acquireAsync'],
    tryAcquire: ['tryAcquire'],
    release: ['release'],
    releasedByMethod: true,
  },
  { packages: ['p-mutex'], run: ['withLock'], acquire: ['lock'], release: ['unlock'], releasedByMethod: true },
  {
    packages: [STANDARD, '@types/node', '@types/web'],
    types: ['LockManager'],
    run: ['request'],
    key: 0,
    external: true,
  },
];

/** The fields of a row that list methods. */
export const ACTIONS = ['run', 'acquire', 'tryAcquire', 'release', 'wait'] as const;
