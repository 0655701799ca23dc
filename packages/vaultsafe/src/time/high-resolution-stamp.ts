import type { Duration, DurationLike } from './duration.js';
import { epochNanosecondsOf, Stamp, type StampLike } from './stamp.js';
import { wallClock } from './wall-clock.js';

/**
 * A moment on the wall clock, with the resolution of the monotonic one. Each thread calibrates on first use and again
 * after a window; if the system clock was set meanwhile, the stamps jump with it, backwards too.
 * @vaultSafe
 */
export class HighResolutionStamp extends Stamp {
  declare private readonly kind: 'high-resolution';

  /** The present. */
  static now(this: void): HighResolutionStamp {
    return new HighResolutionStamp(wallClock.nanoseconds());
  }

  /** How long this thread trusts a calibration: 15 minutes unless set. Zero calibrates for every stamp. */
  static get calibrationWindow(): Duration {
    return wallClock.window;
  }

  static set calibrationWindow(window: DurationLike) {
    wallClock.window = window;
  }

  /** Calibrates this thread against the wall clock now. It does not block. */
  static calibrate(this: void): void {
    wallClock.calibrate();
  }

  /**
   * The same moment as `value`. Throws a RangeError that names the cause for text that it cannot read.
   * @borrows value
   */
  static from(this: void, value: StampLike): HighResolutionStamp {
    return new HighResolutionStamp(epochNanosecondsOf(value));
  }

  /** Throws RangeError outside the range of a Date. */
  static fromEpochNanoseconds(this: void, epochNanoseconds: bigint): HighResolutionStamp {
    return new HighResolutionStamp(epochNanoseconds);
  }
}
