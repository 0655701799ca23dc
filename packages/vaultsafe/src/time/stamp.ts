import { Duration, signOf, type DurationLike } from './duration.js';
import { floorToMilliseconds, formatStamp, MAX_EPOCH_MILLISECONDS, parseStamp, type StampFormat } from './iso-8601.js';

/** Any stamp, its structured clone, a `Temporal.Instant`, a Date, or ISO 8601 text with an offset. */
export type StampLike = { readonly epochNanoseconds: bigint } | Date | string;

const MAX_EPOCH_NANOSECONDS = BigInt(MAX_EPOCH_MILLISECONDS) * 1_000_000n;
const MIN_EPOCH_NANOSECONDS = -MAX_EPOCH_NANOSECONDS;

/**
 * An immutable moment, exact to the nanosecond. Clocks drift apart, so a stamp's type admits only its own kind in a
 * subtraction or comparison; `from` converts between kinds.
 * @vaultSafe
 */
export abstract class Stamp {
  /** Nanoseconds since 1970-01-01T00:00:00Z. An own property, so that a structured clone keeps it. */
  readonly epochNanoseconds: bigint;

  /** Throws RangeError outside the range of a Date. */
  constructor(epochNanoseconds: bigint) {
    if (typeof epochNanoseconds !== 'bigint') {
      throw new TypeError(`epochNanoseconds must be a bigint, not ${typeof epochNanoseconds}`);
    }
    if (epochNanoseconds > MAX_EPOCH_NANOSECONDS || epochNanoseconds < MIN_EPOCH_NANOSECONDS) {
      throw new RangeError(`epochNanoseconds ${String(epochNanoseconds)} is more than 100 000 000 days from 1970`);
    }
    this.epochNanoseconds = epochNanoseconds;
    Object.freeze(this);
  }

  /**
   * Orders from earliest to latest, as `sort` expects.
   * @borrows a, b
   */
  static compare<S extends Stamp>(this: void, a: S, b: S): -1 | 0 | 1 {
    return signOf(epochNanosecondsOf(a) - epochNanosecondsOf(b));
  }

  /** Whole milliseconds since the epoch, rounded down. */
  get epochMilliseconds(): number {
    return floorToMilliseconds(this.epochNanoseconds);
  }

  /**
   * The time from `earlier` to this stamp.
   * @borrows this, earlier
   */
  since(earlier: this): Duration {
    return Duration.from({ totalNanoseconds: this.epochNanoseconds - epochNanosecondsOf(earlier) });
  }

  /**
   * The time from this stamp to `later`.
   * @borrows this, later
   */
  until(later: this): Duration {
    return this.since(later).negated();
  }

  /**
   * The stamp that much later.
   * @borrows this, duration
   */
  add(duration: DurationLike): this {
    const Kind = this.constructor as new (epochNanoseconds: bigint) => this;
    return new Kind(this.epochNanoseconds + Duration.from(duration).totalNanoseconds);
  }

  /**
   * The stamp that much earlier.
   * @borrows this, duration
   */
  subtract(duration: DurationLike): this {
    return this.add(Duration.from(duration).negated());
  }

  /**
   * Whether both are the same nanosecond.
   * @borrows this, other
   */
  equals(other: this): boolean {
    return this.epochNanoseconds === epochNanosecondsOf(other);
  }

  /**
   * A new Date, rounded down to the millisecond.
   * @borrows this
   */
  toDate(): Date {
    return new Date(this.epochMilliseconds);
  }

  /**
   * ISO 8601, in UTC with seven fractional digits unless `format` says otherwise.
   * @borrows this, format
   */
  toString(format?: StampFormat): string {
    return formatStamp(this.epochNanoseconds, format?.timeZone ?? 'UTC', format?.fractionalSecondDigits ?? 7);
  }

  /**
   * ISO 8601 in UTC with all nine digits, which `from` reads back exactly.
   * @borrows this
   */
  toJSON(): string {
    return formatStamp(this.epochNanoseconds, 'UTC', 9);
  }

  /** Throws TypeError, since `<` would otherwise compare text, and `-` give NaN. */
  valueOf(): never {
    throw new TypeError('A stamp is not a number: use compare(a, b), since(earlier) or epochNanoseconds');
  }
}

/** The moment that a {@link StampLike} stands for. */
export function epochNanosecondsOf(value: unknown): bigint {
  if (typeof value === 'string') return parseStamp(value);
  if (typeof value === 'object' && value !== null) {
    if ('epochNanoseconds' in value && typeof value.epochNanoseconds === 'bigint') return value.epochNanoseconds;
    // instanceof would miss a Date from another realm, as under Jest.
    if (Object.prototype.toString.call(value) === '[object Date]') {
      const milliseconds = (value as Date).getTime();
      if (Number.isNaN(milliseconds)) throw new RangeError('An invalid Date is no moment in time');
      return BigInt(milliseconds) * 1_000_000n;
    }
  }
  const given = value === null ? 'null' : typeof value;
  throw new TypeError(`Expected a stamp, a Date, ISO 8601 text or { epochNanoseconds: bigint }, not ${given}`);
}
