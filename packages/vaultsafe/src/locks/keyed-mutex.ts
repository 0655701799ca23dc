import { Deadlines } from './deadlines.js';
import { type LockSettings, newLockSettings } from './lock-settings.js';
import { type Entrance, Mode, type Patience } from './mode.js';
import { createPermit } from './permit.js';
import { QueuedLock } from './queued-lock.js';
import type { LockOptions, Permit, SyncLock, VaultOptions } from './types.js';
import { WaitQueue } from './wait-queue.js';

type Key = string | number | bigint;

/** What the keys of one KeyedMutex share. */
interface Family {
  readonly settings: LockSettings;
  readonly deadlines: Deadlines;
  /** The keys that are held. A key has waiters only while it is held. */
  readonly held: Map<Key, KeyMode>;
}

/** The mutex of a key, which lives from the key's first grant until nobody wants it. */
class KeyMode extends Mode<Permit> {
  readonly #key: KeyEntrance;

  constructor(key: KeyEntrance) {
    super(new WaitQueue(key, 1, key.family.deadlines), 'exclusive', 1, createPermit);
    this.#key = key;
  }

  override release(): void {
    super.release();
    if (this.queue.holders === 0) this.#key.family.held.delete(this.#key.key);
  }
}

/** Finds a key's mutex at each request, so that keeping the lock from `for` keeps nothing else. */
class KeyEntrance implements Entrance<Permit>, LockSettings {
  readonly family: Family;
  readonly key: Key;

  constructor(family: Family, key: Key) {
    this.family = family;
    this.key = key;
  }

  get id(): string {
    return `${this.family.settings.id}:${typeof this.key}:${String(this.key)}`;
  }

  get name(): string {
    return `${this.family.settings.name}[${String(this.key)}]`;
  }

  get timeout(): number {
    return this.family.settings.timeout;
  }

  get maxWaiters(): number {
    return this.family.settings.maxWaiters;
  }

  acquire(options: LockOptions | undefined, patience: Patience): Promise<Permit> {
    const { held } = this.family;
    const busy = held.get(this.key);
    if (busy !== undefined) return busy.acquire(options, patience);
    const mode = new KeyMode(this);
    const request = mode.acquire(options, patience);
    if (mode.queue.holders > 0) held.set(this.key, mode);
    return request;
  }

  tryAcquire(): Permit | undefined {
    const { held } = this.family;
    if (held.has(this.key)) return undefined;
    const mode = new KeyMode(this);
    held.set(this.key, mode);
    return mode.tryAcquire();
  }
}

/**
 * One mutex a key. A key that nobody holds or awaits costs no memory. `maxWaiters` applies to each key.
 * @vaultSafe onFaith
 */
export class KeyedMutex<K extends string | number | bigint = string> {
  readonly #family: Family;

  /** @borrows options */
  constructor(options?: VaultOptions) {
    this.#family = { settings: newLockSettings('KeyedMutex', options), deadlines: new Deadlines(), held: new Map() };
  }

  /** The lock of this key. Keys compare as in a Map, so 1, 1n and '1' are three keys. */
  for(key: K): SyncLock<Permit> {
    const type: string = typeof key;
    if (type !== 'string' && type !== 'number' && type !== 'bigint') {
      throw new TypeError(`key must be a string, number or bigint, not ${type}`);
    }
    return new QueuedLock(new KeyEntrance(this.#family, key));
  }
}
