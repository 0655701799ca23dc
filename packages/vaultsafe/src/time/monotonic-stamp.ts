import { monotonicNanoseconds } from './monotonic-clock.js';
import { epochNanosecondsOf, Stamp, type StampLike } from './stamp.js';

/**
 * A moment on a clock that never goes back. The clock is calibrated against the wall clock once, as the process starts,
 * and is the same in all its workers. Use it to measure and to order events within one process.
 * @vaultSafe
 */
export class MonotonicStamp extends Stamp {
  declare private readonly kind: 'monotonic';

  /** The present. Setting the system clock does not affect it. */
  static now(this: void): MonotonicStamp {
    return new MonotonicStamp(monotonicNanoseconds());
  }

  /**
   * The same moment as `value`. Throws a RangeError that names the cause for text that it cannot read.
   * @borrows value
   */
  static from(this: void, value: StampLike): MonotonicStamp {
    return new MonotonicStamp(epochNanosecondsOf(value));
  }

  /** Throws RangeError outside the range of a Date. */
  static fromEpochNanoseconds(this: void, epochNanoseconds: bigint): MonotonicStamp {
    return new MonotonicStamp(epochNanoseconds);
  }
}
