import { bytesOf, dataOf, type ByteSource } from './bytes.js';

/**
 * Orders two ranges as `memcmp` does, and a prefix before the longer range: -1, 0 or 1.
 * @borrows a, b
 */
export function compare(a: ByteSource, b: ByteSource): number {
  const left = dataOf(a);
  const right = dataOf(b);
  const shared = Math.min(left.byteLength, right.byteLength);
  let at = 0;
  while (at + 4 <= shared && left.getInt32(at, true) === right.getInt32(at, true)) at += 4;
  while (at < shared && left.getUint8(at) === right.getUint8(at)) at++;
  return Math.sign(at < shared ? left.getUint8(at) - right.getUint8(at) : left.byteLength - right.byteLength);
}

const CHUNK = 16_384;
let spare: Uint8Array | undefined;

/**
 * Exchanges the bytes of two ranges. Throws RangeError if they differ in length or partly overlap.
 * @mutates a, b
 */
export function swap(a: ByteSource, b: ByteSource): void {
  const left = bytesOf(a);
  const right = bytesOf(b);
  if (left.length !== right.length) throw new RangeError(`Cannot swap ${left.length} bytes with ${right.length}`);
  const apart = Math.abs(left.byteOffset - right.byteOffset);
  if (left.buffer === right.buffer && apart > 0 && apart < left.length) {
    throw new RangeError('Cannot swap ranges that overlap');
  }
  spare ??= new Uint8Array(CHUNK);
  for (let at = 0; at < left.length; at += CHUNK) {
    const chunk = left.subarray(at, at + CHUNK);
    spare.set(chunk);
    chunk.set(right.subarray(at, at + CHUNK));
    right.set(spare.subarray(0, chunk.length), at);
  }
}
