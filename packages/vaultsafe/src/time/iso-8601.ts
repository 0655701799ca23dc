/** How a stamp is written. */
export interface StampFormat {
  /** `'UTC'`, the default, ends in `Z`. `'local'` ends in this machine's offset at that moment. */
  readonly timeZone?: 'UTC' | 'local' | undefined;
  /** From 0 to 9. Further digits are cut off, not rounded. */
  readonly fractionalSecondDigits?: number | undefined;
}

/** The range of a Date, on either side of the epoch. */
export const MAX_EPOCH_MILLISECONDS = 8.64e15;

const DATE = /^(?<year>\d{4}|[+-]\d{6})(?<dash>-?)(?<month>\d\d)\k<dash>(?<day>\d\d)/;
const TIME = /^[T ](?<hour>\d\d)(?<colon>:?)(?<minute>\d\d)(?:\k<colon>(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?/i;
/** The offset alone fixes the moment, so a zone or calendar in brackets, as Temporal and Java write, adds nothing. */
const OFFSET = /^ ?(?:Z|(?<sign>[+\u2212-])(?<hours>\d\d)(?::?(?<minutes>\d\d))?)(?:\[[^[\]]+\])*$/i;
const MONTHS = 'January February March April May June July August September October November December'.split(' ');

/** Rounds towards the past, where bigint division would round towards 1970. */
export function floorToMilliseconds(epochNanoseconds: bigint): number {
  return Number(epochNanoseconds / 1_000_000n) - (epochNanoseconds % 1_000_000n < 0n ? 1 : 0);
}

/** Writes a moment in the extended format, with a signed six-digit year outside 0000 to 9999. */
export function formatStamp(epochNanoseconds: bigint, timeZone: string, digits: number): string {
  if (timeZone !== 'UTC' && timeZone !== 'local') {
    throw new RangeError(`timeZone must be 'UTC' or 'local', not ${JSON.stringify(timeZone)}`);
  }
  if (!Number.isInteger(digits) || digits < 0 || digits > 9) {
    throw new RangeError(`fractionalSecondDigits must be a whole number from 0 to 9, not ${digits}`);
  }
  const milliseconds = floorToMilliseconds(epochNanoseconds);
  const offset = timeZone === 'local' ? localOffsetMinutes(milliseconds) : 0;
  const toTheSecond = new Date(milliseconds + offset * 60_000).toISOString().slice(0, -'.000Z'.length);
  const nanoseconds = ((epochNanoseconds % 1_000_000_000n) + 1_000_000_000n) % 1_000_000_000n;
  const fraction = digits === 0 ? '' : `.${String(nanoseconds).padStart(9, '0').slice(0, digits)}`;
  return toTheSecond + fraction + (timeZone === 'local' ? formatOffset(offset) : 'Z');
}

/** Gives nanoseconds since the epoch, or throws a RangeError that says what is wrong with the text. */
export function parseStamp(text: string): bigint {
  function refuse(cause: string): never {
    throw new RangeError(`Cannot read ${JSON.stringify(text.slice(0, 80))} as a stamp: ${cause}`);
  }
  function bounded(digits: string | undefined, name: string, min: number, max: number): number {
    const value = Number(digits ?? 0);
    return value >= min && value <= max ? value : refuse(`${name} ${value} is not between ${min} and ${max}`);
  }
  let rest = text.trim();
  function take(pattern: RegExp, expected: string): Partial<Record<string, string>> {
    const match = pattern.exec(rest) ?? refuse(`expected ${expected}`);
    rest = rest.slice(match[0].length);
    return match.groups ?? {};
  }

  const date = take(DATE, 'a date such as 2030-01-31');
  const time = take(TIME, 'a time such as T23:59:59 after the date');
  if (rest === '') refuse('it has no offset, so it means a different moment in each time zone; add Z or +hh:mm');
  const offset = take(OFFSET, `Z or an offset such as +01:00, not ${JSON.stringify(rest.slice(0, 20))}`);

  const year = Number(date.year);
  const month = bounded(date.month, 'month', 1, 12);
  const day = Number(date.day);
  // The calendar repeats every 400 years, and Date.UTC takes years below 100 for the 1900s.
  const cycles = Math.floor(year / 400) - 5;
  const midnight = new Date(Date.UTC(year - cycles * 400, month - 1, day));
  if (midnight.getUTCDate() !== day) refuse(`${MONTHS[month - 1] ?? ''} ${year} has no day ${day}`);
  const days = midnight.getTime() / 86_400_000 + cycles * 146_097;

  if (time.second === '60') refuse('second 60 is a leap second, which Unix time does not count');
  const fraction = time.fraction ?? '';
  if (fraction.length > 9) refuse(`it has ${fraction.length} fractional digits, and a stamp holds at most 9`);
  const ahead = bounded(offset.hours, 'offset hour', 0, 23) * 60 + bounded(offset.minutes, 'offset minute', 0, 59);
  const minutes = (days * 24 + bounded(time.hour, 'hour', 0, 23)) * 60 + bounded(time.minute, 'minute', 0, 59);
  const seconds = (minutes + (offset.sign === '+' ? -ahead : ahead)) * 60 + bounded(time.second, 'second', 0, 59);
  return BigInt(seconds) * 1_000_000_000n + BigInt(fraction.padEnd(9, '0'));
}

function localOffsetMinutes(epochMilliseconds: number): number {
  // Historical offsets have seconds, which ISO 8601 cannot write. The time shown moves by the same rounded amount.
  const minutes = -Math.round(new Date(epochMilliseconds).getTimezoneOffset());
  return Math.abs(epochMilliseconds + minutes * 60_000) <= MAX_EPOCH_MILLISECONDS ? minutes : 0;
}

function formatOffset(minutes: number): string {
  const parts = [Math.floor(Math.abs(minutes) / 60), Math.abs(minutes) % 60];
  return (minutes < 0 ? '-' : '+') + parts.map((part) => String(part).padStart(2, '0')).join(':');
}
