import fc from 'fast-check';
import { Duration } from 'vaultsafe/time';
import { describe, expect, it } from 'vitest';

const ns = (nanoseconds: bigint) => Duration.from({ nanoseconds });

describe('Duration', () => {
  it('adds its fields exactly, fractions too', () => {
    expect(Duration.from({ days: 365_000, nanoseconds: 1 }).totalNanoseconds).toBe(31_536_000_000_000_000_001n);
    expect(Duration.from({ seconds: 0.1, milliseconds: -1.5 }).totalNanoseconds).toBe(98_500_000n);
    expect(Duration.from({ minutes: 1.5 }).total('seconds')).toBe(90);
  });

  it('does arithmetic to the nearest nanosecond', () => {
    expect(ns(10n).add(ns(5n)).subtract({ microseconds: 1 })).toEqual(ns(-985n));
    expect(ns(10n ** 20n + 2n).multiply(1.5)).toEqual(ns(15n * 10n ** 19n + 3n));
    expect([ns(5n).divide(2), ns(-5n).divide(2), ns(4n).divide(-3n)]).toEqual([ns(3n), ns(-3n), ns(-1n)]);
    expect([ns(-2n).abs(), ns(2n).negated(), ns(-2n).sign, ns(0n).sign]).toEqual([ns(2n), ns(-2n), -1, 0]);
  });

  it('compares by length', () => {
    expect([ns(10n), ns(-1n), ns(9n)].sort(Duration.compare)).toEqual([ns(-1n), ns(9n), ns(10n)]);
    expect([Duration.from('P1D').equals({ hours: 24 }), ns(1n).equals(ns(2n))]).toEqual([true, false]);
    expect(() => Number(ns(1n))).toThrow(/Duration.compare/);
  });

  it.each(['PT0S', 'PT10S', '-PT0.000000001S', 'PT25H1M', 'PT1H0.25S'])('writes %s as it reads it', (text) => {
    expect(Duration.from(text).toString()).toBe(text);
  });

  it('survives JSON and structured clone', () => {
    const survives = (length: bigint) => {
      expect(Duration.from(JSON.parse(JSON.stringify(ns(length))) as string).totalNanoseconds).toBe(length);
      expect(Duration.from(structuredClone(ns(length)))).toStrictEqual(ns(length));
    };
    fc.assert(fc.property(fc.bigInt(-(10n ** 24n), 10n ** 24n), survives), { seed: 1 });
  });

  it.each([
    [{ months: 1 }, /Unknown unit "months"/],
    [{ seconds: NaN }, /seconds must be finite/],
    [{ seconds: '1' }, /seconds must be a number/],
    [{}, /at least one unit/],
    [500, /not 500/],
    ['P1Y', /Cannot read "P1Y"/],
    ['PT', /Cannot read "PT"/],
  ])('refuses %j', (value, message) => {
    expect(() => Duration.from(value as never)).toThrow(message);
  });

  it('refuses to divide by zero, and to change', () => {
    expect(() => ns(1n).divide(0)).toThrow(/divisor/);
    expect(() => Object.assign(ns(1n), { totalNanoseconds: 2n })).toThrow(TypeError);
  });
});
