import { dataOf, type ByteSource } from './bytes.js';
import { checkU64 } from './numbers.js';

const P1 = 0x9e3779b185ebca87n;
const P2 = 0xc2b2ae3d27d4eb4fn;
const P3 = 0x165667b19e3779f9n;
const P4 = 0x85ebca77c2b2ae63n;
const P5 = 0x27d4eb2f165667c5n;

/** Kept in a typed array, where V8 works on them as machine words and makes no bigint for each step. */
const lanes = new BigUint64Array(4);

function wrap(value: bigint): bigint {
  return BigInt.asUintN(64, value);
}

function rotate(value: bigint, bits: bigint): bigint {
  return wrap(wrap(value) << bits) | (wrap(value) >> (64n - bits));
}

function round(lane: bigint, input: bigint): bigint {
  const sum = BigInt.asUintN(64, lane + BigInt.asUintN(64, input * P2));
  return BigInt.asUintN(64, BigInt.asUintN(64, BigInt.asUintN(64, sum << 31n) | (sum >> 33n)) * P1);
}

function mixStripes(data: DataView, end: number): void {
  for (let at = 0; at < end; at += 8) {
    const lane = (at >> 3) & 3;
    lanes[lane] = round(lanes[lane] ?? 0n, data.getBigUint64(at, true));
  }
}

/**
 * The XXH64 hash of a range, the same on every platform. It is not cryptographic.
 * @borrows source
 */
export function hash64(source: ByteSource, seed = 0n): bigint {
  const data = dataOf(source);
  const length = data.byteLength;
  let hash = checkU64(seed, 'seed') + P5;
  let at = length - (length % 32);
  if (at > 0) {
    lanes.set([seed + P1 + P2, seed + P2, seed, seed - P1]);
    mixStripes(data, at);
    const [a = 0n, b = 0n, c = 0n, d = 0n] = lanes;
    hash = rotate(a, 1n) + rotate(b, 7n) + rotate(c, 12n) + rotate(d, 18n);
    for (const lane of lanes) hash = wrap((hash ^ round(0n, lane)) * P1 + P4);
  }
  hash = wrap(hash + BigInt(length));
  for (; at + 8 <= length; at += 8) hash = wrap(rotate(hash ^ round(0n, data.getBigUint64(at, true)), 27n) * P1 + P4);
  for (; at + 4 <= length; at += 4) hash = wrap(rotate(hash ^ (BigInt(data.getUint32(at, true)) * P1), 23n) * P2 + P3);
  for (; at < length; at++) hash = wrap(rotate(hash ^ (BigInt(data.getUint8(at)) * P5), 11n) * P1);
  hash = wrap((hash ^ (hash >> 33n)) * P2);
  hash = wrap((hash ^ (hash >> 29n)) * P3);
  return hash ^ (hash >> 32n);
}
