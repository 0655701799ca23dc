const NANOSECONDS_IN = {
  days: 86_400_000_000_000n,
  hours: 3_600_000_000_000n,
  minutes: 60_000_000_000n,
  seconds: 1_000_000_000n,
  milliseconds: 1_000_000n,
  microseconds: 1000n,
  nanoseconds: 1n,
} as const;

/** A unit of fixed length. A day is 24 hours. */
export type TimeUnit = keyof typeof NANOSECONDS_IN;

/** Amounts that are added together. Each may be negative or fractional. */
export type DurationFields = Readonly<Partial<Record<TimeUnit, number | bigint | undefined>>>;

/** A duration, its structured clone, its fields, or ISO 8601 text such as `PT1M30.5S`. */
export type DurationLike = { readonly totalNanoseconds: bigint } | DurationFields | string;

const ISO_DURATION =
  /^([+-])?P(?!$)(?:(\d{1,20})D)?(?:T(?!$)(?:(\d{1,20})H)?(?:(\d{1,20})M)?(?:(\d{1,20})(?:[.,](\d{1,9}))?S)?)?$/i;

/**
 * An immutable, signed length of time, exact to the nanosecond.
 * @vaultSafe
 */
export class Duration {
  /** The whole length. */
  readonly totalNanoseconds: bigint;

  private constructor(totalNanoseconds: bigint) {
    this.totalNanoseconds = totalNanoseconds;
    Object.freeze(this);
  }

  /**
   * Fractions of a nanosecond are rounded. Throws RangeError for an unknown unit or text that is not a duration.
   * @borrows value
   */
  static from(value: DurationLike): Duration {
    return value instanceof Duration ? value : new Duration(nanosecondsOf(value));
  }

  /**
   * Orders from the most negative to the most positive, as `sort` expects.
   * @borrows a, b
   */
  static compare(this: void, a: DurationLike, b: DurationLike): -1 | 0 | 1 {
    return signOf(nanosecondsOf(a) - nanosecondsOf(b));
  }

  /** Whether it is negative, zero or positive. */
  get sign(): -1 | 0 | 1 {
    return signOf(this.totalNanoseconds);
  }

  /**
   * The sum.
   * @borrows this, other
   */
  add(other: DurationLike): Duration {
    return new Duration(this.totalNanoseconds + nanosecondsOf(other));
  }

  /**
   * The difference.
   * @borrows this, other
   */
  subtract(other: DurationLike): Duration {
    return new Duration(this.totalNanoseconds - nanosecondsOf(other));
  }

  /**
   * The product, to the nearest nanosecond.
   * @borrows this
   */
  multiply(factor: number | bigint): Duration {
    const [numerator, denominator] = fractionOf(factor, 'factor');
    return new Duration(roundedQuotient(this.totalNanoseconds * numerator, denominator));
  }

  /**
   * The quotient, to the nearest nanosecond.
   * @borrows this
   */
  divide(divisor: number | bigint): Duration {
    const [numerator, denominator] = fractionOf(divisor, 'divisor');
    if (numerator === 0n) throw new RangeError('divisor must not be zero');
    return new Duration(roundedQuotient(this.totalNanoseconds * denominator, numerator));
  }

  /**
   * The same length with the opposite sign.
   * @borrows this
   */
  negated(): Duration {
    return new Duration(-this.totalNanoseconds);
  }

  /**
   * The same length, never negative.
   * @borrows this
   */
  abs(): Duration {
    return new Duration(magnitudeOf(this.totalNanoseconds));
  }

  /**
   * Whether both have the same length and sign.
   * @borrows this, other
   */
  equals(other: DurationLike): boolean {
    return this.totalNanoseconds === nanosecondsOf(other);
  }

  /**
   * The length in one unit, with its fraction: `total('milliseconds')` suits a lock's `timeout`.
   * @borrows this
   */
  total(unit: TimeUnit): number {
    return Number(this.totalNanoseconds) / Number(lengthOf(unit));
  }

  /**
   * ISO 8601 with hours as the largest unit, such as `PT1H0.25S`. {@link Duration.from} reads it back exactly.
   * @borrows this
   */
  toString(): string {
    const length = magnitudeOf(this.totalNanoseconds);
    const hours = length / NANOSECONDS_IN.hours;
    const minutes = (length / NANOSECONDS_IN.minutes) % 60n;
    const seconds = (length / NANOSECONDS_IN.seconds) % 60n;
    const fraction = `.${String(length % NANOSECONDS_IN.seconds).padStart(9, '0')}`.replace(/\.?0*$/, '');
    let text = this.sign < 0 ? '-PT' : 'PT';
    if (hours) text += `${String(hours)}H`;
    if (minutes) text += `${String(minutes)}M`;
    if (seconds || fraction || !length) text += `${String(seconds)}${fraction}S`;
    return text;
  }

  /**
   * The same as {@link Duration.toString}.
   * @borrows this
   */
  toJSON(): string {
    return this.toString();
  }

  /** Throws TypeError, since `<` and `>` would otherwise compare text. */
  valueOf(): never {
    throw new TypeError('A Duration is not a number: use Duration.compare(a, b) or total(unit)');
  }
}

/** The sign of a difference, as a comparison's result. */
export function signOf(value: bigint): -1 | 0 | 1 {
  if (value === 0n) return 0;
  return value < 0n ? -1 : 1;
}

function magnitudeOf(value: bigint): bigint {
  return value < 0n ? -value : value;
}

function lengthOf(unit: string): bigint {
  if (Object.hasOwn(NANOSECONDS_IN, unit)) return NANOSECONDS_IN[unit as TimeUnit];
  throw new RangeError(`Unknown unit ${JSON.stringify(unit)}: use ${Object.keys(NANOSECONDS_IN).join(', ')}`);
}

function nanosecondsOf(value: unknown): bigint {
  if (typeof value === 'string') return parse(value);
  if (typeof value !== 'object' || value === null) {
    throw new TypeError(`A duration must be a Duration, fields such as { seconds: 5 } or text, not ${String(value)}`);
  }
  if ('totalNanoseconds' in value && typeof value.totalNanoseconds === 'bigint') return value.totalNanoseconds;

  const fields = Object.entries(value).filter(([, amount]) => amount !== undefined);
  if (fields.length === 0) throw new TypeError('A duration needs at least one unit, such as { seconds: 5 }');
  let total = 0n;
  for (const [unit, amount] of fields) {
    const length = lengthOf(unit);
    const [numerator, denominator] = fractionOf(amount, unit);
    total += roundedQuotient(numerator * length, denominator);
  }
  return total;
}

function parse(text: string): bigint {
  const match = ISO_DURATION.exec(text);
  if (!match) {
    throw new RangeError(
      `Cannot read ${JSON.stringify(text.slice(0, 80))} as a duration: expected days, hours, minutes and seconds, as in P1DT2H3M4.5S`,
    );
  }
  const [, sign, days = '0', hours = '0', minutes = '0', seconds = '0', fraction = ''] = match;
  const whole = nanosecondsOf({
    days: BigInt(days),
    hours: BigInt(hours),
    minutes: BigInt(minutes),
    seconds: BigInt(seconds),
  });
  const total = whole + BigInt(fraction.padEnd(9, '0'));
  return sign === '-' ? -total : total;
}

/** Every finite double is exactly an integer over a power of two, so scaling by one loses nothing. */
function fractionOf(value: unknown, name: string): [numerator: bigint, denominator: bigint] {
  if (typeof value === 'bigint') return [value, 1n];
  if (typeof value !== 'number') throw new TypeError(`${name} must be a number or a bigint, not ${typeof value}`);
  if (!Number.isFinite(value)) throw new RangeError(`${name} must be finite, not ${value}`);
  let scaled = value;
  let doublings = 0;
  for (; !Number.isInteger(scaled); doublings++) scaled *= 2;
  return [BigInt(scaled), 1n << BigInt(doublings)];
}

/** Halves round away from zero. */
function roundedQuotient(dividend: bigint, divisor: bigint): bigint {
  const size = (2n * magnitudeOf(dividend) + magnitudeOf(divisor)) / (2n * magnitudeOf(divisor));
  return dividend < 0n === divisor < 0n ? size : -size;
}
