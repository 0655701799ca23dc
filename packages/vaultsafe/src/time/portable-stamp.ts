import type { StampFormat } from './iso-8601.js';
import { epochNanosecondsOf, Stamp, type StampLike } from './stamp.js';
import { wallClock } from './wall-clock.js';

/**
 * A moment that belongs to no clock, for storing and sending. `from` reads its text, its JSON and its structured clone
 * back exactly, on any machine and in any time zone.
 * @vaultSafe
 */
export class PortableStamp extends Stamp {
  declare private readonly kind: 'portable';

  /** The present, by the clock of HighResolutionStamp. */
  static now(this: void): PortableStamp {
    return new PortableStamp(wallClock.nanoseconds());
  }

  /**
   * The same moment as `value`. Throws a RangeError that names the cause for text that it cannot read.
   * @borrows value
   */
  static from(this: void, value: StampLike): PortableStamp {
    return new PortableStamp(epochNanosecondsOf(value));
  }

  /** Throws RangeError outside the range of a Date. */
  static fromEpochNanoseconds(this: void, epochNanoseconds: bigint): PortableStamp {
    return new PortableStamp(epochNanoseconds);
  }

  /**
   * ISO 8601, in UTC with all nine fractional digits unless `format` says otherwise.
   * @borrows this, format
   */
  override toString(format?: StampFormat): string {
    return super.toString({ timeZone: format?.timeZone, fractionalSecondDigits: format?.fractionalSecondDigits ?? 9 });
  }
}
