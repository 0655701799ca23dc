import fc from 'fast-check';
import { MonotonicStamp, PortableStamp } from 'vaultsafe/time';
import { afterEach, describe, expect, it, vi } from 'vitest';

const LIMIT = 8_640_000_000_000_000_000_000n;
const ZONES = ['UTC', 'Asia/Kathmandu', 'America/St_Johns', 'Pacific/Kiritimati', 'Africa/Monrovia'];

afterEach(() => vi.unstubAllEnvs());

describe('a stamp', () => {
  const stamp = MonotonicStamp.fromEpochNanoseconds(1_909_094_400_123_456_789n);

  it('writes seven fractional digits, in UTC or local time', () => {
    vi.stubEnv('TZ', 'America/St_Johns');
    expect(stamp.toString()).toBe('2030-07-01T00:00:00.1234567Z');
    expect(stamp.toString({ timeZone: 'local' })).toBe('2030-06-30T21:30:00.1234567-02:30');
    expect(stamp.toString({ fractionalSecondDigits: 0 })).toBe('2030-07-01T00:00:00Z');
  });

  it('rounds down before 1970 too', () => {
    const early = MonotonicStamp.fromEpochNanoseconds(-1n);
    expect([early.toDate(), early.toString()]).toEqual([new Date(-1), '1969-12-31T23:59:59.9999999Z']);
  });

  it('keeps its kind through arithmetic', () => {
    const later = stamp.add({ hours: 1 }).subtract({ nanoseconds: 1 });
    expect(later).toBeInstanceOf(MonotonicStamp);
    expect(later.since(stamp).toString()).toBe('PT59M59.999999999S');
    expect([MonotonicStamp.compare(stamp, later), stamp.equals(later)]).toEqual([-1, false]);
  });

  it('names a bad argument', () => {
    expect(() => stamp.toString({ timeZone: 'Europe/Paris' as never })).toThrow(/timeZone/);
    expect(() => stamp.toString({ fractionalSecondDigits: 10 })).toThrow(/fractionalSecondDigits/);
    expect(() => PortableStamp.fromEpochNanoseconds(5 as never)).toThrow(/must be a bigint/);
    expect(() => PortableStamp.fromEpochNanoseconds(LIMIT + 1n)).toThrow(RangeError);
    expect(() => PortableStamp.from(new Date(NaN))).toThrow(/invalid Date/);
    expect(() => PortableStamp.from(Date.now() as never)).toThrow(/not number/);
    expect(() => Number(stamp)).toThrow(/compare/);
  });
});

describe('PortableStamp', () => {
  it('reads back exactly in another time zone', () => {
    const moments = fc.oneof(
      fc.bigInt(-LIMIT, LIMIT),
      fc.bigInt(-(2n ** 63n), 2n ** 63n),
      fc.constantFrom(LIMIT, -LIMIT),
    );
    const zones = fc.constantFrom(...ZONES);
    const readsBack = (moment: bigint, here: string, there: string) => {
      vi.stubEnv('TZ', here);
      const stamp = PortableStamp.fromEpochNanoseconds(moment);
      const json = JSON.parse(JSON.stringify(stamp)) as string;
      const sent = [json, structuredClone(stamp), String(stamp), stamp.toString({ timeZone: 'local' })];
      vi.stubEnv('TZ', there);
      for (const form of sent) expect(PortableStamp.from(form).epochNanoseconds).toBe(moment);
    };
    fc.assert(fc.property(moments, zones, zones, readsBack), { seed: 1, numRuns: 300 });
  });

  it('agrees with Date', () => {
    const agrees = (date: Date) => {
      expect(PortableStamp.from(date.toISOString())).toEqual(PortableStamp.from(date));
    };
    fc.assert(fc.property(fc.date({ noInvalidDate: true }), agrees), { seed: 2, numRuns: 300 });
  });

  it.each([
    ['2024-02-29T12:00:00Z', '2024-02-29T12:00:00.000000000Z'],
    ['2024-02-29 12:00:00.5+01', '2024-02-29T11:00:00.500000000Z'],
    ['2024-02-29 12:00:00 -0530', '2024-02-29T17:30:00.000000000Z'],
    ['2024-02-29t12:00:00,123456789z', '2024-02-29T12:00:00.123456789Z'],
    ['2024-02-29T12:00:00\u221201:00', '2024-02-29T13:00:00.000000000Z'],
    ['2024-02-29T12:00+01:00[Europe/Paris][u-ca=iso8601]', '2024-02-29T11:00:00.000000000Z'],
    ['20240229T120000Z', '2024-02-29T12:00:00.000000000Z'],
    ['0001-01-01T00:00+00:00\n', '0001-01-01T00:00:00.000000000Z'],
  ])('reads %j', (text, expected) => {
    expect(PortableStamp.from(text).toString()).toBe(expected);
  });

  it.each([
    ['2030-01-01T00:00:00', 'no offset'],
    ['2030-02-30T00:00:00Z', 'February 2030 has no day 30'],
    ['1900-02-29T00:00:00Z', 'February 1900 has no day 29'],
    ['2030-01-00T00:00:00Z', 'January 2030 has no day 0'],
    ['2030-13-01T00:00:00Z', 'month 13'],
    ['2030-01-01T24:00:00Z', 'hour 24'],
    ['2030-01-01T00:60:00Z', 'minute 60'],
    ['2016-12-31T23:59:60Z', 'leap second'],
    ['2030-01-01T00:00:00.0123456789Z', '10 fractional digits'],
    ['2030-01-01T00:00:00+25:00', 'offset hour 25'],
    ['2030-01-01T00:00:00 EST', 'not " EST"'],
    ['2030-01-01T00:00:00[Europe/Paris]', 'expected Z or an offset'],
    ['2030-01-01', 'expected a time'],
    ['01/02/2030', 'expected a date'],
    ['+999999-01-01T00:00:00Z', 'days from 1970'],
  ])('refuses %s: %s', (text, cause) => {
    expect(() => PortableStamp.from(text)).toThrow(cause);
  });
});
