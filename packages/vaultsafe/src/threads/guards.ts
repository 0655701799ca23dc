import '../locks/dispose-symbols.js';
import { LockReleasedError, WouldDeadlockError } from '../locks/errors.js';
import { checkType, timeoutOf } from '../locks/options.js';
import { pin } from '../locks/protocol.js';
import { isThenable } from '../locks/queued-lock.js';
import type { Guard, held, LockOptions, Permit, ReadGuard } from '../locks/types.js';
import type { Demand } from './async-queue.js';
import { WRITE } from './control-block.js';
import type { SharedData } from './shared-data.js';
import type { SharedMode } from './shared-mode.js';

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
    if (this.#data === undefined) throw this.#mode.releasedError();
    return this.#data.readable.get();
  }

  /** Without a setter, sloppy code would have its assignment ignored in silence. */
  set value(next: T) {
    if (this.#data === undefined) throw this.#mode.releasedError();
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
    if (this.#view === null) throw this.#mode.releasedError();
    return this.#data;
  }
}
