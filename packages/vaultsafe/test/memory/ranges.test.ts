import fc from 'fast-check';
import { compare, hash32, hash64, swap } from 'vaultsafe/memory';
import { expect, test } from 'vitest';
import xxhash from 'xxhash-wasm';

test('compare agrees with Buffer.compare', () => {
  const tail = fc.uint8Array({ maxLength: 9 });
  fc.assert(
    fc.property(tail, tail, tail, (prefix, a, b) => {
      const [left, right] = [Buffer.concat([prefix, a]), Buffer.concat([prefix, b])];
      expect(compare(left, right)).toBe(Buffer.compare(left, right));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('swap exchanges long ranges, and refuses unequal or overlapping ones', () => {
  const bytes = Buffer.from(Array.from({ length: 80_000 }, (_, at) => at % 251));
  const expected = Buffer.concat([bytes.subarray(40_000), bytes.subarray(0, 40_000)]);
  swap(bytes.subarray(0, 40_000), bytes.subarray(40_000));
  swap(bytes, bytes);
  expect(() => {
    swap(bytes.subarray(0, 2), bytes.subarray(1, 3));
  }).toThrow(/overlap/);
  expect(() => {
    swap(bytes, new ArrayBuffer(1));
  }).toThrow(RangeError);
  expect(bytes.equals(expected)).toBe(true);
});

test('the hashes agree with another implementation of xxHash', async () => {
  const peer = await xxhash();
  const seeds = fc.tuple(fc.nat(2 ** 32 - 1), fc.bigInt(0n, 2n ** 64n - 1n));
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 200, size: 'max' }), seeds, (bytes, [small, large]) => {
      const range = bytes.subarray(1);
      expect([hash32(range, small), hash64(range, large)]).toEqual([
        peer.h32Raw(range, small),
        peer.h64Raw(range, large),
      ]);
    }),
    { seed: 1, numRuns: 500 },
  );
  expect([hash32(new ArrayBuffer(0)), hash64(new ArrayBuffer(0))]).toEqual([0x02cc5d05, 0xef46db3751d8e999n]);
});
