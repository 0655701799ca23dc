import { Deadlines } from './deadlines.js';
import { type LockSettings, newLockSettings } from './lock-settings.js';
import { type Entrance, Mode, type Patience } from './mode.js';
import { createPermit } from './permit.js';
import { QueuedLock } from './queued-lock.js';
import type { LockOptions, Permit, SyncLock, VaultOptions } from './types.js';
import { WaitQueue } from './wait-queue.js';

type Key = string | number | bigint;

/** The mutexes of one KeyedMutex. */
class KeyTable {
  readonly settings: LockSettings;
  readonly deadlines = new Deadlines();
  /** The keys that are held. A key has waiters only while it is held. */
  readonly held = new Map<Key, KeyMode>();
  /** The mutex that was last given up. Making one costs more than locking it, so the next key takes it over. */
  spare: KeyMode | undefined;

  constructor(settings: LockSettings) {
    this.settings = settings;
  }
}

/** The mutex of a key, from the key's first grant until nobody wants it. */
class KeyMode extends Mode<Permit> {
  readonly owner: KeyEntrance;

  constructor(table: KeyTable) {
    const owner = new KeyEntrance(table, '');
    super(new WaitQueue(owner, 1, table.deadlines), 'exclusive', 1, createPermit);
    this.owner = owner;
  }

  override release(guard: object): void {
    super.release(guard);
    if (this.queue.holders > 0) return;
    const { owner } = this;
    owner.table.held.delete(owner.key);
    owner.table.spare = this;
    owner.key = '';
  }
}

/** Finds a key's mutex at each request, so that keeping the lock from `for` keeps nothing else. */
class KeyEntrance implements Entrance<Permit>, LockSettings {
  readonly table: KeyTable;
  key: Key;

  constructor(table: KeyTable, key: Key) {
    this.table = table;
    this.key = key;
  }

  get id(): string {
    return `${this.table.settings.id}:${typeof this.key}:${String(this.key)}`;
  }

  get name(): string {
    return `${this.table.settings.name}[${String(this.key)}]`;
  }

  get timeout(): number {
    return this.table.settings.timeout;
  }

  get maxWaiters(): number {
    return this.table.settings.maxWaiters;
  }

  acquire(options: LockOptions | undefined, patience: Patience): Promise<Permit> {
    const { held } = this.table;
    const busy = held.get(this.key);
    if (busy !== undefined) return busy.acquire(options, patience);
    const mode = this.#freeMutex();
    const request = mode.acquire(options, patience);
    if (mode.queue.holders > 0) held.set(this.key, mode);
    return request;
  }

  tryAcquire(): Permit | undefined {
    const { held } = this.table;
    if (held.has(this.key)) return undefined;
    const mode = this.#freeMutex();
    held.set(this.key, mode);
    return mode.tryAcquire();
  }

  #freeMutex(): KeyMode {
    const { table } = this;
    const mode = table.spare ?? new KeyMode(table);
    table.spare = undefined;
    mode.owner.key = this.key;
    return mode;
  }
}

/**
 * One mutex a key. A key that nobody holds or awaits costs no memory. `maxWaiters` applies to each key.
 * @vaultSafe onFaith
 */
export class KeyedMutex<K extends string | number | bigint = string> {
  readonly #table: KeyTable;

  /** @borrows options */
  constructor(options?: VaultOptions) {
    this.#table = new KeyTable(newLockSettings('KeyedMutex', options));
  }

  /** The lock of this key. Keys compare as in a Map, so 1, 1n and '1' are three keys. */
  for(key: K): SyncLock<Permit> {
    const type: string = typeof key;
    if (type !== 'string' && type !== 'number' && type !== 'bigint') {
      throw new TypeError(`key must be a string, number or bigint, not ${type}`);
    }
    return new QueuedLock(new KeyEntrance(this.#table, key));
  }
}
