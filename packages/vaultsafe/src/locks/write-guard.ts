import type { Cell } from './cell.js';
import { LockReleasedError, WouldDeadlockError } from './errors.js';
import { Mode } from './mode.js';
import { checkType, timeoutOf } from './options.js';
import { heldMode, HeldPermit, revive } from './permit.js';
import { pin } from './protocol.js';
import { isThenable } from './queued-lock.js';
import type { Guard, LockOptions } from './types.js';

/** Sole access to a cell. */
export class WriteGuard<T> extends HeldPermit implements Guard<T> {
  readonly #cell: Cell<T>;
  /** The request of a `waitUntil` under way, or 'pinned' where there may be none. */
  #wait: Mode | 'pinned' | undefined;

  constructor(mode: Mode, cell: Cell<T>) {
    super(mode);
    this.#cell = cell;
  }

  get value(): T {
    heldMode(this);
    return this.#cell.value;
  }

  set value(next: T) {
    this.replace(next);
  }

  replace(next: T): T {
    const cell = this.#cell;
    const previous = this.value;
    cell.check?.(next);
    cell.value = next;
    return previous;
  }

  async waitUntil(condition: (value: T) => boolean, options?: LockOptions): Promise<void> {
    const mode = heldMode(this);
    const { queue } = mode;
    checkType('condition', condition, 'function');
    const timeout = timeoutOf(options, mode.timeout);
    if (this.#wait === 'pinned' || mode.name === 'upgrade') {
      throw new WouldDeadlockError(`waitUntil cannot give up ${mode.label}: it is held by an upgrade or by lockAll`);
    }

    const request = new Mode(queue, 'waitUntil', mode.weight, () => {
      this.#wait = undefined;
      revive(this);
      return this;
    });
    request.condition = () => {
      const verdict: unknown = condition(this.#cell.value);
      if (isThenable(verdict)) throw new TypeError('condition must give its answer at once, not a promise');
      return Boolean(verdict);
    };

    const signal = options?.signal;
    try {
      signal?.throwIfAborted();
      if (queue.closers > 0) throw request.disposedError();
      if (request.condition()) return;
      // The condition is the user's code, and may have released the guard or aborted the signal.
      heldMode(this);
      signal?.throwIfAborted();
      if (timeout === 0) throw queue.timeoutError(request, 0, queue.waiters);
    } catch (error) {
      super[Symbol.dispose]();
      throw error;
    }
    const granted = queue.wait(request, timeout, signal, false);
    this.#wait = request;
    super[Symbol.dispose]();
    await granted;
  }

  [pin](): void {
    this.#wait = 'pinned';
  }

  override [Symbol.dispose](): void {
    if (typeof this.#wait === 'object') {
      // Or the lock would come back to a guard whose scope has ended.
      const request = this.#wait;
      this.#wait = undefined;
      if (request.waiter !== undefined) {
        const error = new LockReleasedError(`The guard of ${request.label} was released during its wait`);
        request.queue.cancel(request.waiter, error);
      }
    }
    super[Symbol.dispose]();
  }
}
