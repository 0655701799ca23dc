import '../locks/dispose-symbols.js';
import { LockReleasedError, WouldDeadlockError } from '../locks/errors.js';
import { checkType, timeoutOf } from '../locks/options.js';
import { defaultTimeout, pin } from '../locks/protocol.js';
import { isThenable } from '../locks/queued-lock.js';
import type { Guard, held, LockOptions, Permit, ReadGuard } from '../locks/types.js';
import type { Demand } from './async-queue.js';
import { UPGRADE, WRITE } from './control-block.js';
import type { SharedData } from './shared-data.js';
import { SharedMode } from './shared-mode.js';
import { ThreadLock } from './thread-lock.js';
import type { NotThenable, SharedUpgradableGuard } from './types.js';

function releasedError({ label }: SharedMode): LockReleasedError {
  return new LockReleasedError(`The guard of ${label} was used after its release`);
}

/** A hold that lends no data. */
export class SharedPermit implements Permit {
  declare readonly [held]: true;
  #mode: SharedMode | undefined;

  constructor(mode: SharedMode) {
    this.#mode = mode;
  }

  [Symbol.dispose](): void {
    const mode = this.#mode;
    this.#mode = undefined;
    mode?.release();
  }

  [Symbol.asyncDispose](): Promise<void> {
    this[Symbol.dispose]();
    return Promise.resolve();
  }
}

/** Access to data that other readers may have too. */
export class SharedReadGuard<T> extends SharedPermit implements ReadGuard<T> {
  readonly #mode: SharedMode;
  #data: SharedData<T> | undefined;

  constructor(mode: SharedMode, data: SharedData<T>) {
    super(mode);
    this.#mode = mode;
    this.#data = data;
  }

  get value(): T {
    if (this.#data === undefined) throw releasedError(this.#mode);
    return this.#data.readable.get();
  }

  /** Without a setter, sloppy code would have its assignment ignored in silence. */
  set value(next: T) {
    if (this.#data === undefined) throw releasedError(this.#mode);
    this.#data.readable.set(next);
  }

  override [Symbol.dispose](): void {
    this.#data = undefined;
    super[Symbol.dispose]();
  }
}

/** Sole access to the data. It has no base class, since a `super` call would be a good part of an uncontended hold. */
export class SharedWriteGuard<T> implements Guard<T> {
  declare readonly [held]: true;
  readonly #mode: SharedMode;
  readonly #data: SharedData<T>;
  /** What `value` gives: null unless the lock is held, and undefined for a scalar, which has no view. */
  #view: T | null | undefined;
  /** The demand of a `waitUntil` under way, or 'pinned' where there may be none. */
  #wait: Demand | 'pinned' | undefined;

  constructor(mode: SharedMode, data: SharedData<T>) {
    this.#mode = mode;
    this.#data = data;
    this.#view = data.view;
  }

  get value(): T {
    return this.#view ?? this.#heldData().writable.get();
  }

  set value(next: T) {
    this.#heldData().writable.set(next);
  }

  replace(next: T): T {
    const previous = this.#heldData().detach();
    this.value = next;
    return previous;
  }

  async waitUntil(condition: (value: T) => boolean, options?: LockOptions): Promise<void> {
    const mode = this.#mode;
    this.#heldData();
    checkType('condition', condition, 'function');
    const timeout = timeoutOf(options, mode.timeout);
    if (this.#wait === 'pinned' || mode.want !== WRITE) {
      throw new WouldDeadlockError(`waitUntil cannot give up ${mode.label}: an upgrade, a repair or lockAll holds it`);
    }

    const demand = {
      queue: mode.queue,
      want: WRITE,
      label: `"${mode.descriptor.name}" (waitUntil)`,
      condition: () => {
        const verdict: unknown = condition(this.#data.readable.get());
        if (isThenable(verdict)) throw new TypeError('condition must give its answer at once, not a promise');
        return Boolean(verdict);
      },
      grant: () => {
        this.#wait = undefined;
        this.#view = this.#data.view;
      },
    };
    const signal = options?.signal;
    try {
      signal?.throwIfAborted();
      if (demand.condition()) return;
      // The condition is the user's code, and may have released the guard or aborted the signal.
      this.#heldData();
      signal?.throwIfAborted();
      if (timeout === 0) throw mode.lock.timeoutError(demand.label, 0);
      this.#view = null;
      this.#wait = demand;
      await mode.queue.wait(demand, timeout, signal, false);
    } catch (error) {
      this.#wait = undefined;
      this[Symbol.dispose]();
      throw error;
    }
  }

  [pin](): void {
    this.#wait = 'pinned';
  }

  [Symbol.dispose](): void {
    if (this.#view === null) {
      this.#cancelWait();
    } else {
      this.#view = null;
      this.#mode.releaseWrite();
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    this[Symbol.dispose]();
    return Promise.resolve();
  }

  /** Or the lock would come back to a guard whose scope has ended. */
  #cancelWait(): void {
    if (typeof this.#wait !== 'object') return;
    const { queue, label } = this.#wait;
    queue.cancelAll(this.#wait, () => new LockReleasedError(`The guard of ${label} was released during its wait`));
  }

  #heldData(): SharedData<T> {
    if (this.#view === null) throw releasedError(this.#mode);
    return this.#data;
  }
}

/** A read guard that is also the lock for writing. */
export class SharedUpgradingGuard<T> extends SharedReadGuard<T> implements SharedUpgradableGuard<T> {
  readonly #mode: SharedMode;
  readonly #data: SharedData<T>;
  #upgrade: SharedMode<Guard<T>> | undefined;
  #writeGuard: Guard<T> | undefined;
  #released = false;

  constructor(mode: SharedMode, data: SharedData<T>) {
    super(mode, data);
    this.#mode = mode;
    this.#data = data;
  }

  get id(): string {
    return this.#mode.id;
  }

  get [defaultTimeout](): number {
    return this.#mode.timeout;
  }

  // These are async so that a released guard rejects rather than throws.

  async lock(options?: LockOptions): Promise<Guard<T>> {
    return await this.#writeLock().lock(options);
  }

  async tryLock(options?: LockOptions): Promise<Guard<T> | undefined> {
    return await this.#writeLock().tryLock(options);
  }

  async lockForever(options?: Pick<LockOptions, 'signal'>): Promise<Guard<T>> {
    return await this.#writeLock().lockForever(options);
  }

  async withLock<R>(body: (guard: Guard<T>) => R | PromiseLike<R>, options?: LockOptions): Promise<R> {
    return await this.#writeLock().withLock(body, options);
  }

  tryLockSync(): Guard<T> | undefined {
    return this.#writeLock().tryLockSync();
  }

  lockSync(options?: LockOptions): Guard<T> {
    return this.#writeLock().lockSync(options);
  }

  withLockSync<R>(body: (guard: Guard<T>) => NotThenable<R>, options?: LockOptions): R {
    return this.#writeLock().withLockSync(body, options);
  }

  override [Symbol.dispose](): void {
    if (this.#released) return;
    this.#released = true;
    const { queue, label } = this.#mode;
    if (this.#upgrade !== undefined && queue.head?.mode === this.#upgrade) {
      queue.cancelAll(
        this.#upgrade,
        () => new LockReleasedError(`The guard of ${label} was released before its upgrade`),
      );
    }
    this.#writeGuard?.[Symbol.dispose]();
    super[Symbol.dispose]();
  }

  #writeLock(): ThreadLock<Guard<T>> {
    if (this.#released) throw releasedError(this.#mode);
    const { descriptor, lock } = this.#mode;
    const createGuard = (mode: SharedMode): Guard<T> => (this.#writeGuard = new SharedWriteGuard(mode, this.#data));
    return new ThreadLock((this.#upgrade ??= new SharedMode(descriptor, 'upgrade', UPGRADE, createGuard, lock)));
  }
}
