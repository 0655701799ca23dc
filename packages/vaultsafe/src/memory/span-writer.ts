import { checkInteger, checkOptions } from './arguments.js';
import {
  bytesOf,
  dataOf,
  isLittleEndian,
  outOfRange,
  partOf,
  plainBytesOf,
  type ByteOrder,
  type ByteSource,
} from './bytes.js';
import { commit } from './layouts/codec.js';
import { checkLayout, CODEC_WITHIN, type Layout } from './layouts/layout.js';
import { u32 } from './layouts/scalars.js';
import { loanEnded } from './loan.js';
import { checkFloat, checkI16, checkI32, checkI64, checkI8, checkU16, checkU32, checkU64, checkU8 } from './numbers.js';
import type { SpanOptions } from './span-reader.js';
import { encodeUtf8 } from './utf8.js';

/** The key of the method that ends a writer over lent bytes. It is not part of the public interface. */
export const CLOSE: unique symbol = Symbol('close');

/** The capacity of a closed writer: nothing fits, so the fast path needs no second test. */
const CLOSED = -1;

/**
 * Writes numbers, strings and records into bytes. `u32(value)` writes at the position and moves past;
 * `u32At(offset, value)` writes anywhere and does not move. A write that does not fit throws RangeError and changes
 * nothing; the `try` forms give false instead when it is room that lacks.
 */
export class SpanWriter {
  readonly #bytes: Uint8Array;
  readonly #data: DataView;
  readonly #littleEndian: boolean;
  #capacity: number;
  #position = 0;

  /**
   * @mutates target
   * @lends target
   * @borrows options
   */
  constructor(target: ByteSource, options?: SpanOptions) {
    this.#bytes = plainBytesOf(target);
    this.#data = dataOf(target);
    this.#capacity = this.#bytes.length;
    this.#littleEndian = isLittleEndian(checkOptions(options)?.byteOrder);
  }

  /** Bytes in all. */
  get capacity(): number {
    return this.#bytes.length;
  }

  /** Bytes written so far. */
  get position(): number {
    return this.#position;
  }

  /** Bytes left to write. */
  get remaining(): number {
    return this.#capacity - this.#within(this.#position, 0);
  }

  /**
   * What is written, not copied.
   * @lends this
   */
  get written(): Uint8Array {
    return partOf(this.#bytes, 0, this.#within(this.#position, 0));
  }

  /**
   * What is free, not copied. After filling some of it, call `advance`.
   * @lends this
   */
  get free(): Uint8Array {
    return partOf(this.#bytes, this.#position, this.remaining);
  }

  /**
   * Counts the next bytes as written, as they are.
   * @mutates this
   */
  advance(count: number): void {
    this.#position = this.#within(this.#position, checkInteger('count', count)) + count;
  }

  /**
   * Counts the last bytes as free again.
   * @mutates this
   */
  rewind(count: number): void {
    this.#position = this.#within(this.#position - checkInteger('count', count, 0, this.#position), 0);
  }

  /**
   * Counts all bytes as free again.
   * @mutates this
   */
  reset(): void {
    this.rewind(this.#position);
  }

  /**
   * Counts the next bytes as written, and gives them to be filled.
   * @mutates this
   * @lends this
   */
  slide(count: number): Uint8Array {
    const bytes = partOf(this.#bytes, this.#within(this.#position, checkInteger('count', count)), count);
    this.#position += count;
    return bytes;
  }

  /**
   * Copies bytes in.
   * @mutates this
   * @borrows source
   */
  bytes(source: ByteSource): void {
    const bytes = bytesOf(source);
    this.#bytes.set(bytes, this.#within(this.#position, bytes.length));
    this.#position += bytes.length;
  }

  /**
   * @mutates this
   * @borrows source
   */
  tryBytes(source: ByteSource): boolean {
    if (bytesOf(source).length > this.remaining) return false;
    this.bytes(source);
    return true;
  }

  /**
   * Writes a record, or with a scalar's layout a number.
   * @mutates this
   * @borrows value
   */
  write<Value>(layout: Layout<Value, unknown>, value: NoInfer<Value>): void {
    this.writeAt(this.#position, layout, value);
    this.#position += layout.size;
  }

  /**
   * @mutates this
   * @borrows value
   */
  tryWrite<Value>(layout: Layout<Value, unknown>, value: NoInfer<Value>): boolean {
    if (checkLayout('layout', layout).size > this.remaining) return false;
    this.write(layout, value);
    return true;
  }

  /**
   * @mutates this
   * @borrows value
   */
  writeAt<Value>(offset: number, layout: Layout<Value, unknown>, value: NoInfer<Value>): void {
    checkLayout('layout', layout);
    commit(layout[CODEC_WITHIN](this.#littleEndian), this.#data, this.#within(offset, layout.size), value, 'value');
  }

  /**
   * UTF-8 text after its length in bytes, which is a u32 unless `prefix` says otherwise.
   * @mutates this
   */
  string(text: string, prefix: Layout<number> = u32): void {
    if (!this.tryString(text, prefix)) throw this.#noRoom(this.#position, prefix.size + encodeUtf8(text).length);
  }

  /** @mutates this */
  tryString(text: string, prefix: Layout<number> = u32): boolean {
    const encoded = encodeUtf8(text);
    if (checkLayout('prefix', prefix).size + encoded.length > this.remaining) return false;
    commit(prefix[CODEC_WITHIN](this.#littleEndian), this.#data, this.#position, encoded.length, "The string's length");
    this.#position += prefix.size;
    this.bytes(encoded);
    return true;
  }

  /**
   * UTF-8 text, then a zero byte.
   * @mutates this
   */
  cString(text: string): void {
    if (!this.tryCString(text)) throw this.#noRoom(this.#position, encodeUtf8(text).length + 1);
  }

  /** @mutates this */
  tryCString(text: string): boolean {
    const encoded = encodeUtf8(text);
    if (encoded.includes(0)) throw new RangeError('text has a zero character, which would end it early');
    if (encoded.length + 1 > this.remaining) return false;
    this.bytes(encoded);
    this.u8(0);
    return true;
  }

  /** @mutates this */
  u8(value: number): void {
    this.u8At(this.#position, value);
    this.#position += 1;
  }

  /** @mutates this */
  u8At(offset: number, value: number): void {
    this.#data.setUint8(this.#within(offset, 1), checkU8(value, 'value'));
  }

  /** @mutates this */
  i8(value: number): void {
    this.i8At(this.#position, value);
    this.#position += 1;
  }

  /** @mutates this */
  i8At(offset: number, value: number): void {
    this.#data.setInt8(this.#within(offset, 1), checkI8(value, 'value'));
  }

  /** @mutates this */
  u16(value: number, order?: ByteOrder): void {
    this.u16At(this.#position, value, order);
    this.#position += 2;
  }

  /** @mutates this */
  u16At(offset: number, value: number, order?: ByteOrder): void {
    this.#data.setUint16(this.#within(offset, 2), checkU16(value, 'value'), this.#little(order));
  }

  /** @mutates this */
  i16(value: number, order?: ByteOrder): void {
    this.i16At(this.#position, value, order);
    this.#position += 2;
  }

  /** @mutates this */
  i16At(offset: number, value: number, order?: ByteOrder): void {
    this.#data.setInt16(this.#within(offset, 2), checkI16(value, 'value'), this.#little(order));
  }

  /** @mutates this */
  u32(value: number, order?: ByteOrder): void {
    this.u32At(this.#position, value, order);
    this.#position += 4;
  }

  /** @mutates this */
  u32At(offset: number, value: number, order?: ByteOrder): void {
    this.#data.setUint32(this.#within(offset, 4), checkU32(value, 'value'), this.#little(order));
  }

  /** @mutates this */
  i32(value: number, order?: ByteOrder): void {
    this.i32At(this.#position, value, order);
    this.#position += 4;
  }

  /** @mutates this */
  i32At(offset: number, value: number, order?: ByteOrder): void {
    this.#data.setInt32(this.#within(offset, 4), checkI32(value, 'value'), this.#little(order));
  }

  /** @mutates this */
  u64(value: bigint, order?: ByteOrder): void {
    this.u64At(this.#position, value, order);
    this.#position += 8;
  }

  /** @mutates this */
  u64At(offset: number, value: bigint, order?: ByteOrder): void {
    this.#data.setBigUint64(this.#within(offset, 8), checkU64(value, 'value'), this.#little(order));
  }

  /** @mutates this */
  i64(value: bigint, order?: ByteOrder): void {
    this.i64At(this.#position, value, order);
    this.#position += 8;
  }

  /** @mutates this */
  i64At(offset: number, value: bigint, order?: ByteOrder): void {
    this.#data.setBigInt64(this.#within(offset, 8), checkI64(value, 'value'), this.#little(order));
  }

  /** @mutates this */
  f32(value: number, order?: ByteOrder): void {
    this.f32At(this.#position, value, order);
    this.#position += 4;
  }

  /** @mutates this */
  f32At(offset: number, value: number, order?: ByteOrder): void {
    this.#data.setFloat32(this.#within(offset, 4), checkFloat(value, 'value'), this.#little(order));
  }

  /** @mutates this */
  f64(value: number, order?: ByteOrder): void {
    this.f64At(this.#position, value, order);
    this.#position += 8;
  }

  /** @mutates this */
  f64At(offset: number, value: number, order?: ByteOrder): void {
    this.#data.setFloat64(this.#within(offset, 8), checkFloat(value, 'value'), this.#little(order));
  }

  /** Makes every later write throw. Gives false if that was so already. */
  protected [CLOSE](): boolean {
    const wasOpen = this.#capacity !== CLOSED;
    this.#capacity = CLOSED;
    return wasOpen;
  }

  #within(offset: number, size: number): number {
    if (offset >>> 0 !== offset) checkInteger('offset', offset);
    if (offset + size > this.#capacity) throw this.#noRoom(offset, size);
    return offset;
  }

  #noRoom(offset: number, size: number): Error {
    return this.#capacity === CLOSED ? loanEnded() : outOfRange(offset, size, this.#capacity);
  }

  #little(order: ByteOrder | undefined): boolean {
    return order === undefined ? this.#littleEndian : isLittleEndian(order);
  }
}
