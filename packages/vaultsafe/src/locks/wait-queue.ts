import { unwatch, watch } from './abort-watch.js';
import { Deadlines } from './deadlines.js';
import { failure, LockTimeoutError } from './errors.js';
import type { Mode } from './mode.js';
import type { LockSettings } from './lock-settings.js';
import { tracer } from './tracer.js';
import type { Waiter } from './waiter.js';

/**
 * Permits, and the requests that wait for them, first come first served. It knows nothing of guards or data.
 *
 * Invariant: between calls the head of the queue does not fit, so whatever frees permits or removes a waiter ends by
 * serving the queue.
 */
export class WaitQueue {
  // Only declared, as in Mode.
  declare readonly settings: LockSettings;
  declare capacity: number;
  declare free: number;
  holders = 0;
  /** Those in the queue and those asleep. */
  waiters = 0;
  /** The waiters that have a condition, which `maxWaiters` does not count. */
  conditional = 0;
  /** Disposals that are waiting or done. While there is one, new requests are refused. */
  closers = 0;
  head: Waiter | undefined;
  #tail: Waiter | undefined;
  /** Waiters whose condition was false, oldest first. They came before everyone in the queue. */
  #asleep: Set<Waiter> | undefined;
  #deadlines: Deadlines | undefined;

  constructor(settings: LockSettings, capacity: number, deadlines?: Deadlines) {
    this.settings = settings;
    this.capacity = this.free = capacity;
    this.#deadlines = deadlines;
  }

  get name(): string {
    return this.settings.name;
  }

  get id(): string {
    return this.settings.id;
  }

  fits(mode: Mode): boolean {
    return mode.weight <= this.free && !mode.taken;
  }

  /** Takes permits that fit. */
  take<G extends object>(mode: Mode<G>, waiter?: Waiter): G {
    this.free -= mode.weight;
    this.holders++;
    const guard = mode.createGuard(mode);
    tracer?.granted(mode, guard, waiter);
    return guard;
  }

  /** Gives permits back. */
  release(mode: Mode): void {
    const next = this.head;
    if (next?.mode === mode && this.free === 0 && next.signal === undefined && this.#asleep === undefined) {
      // The permits only change hands.
      this.#unlink(next);
      this.waiters--;
      next.deadline?.remove(next);
      const guard = mode.createGuard(mode);
      tracer?.granted(mode, guard, next);
      next.resolve(guard);
    } else {
      this.#releaseSlow(mode);
    }
  }

  #releaseSlow(mode: Mode): void {
    this.free += mode.weight;
    this.holders--;
    if (this.#asleep !== undefined && mode.writes) this.#wake(this.#asleep);
    if (this.head !== undefined) this.serve();
  }

  /** Queues a request. The promise gives its guard, or undefined if it is `trying` and times out. */
  wait<R>(mode: Mode, timeout: number, signal: AbortSignal | undefined, trying: boolean): Promise<R> {
    // An executor this small is inlined, so no closure is made.
    let resolve!: Waiter['resolve'];
    const promise = new Promise((settle) => (resolve = settle));
    const waiter: Waiter = {
      mode,
      resolve,
      trying,
      signal,
      ahead: undefined,
      behind: undefined,
      deadline: undefined,
      earlier: undefined,
      later: undefined,
    };
    this.#link(waiter, mode.name === 'upgrade' ? this.#lastUpgrade() : this.#tail);
    this.waiters++;
    if (mode.condition !== undefined) {
      this.conditional++;
      mode.waiter = waiter;
    }
    if (timeout !== Infinity) (this.#deadlines ??= new Deadlines()).for(timeout).add(waiter);
    if (signal !== undefined) watch(signal, waiter);
    tracer?.queued(waiter);
    return promise as Promise<R>;
  }

  /** Grants from the head for as long as requests fit. */
  serve(): void {
    for (let waiter = this.head; waiter !== undefined; waiter = this.head) {
      const { mode, signal } = waiter;
      // The signal's listener may not have had its turn yet.
      if (signal?.aborted === true) {
        this.#fail(waiter, signal.reason);
      } else if (mode.weight > 0 && this.free === 0) {
        return;
      } else if (mode.condition === undefined || this.#isReady(waiter, mode.condition)) {
        if (!this.fits(mode)) return;
        this.#remove(waiter);
        waiter.resolve(this.take(mode, waiter));
      }
    }
  }

  /** Rejects a waiter. */
  cancel(waiter: Waiter, reason: unknown): void {
    this.#fail(waiter, reason);
    this.serve();
  }

  /** Rejects the chosen waiters, and only then serves the rest. It takes O(n). */
  cancelWhere(chosen: (waiter: Waiter) => boolean, reason: unknown): void {
    for (const waiter of this.list()) if (chosen(waiter)) this.#fail(waiter, reason);
    this.serve();
  }

  /** Ends a wait whose time is up. */
  expire(waiter: Waiter, timeout: number): void {
    this.#remove(waiter);
    waiter.resolve(waiter.trying ? undefined : failure(this.timeoutError(waiter.mode, timeout, waiter)));
    tracer?.failed(waiter, 'timeout');
    this.serve();
  }

  timeoutError(mode: Mode, timeout: number, waiter?: Waiter): LockTimeoutError {
    const state = `${count(this.holders, 'holder')}, ${count(this.waiters, 'other waiter')}`;
    const details = tracer?.describe(this, waiter) ?? '';
    return new LockTimeoutError(`Timed out after ${timeout} ms waiting for ${mode.label}: ${state}${details}`);
  }

  /** Every waiter, those asleep first. */
  list(): Waiter[] {
    const waiters = [...(this.#asleep ?? [])];
    for (let waiter = this.head; waiter !== undefined; waiter = waiter.behind) waiters.push(waiter);
    return waiters;
  }

  /** Tests the head's condition, while no writer holds the lock. Unless it holds, the waiter leaves the head. */
  #isReady(waiter: Waiter, condition: () => boolean): boolean {
    // A condition is the user's code, and may have cancelled its own wait.
    try {
      const ready = condition();
      if (this.head !== waiter || ready) return this.head === waiter;
      this.#unlink(waiter);
      (this.#asleep ??= new Set()).add(waiter);
    } catch (error) {
      if (this.head === waiter) this.#fail(waiter, error);
    }
    return false;
  }

  /** The data may have changed, so the sleepers take their old places. */
  #wake(asleep: Set<Waiter>): void {
    this.#asleep = undefined;
    let ahead = this.#lastUpgrade();
    for (const waiter of asleep) {
      this.#link(waiter, ahead);
      ahead = waiter;
    }
  }

  #lastUpgrade(): Waiter | undefined {
    let last;
    for (let waiter = this.head; waiter?.mode.name === 'upgrade'; waiter = waiter.behind) last = waiter;
    return last;
  }

  #fail(waiter: Waiter, reason: unknown): void {
    this.#remove(waiter);
    tracer?.failed(waiter, 'cancelled');
    waiter.resolve(failure(reason));
  }

  #remove(waiter: Waiter): void {
    if (this.#asleep?.delete(waiter) !== true) this.#unlink(waiter);
    this.waiters--;
    if (waiter.mode.condition !== undefined) {
      this.conditional--;
      waiter.mode.waiter = undefined;
    }
    waiter.deadline?.remove(waiter);
    if (waiter.signal !== undefined) unwatch(waiter.signal, waiter);
  }

  #link(waiter: Waiter, ahead: Waiter | undefined): void {
    const behind = ahead === undefined ? this.head : ahead.behind;
    waiter.ahead = ahead;
    waiter.behind = behind;
    if (ahead === undefined) this.head = waiter;
    else ahead.behind = waiter;
    if (behind === undefined) this.#tail = waiter;
    else behind.ahead = waiter;
  }

  #unlink(waiter: Waiter): void {
    const { ahead, behind } = waiter;
    // A dead waiter in the old generation would keep its young neighbours alive.
    waiter.ahead = waiter.behind = undefined;
    if (ahead === undefined) this.head = behind;
    else ahead.behind = behind;
    if (behind === undefined) this.#tail = ahead;
    else behind.ahead = ahead;
  }
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}
