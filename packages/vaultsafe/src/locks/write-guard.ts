import './dispose-symbols.js';
import type { Cell } from './cell.js';
import { WouldDeadlockError } from './errors.js';
import { Mode } from './mode.js';
import { checkType, timeoutOf } from './options.js';
import { pin } from './protocol.js';
import { isThenable } from './queued-lock.js';
import { shortenThenLookup } from './then-lookup.js';
import type { Guard, held, LockOptions } from './types.js';

// Rare states, kept outside so that a guard stays small.
/** Guards that are held together with other locks. */
const pinned = new WeakSet<object>();
/** The request of each guard's latest `waitUntil`. */
const waits = new WeakMap<object, Mode>();

/** Sole access to a cell. */
export class WriteGuard<T> implements Guard<T> {
  declare readonly [held]: true;
  readonly #mode: Mode;
  /** Undefined once released, and during `waitUntil`. */
  #cell: Cell<T> | undefined;

  constructor(mode: Mode, cell: Cell<T>) {
    this.#mode = mode;
    this.#cell = cell;
  }

  get value(): T {
    return whileHeld(this.#cell, this.#mode).value;
  }

  set value(next: T) {
    this.replace(next);
  }

  replace(next: T): T {
    const cell = whileHeld(this.#cell, this.#mode);
    const previous = cell.value;
    cell.check?.(next);
    cell.value = next;
    return previous;
  }

  async waitUntil(condition: (value: T) => boolean, options?: LockOptions): Promise<void> {
    const cell = whileHeld(this.#cell, this.#mode);
    const mode = this.#mode;
    const { queue } = mode;
    checkType('condition', condition, 'function');
    const timeout = timeoutOf(options, mode.timeout);
    if (mode.name === 'upgrade' || pinned.has(this)) {
      throw new WouldDeadlockError(`waitUntil cannot give up ${mode.label}: it is held by an upgrade or by lockAll`);
    }

    const request = new Mode(queue, 'waitUntil', mode.weight, () => {
      this.#cell = cell;
      return this;
    });
    request.condition = () => {
      const verdict: unknown = condition(cell.value);
      if (isThenable(verdict)) throw new TypeError('condition must give its answer at once, not a promise');
      return Boolean(verdict);
    };

    const signal = options?.signal;
    let granted;
    try {
      signal?.throwIfAborted();
      if (queue.closers > 0) throw request.disposedError();
      if (request.condition()) return;
      // The condition is the user's code, and may have released the guard or aborted the signal.
      whileHeld(this.#cell, this.#mode);
      signal?.throwIfAborted();
      if (timeout === 0) throw queue.timeoutError(request, 0);
      granted = queue.wait(request, timeout, signal, false);
    } catch (error) {
      this[Symbol.dispose]();
      throw error;
    }
    waits.set(this, request);
    this[Symbol.dispose]();
    await granted;
  }

  [pin](): void {
    pinned.add(this);
  }

  [Symbol.dispose](): void {
    if (this.#cell === undefined) {
      endWait(this);
    } else {
      this.#cell = undefined;
      this.#mode.release(this);
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    this[Symbol.dispose]();
    return Promise.resolve();
  }
}

shortenThenLookup(WriteGuard);

function whileHeld<T>(cell: Cell<T> | undefined, mode: Mode): Cell<T> {
  if (cell === undefined) throw mode.releasedError();
  return cell;
}

/** Cancels a guard's `waitUntil`, or the lock would come back to a scope that has ended. */
function endWait(guard: object): void {
  const request = waits.get(guard);
  if (request?.waiter !== undefined) request.queue.cancel(request.waiter, request.releasedError());
}
