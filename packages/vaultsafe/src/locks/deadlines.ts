import type { Pending } from './pending.js';

/** setTimeout takes no longer delay. */
const LONGEST_DELAY = 2 ** 31 - 1;
/** Timers count whole milliseconds, so a real one fires less than this early. One that is earlier still is a test's fake. */
const TIMER_ERROR = 2;
/** This many waits within a millisecond get a timer each. Any more make a burst. */
const BURST = 8;
/** The same under fake timers, not all of which run a timer that another one sets within the same tick. */
const FAKE_BURST = 1000;

const settled = Promise.resolve();
/** A `setTimeout` that has replaced this one is taken for a fake, whose time the clock may not follow. */
const original = setTimeout;

/** One timer, and the waiters that it will time out. */
export class Deadline {
  declare readonly timeout: number;
  /** Set while it takes in a burst. Its countdown starts only afterwards, so that no member's wait ends early. */
  #gathering: Deadlines | undefined;
  /** The list has no pointer to its other end, where most waiters leave, as updating one is costly. */
  #last: Pending | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(timeout: number, gathering: Deadlines | undefined) {
    this.timeout = timeout;
    this.#gathering = gathering;
    if (gathering === undefined) {
      this.#countDown(timeout);
    } else {
      this.#timer = setTimeout(() => {
        this.#stop();
        if (this.#last !== undefined) this.#countDown(timeout);
      }, 0);
    }
  }

  add(waiter: Pending): void {
    const last = this.#last;
    waiter.deadline = this;
    waiter.earlier = last;
    if (last !== undefined) last.later = waiter;
    this.#last = waiter;
  }

  remove(waiter: Pending): void {
    const { earlier, later } = waiter;
    waiter.earlier = waiter.later = undefined;
    waiter.deadline = undefined;
    if (earlier !== undefined) earlier.later = later;
    if (later !== undefined) later.earlier = earlier;
    else if ((this.#last = earlier) === undefined) this.#emptied();
  }

  #expire(): void {
    const waiters = [];
    for (let waiter = this.#last; waiter !== undefined; waiter = waiter.earlier) waiters.push(waiter);
    // One that times out may let those behind it in.
    for (const waiter of waiters.reverse())
      if (waiter.deadline === this) waiter.mode.queue.expire(waiter, this.timeout);
  }

  #emptied(): void {
    if (this.#gathering === undefined) {
      this.#stop();
      return;
    }
    // A task that releases often asks again at once, and can then keep the timer. This runs before the waiter resumes.
    void settled.then(() => {
      if (this.#last === undefined) this.#stop();
    });
  }

  #stop(): void {
    clearTimeout(this.#timer);
    this.#gathering?.close(this);
    this.#gathering = undefined;
  }

  #countDown(wait: number): void {
    const due = performance.now() + wait;
    this.#timer = setTimeout(
      () => {
        const early = due - performance.now();
        if (wait > LONGEST_DELAY) this.#countDown(wait - LONGEST_DELAY);
        else if (early > 1e-4 && early < TIMER_ERROR && setTimeout === original) this.#countDown(early);
        else this.#expire();
      },
      Math.min(Math.ceil(wait), LONGEST_DELAY),
    );
  }
}

/**
 * Gives one lock's waiters their deadlines. A timer and a clock reading cost more than all the rest of a wait, so in a
 * burst those with the same timeout share a Deadline, which gathers them until the event loop next runs its timers.
 */
export class Deadlines {
  /** The gathering Deadline that was last used. */
  #recent: Deadline | undefined;
  #gathering: Map<number, Deadline> | undefined;
  #windowStart = 0;
  #windowCount = 0;

  for(timeout: number): Deadline {
    const recent = this.#recent;
    return recent?.timeout === timeout ? recent : this.#find(Math.ceil(timeout));
  }

  close(deadline: Deadline): void {
    this.#gathering?.delete(deadline.timeout);
    this.#recent = undefined;
  }

  #find(timeout: number): Deadline {
    let deadline = this.#gathering?.get(timeout);
    if (deadline === undefined) {
      const now = performance.now();
      if (Math.abs(now - this.#windowStart) >= 1) {
        this.#windowStart = now;
        this.#windowCount = 0;
      }
      if (++this.#windowCount <= (setTimeout === original ? BURST : FAKE_BURST))
        return new Deadline(timeout, undefined);
      deadline = new Deadline(timeout, this);
      (this.#gathering ??= new Map()).set(timeout, deadline);
    }
    return (this.#recent = deadline);
  }
}
