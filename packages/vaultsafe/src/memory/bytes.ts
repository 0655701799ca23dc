import { checkInteger, refusal } from './arguments.js';

/**
 * Anything that holds bytes: an ArrayBuffer, a SharedArrayBuffer, a WebAssembly.Memory, or a typed array, Buffer or
 * DataView. Offsets count from its first byte.
 */
export type ByteSource = ArrayBufferLike | ArrayBufferView | { readonly buffer: ArrayBufferLike };

/** Which end of a number comes first. */
export type ByteOrder = 'little' | 'big';

/** Judges by tag, since a buffer may come from another realm, and SharedArrayBuffer may not be a global. */
export function isBuffer(value: unknown): value is ArrayBufferLike {
  const tag = Object.prototype.toString.call(value);
  return tag === '[object ArrayBuffer]' || tag === '[object SharedArrayBuffer]';
}

/** The bytes of a source, not copied. */
export function bytesOf(source: ByteSource): Uint8Array {
  if (source instanceof Uint8Array) return source;
  if (ArrayBuffer.isView(source)) return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  const buffer: unknown = isBuffer(source) ? source : (source as { buffer?: unknown } | undefined)?.buffer;
  if (isBuffer(buffer)) return new Uint8Array(buffer);
  throw refusal('The memory', 'a buffer, a typed array, a DataView or a WebAssembly.Memory', source);
}

/** Likewise, for lending: never a Buffer, whose `slice` gives a view that would pass for a copy. */
export function plainBytesOf(source: ByteSource): Uint8Array {
  const bytes = bytesOf(source);
  return bytes.constructor === Uint8Array ? bytes : new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A DataView of a source, not copied. */
export function dataOf(source: ByteSource): DataView {
  if (source instanceof DataView) return source;
  const bytes = bytesOf(source);
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** `length` bytes of `data` from `offset`, not copied. */
export function bytesAt(data: DataView, offset: number, length: number): Uint8Array {
  return new Uint8Array(data.buffer, data.byteOffset + offset, length);
}

/** `length` of the bytes from `offset`, not copied. Where their buffer has shrunk, `subarray` would give fewer. */
export function partOf(bytes: Uint8Array, offset: number, length: number): Uint8Array {
  if (offset + length > bytes.length) refuseDetached();
  return bytes.subarray(offset, offset + length);
}

/** A typed array over memory that has gone reads undefined and drops writes. A DataView throws, and so do we. */
export function refuseDetached(): never {
  throw new TypeError('The memory of this view is gone: it was transferred, or has shrunk or grown. Make a new view.');
}

/** Throws unless `size` bytes at `offset` lie within `total`. */
export function checkRange(offset: number, size: number, total: number): void {
  if (checkInteger('offset', offset) + size > total) throw outOfRange(offset, size, total);
}

/** The error for bytes that would pass the end. */
export function outOfRange(offset: number, size: number, total: number): RangeError {
  return new RangeError(`${size} bytes at offset ${offset} do not fit in ${total} bytes`);
}

/** The first multiple of `alignment` that is not below `offset`. */
export function alignUp(offset: number, alignment: number): number {
  return Math.ceil(offset / alignment) * alignment;
}

/** Whether the order is little-endian, which it is unless set. */
export function isLittleEndian(order: ByteOrder | undefined): boolean {
  const given: unknown = order ?? 'little';
  if (given !== 'little' && given !== 'big') throw refusal('byteOrder', "'little' or 'big'", given, 'string');
  return given === 'little';
}
