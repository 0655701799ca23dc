import './dispose-symbols.js';
import { LockReleasedError, WouldDeadlockError } from './errors.js';
import { DEFAULT_TIMEOUT, timeoutOf } from './options.js';
import { defaultTimeout, pin, reserve } from './protocol.js';
import type { AllGuards, AsyncPermit, held, Lock, LockOptions, Permit, SyncLock } from './types.js';

type Reserve = (count: number, total: number) => Lock<Permit>;
type AnyLock = Lock<AnyGuard> & {
  readonly name?: string;
  readonly [defaultTimeout]?: number;
  readonly [reserve]?: Reserve;
};
type AnyGuard = AsyncPermit & Partial<Disposable> & { [pin]?(set: object): void };

/** Guards that are released together, the last taken first. One that fails to release does not stop the others. */
class GuardSet implements Permit {
  declare readonly [held]: true;
  readonly #given: readonly AnyGuard[];
  readonly #taken: AnyGuard[];
  #released = false;

  constructor(given: readonly AnyGuard[], taken: AnyGuard[]) {
    this.#given = given;
    this.#taken = taken;
  }

  get guards(): readonly AnyGuard[] {
    if (this.#released) throw new LockReleasedError('The guards of lockAll were used after their release');
    return this.#given;
  }

  [Symbol.dispose](): void {
    if (this.#taken.some((guard) => guard[Symbol.dispose] === undefined)) {
      throw new TypeError('One of these locks is released asynchronously: write `await using`');
    }
    const errors: unknown[] = [];
    for (const guard of this.#letGo()) {
      try {
        guard[Symbol.dispose]?.();
      } catch (error) {
        errors.push(error);
      }
    }
    throwAny(errors);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const errors: unknown[] = [];
    for (const guard of this.#letGo()) {
      try {
        await guard[Symbol.asyncDispose]();
      } catch (error) {
        errors.push(error);
      }
    }
    throwAny(errors);
  }

  #letGo(): AnyGuard[] {
    this.#released = true;
    return this.#taken.splice(0).reverse();
  }
}

function throwAny(errors: readonly unknown[]): void {
  if (errors.length > 1) throw new AggregateError(errors, 'Several locks of lockAll failed to release');
  if (errors.length === 1) throw errors[0];
}

function inLockingOrder(locks: readonly AnyLock[]): { lock: AnyLock; index: number }[] {
  const list: unknown = locks;
  if (!Array.isArray(list)) throw new TypeError('locks must be an array');
  const ids = new Map<string, number>();
  const entries = Array.from(locks, (lock, index) => {
    const { id, lock: method } = (lock as Partial<AnyLock> | null | undefined) ?? {};
    if (typeof id !== 'string' || typeof method !== 'function') throw new TypeError(`locks[${index}] is not a lock`);
    const twin = ids.get(id);
    if (twin !== undefined) {
      const name = lock.name ?? locks[twin]?.name;
      const which = name === undefined ? 'one lock' : `"${name}"`;
      throw new WouldDeadlockError(`lockAll was given ${which} twice, as locks[${twin}] and locks[${index}]`);
    }
    ids.set(id, index);
    return { lock, id, index };
  });
  return entries.sort(byId);
}

/** By code unit, not by locale, so that every process agrees. */
function byId(a: { id: string }, b: { id: string }): number {
  return a.id < b.id ? -1 : 1;
}

/** What must be set aside before the first lock is taken. The last lock is never held during a wait. */
function reservationsFor(ordered: readonly { lock: AnyLock }[]): Lock<Permit>[] {
  const counts = new Map<Reserve, number>();
  for (const { lock } of ordered.slice(0, -1)) {
    const supply = lock[reserve];
    if (supply !== undefined) counts.set(supply, (counts.get(supply) ?? 0) + 1);
  }
  const last = ordered.at(-1)?.lock[reserve];
  return Array.from(counts, ([supply, count]) => supply(count, supply === last ? count + 1 : count)).sort(byId);
}

/**
 * Takes all or none, in the order of their ids, within one timeout: unless set, the shortest of the locks' own. One id
 * given twice is refused at once with WouldDeadlockError. After a timeout or an abort none of them is held.
 * @borrows locks, options
 */
export function lockAll<const L extends readonly SyncLock<Permit>[]>(
  locks: L,
  options?: LockOptions,
): Promise<Permit & AllGuards<L>>;
/**
 * Takes all or none, in the order of their ids, within one timeout. Some release asynchronously: write `await using`.
 * @borrows locks, options
 */
export function lockAll<const L extends readonly Lock<AsyncPermit>[]>(
  locks: L,
  options?: LockOptions,
): Promise<AsyncPermit & AllGuards<L>>;
export async function lockAll(locks: readonly AnyLock[], options?: LockOptions): Promise<AsyncPermit> {
  const ordered = inLockingOrder(locks);
  const shortest = locks.reduce((least, lock) => Math.min(least, lock[defaultTimeout] ?? DEFAULT_TIMEOUT), Infinity);
  const timeout = timeoutOf(options, shortest);
  const signal = options?.signal;
  signal?.throwIfAborted();

  const start = performance.now();
  const given = new Array<AnyGuard>(locks.length);
  const taken: AnyGuard[] = [];
  const all = new GuardSet(given, taken);
  const reserved: Permit[] = [];
  const timeLeft = (): number => Math.max(0, timeout - Math.floor(performance.now() - start));
  try {
    for (const lock of reservationsFor(ordered)) reserved.push(await lock.lock({ timeout: timeLeft(), signal }));
    for (const { lock, index } of ordered) {
      const guard = await lock.lock({ timeout: timeLeft(), signal });
      taken.push(guard);
      given[index] = guard;
      guard[pin]?.(all);
    }
  } catch (error) {
    // The caller needs to know why it has no lock, more than that giving one back failed too.
    await all[Symbol.asyncDispose]().catch(() => undefined);
    throw error;
  } finally {
    for (const permit of reserved) permit[Symbol.dispose]();
  }
  Object.freeze(given);
  return all;
}
