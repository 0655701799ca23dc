import { Duration, type DurationLike } from './duration.js';
import { monotonicNanoseconds } from './monotonic-clock.js';

const MILLISECOND = 1_000_000n;
const TIGHT_BRACKET = 100_000n;
const MAX_ATTEMPTS = 5;

/** The monotonic clock plus an offset that keeps it on the wall clock. */
class WallClock {
  #window = Duration.from({ minutes: 15 });
  #offset = 0n;
  #calibratedAt: bigint | undefined;

  get window(): Duration {
    return this.#window;
  }

  set window(value: DurationLike) {
    const window = Duration.from(value);
    if (window.sign < 0) throw new RangeError(`calibrationWindow must not be negative, not ${window.toString()}`);
    this.#window = window;
  }

  nanoseconds(): bigint {
    const now = monotonicNanoseconds();
    const age = this.#calibratedAt === undefined ? -1n : now - this.#calibratedAt;
    // The age is negative also when fake timers were installed or removed.
    return age >= 0n && age < this.#window.totalNanoseconds ? now + this.#offset : this.calibrate();
  }

  /**
   * Gives the present. Date.now() tells only the millisecond, so one reading between two monotonic ones bounds the
   * offset. An offset still within the bounds is kept: it is finer than a new one, and the stamps do not jump.
   */
  calibrate(): bigint {
    for (let attempt = 1; ; attempt++) {
      const before = monotonicNanoseconds();
      const wall = BigInt(Date.now()) * MILLISECOND;
      const after = monotonicNanoseconds();
      // A thread that was descheduled between the readings has learned little.
      if (after - before > TIGHT_BRACKET && attempt < MAX_ATTEMPTS) continue;
      if (after + this.#offset < wall || before + this.#offset >= wall + MILLISECOND) this.#offset = wall - after;
      this.#calibratedAt = after;
      return after + this.#offset;
    }
  }
}

/** One for each thread, as each loads its own copy of a module. */
export const wallClock = new WallClock();
