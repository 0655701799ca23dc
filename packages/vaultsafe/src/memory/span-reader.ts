import { checkInteger, checkOptions } from './arguments.js';
import { dataOf, isLittleEndian, outOfRange, partOf, plainBytesOf, type ByteOrder, type ByteSource } from './bytes.js';
import { checkLayout, CODEC_WITHIN, type Layout } from './layouts/layout.js';
import { u32 } from './layouts/scalars.js';
import { decodeUtf8 } from './utf8.js';

/** Options of {@link SpanReader} and `SpanWriter`. */
export interface SpanOptions {
  /** For numbers, length prefixes and layouts that name none of their own: 'little' unless set. */
  readonly byteOrder?: ByteOrder | undefined;
}

/**
 * Reads numbers, strings and records from bytes. `u32()` reads at the position and moves past; `u32At(offset)` reads
 * anywhere and does not move. A read past the end throws RangeError, and a read that throws does not move.
 */
export class SpanReader {
  readonly #bytes: Uint8Array;
  readonly #data: DataView;
  readonly #length: number;
  readonly #littleEndian: boolean;
  #position = 0;

  /**
   * @lends source
   * @borrows options
   */
  constructor(source: ByteSource, options?: SpanOptions) {
    this.#bytes = plainBytesOf(source);
    this.#data = dataOf(source);
    this.#length = this.#bytes.length;
    this.#littleEndian = isLittleEndian(checkOptions(options)?.byteOrder);
  }

  /** Bytes in all. */
  get length(): number {
    return this.#length;
  }

  /** Bytes read so far. */
  get position(): number {
    return this.#position;
  }

  /** Bytes left to read. */
  get remaining(): number {
    return this.#length - this.#position;
  }

  /**
   * Skips bytes.
   * @mutates this
   */
  advance(count: number): void {
    this.#take(checkInteger('count', count));
  }

  /**
   * Goes back, to read bytes again.
   * @mutates this
   */
  rewind(count: number): void {
    this.#position -= checkInteger('count', count, 0, this.#position);
  }

  /**
   * Goes back to the start.
   * @mutates this
   */
  reset(): void {
    this.#position = 0;
  }

  /**
   * The next bytes, not copied.
   * @mutates this
   * @lends this
   */
  slide(count: number): Uint8Array {
    const bytes = partOf(this.#bytes, this.#within(this.#position, checkInteger('count', count)), count);
    this.#position += count;
    return bytes;
  }

  /**
   * A copy of the next bytes.
   * @mutates this
   */
  bytes(count: number): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.slide(count));
  }

  /**
   * The next record, as plain data.
   * @mutates this
   */
  read<Value>(layout: Layout<Value, unknown>): Value {
    const value = this.readAt(this.#position, layout);
    this.#position += layout.size;
    return value;
  }

  /**
   * The next record, or undefined if too few bytes remain.
   * @mutates this
   */
  tryRead<Value>(layout: Layout<Value, unknown>): Value | undefined {
    return checkLayout('layout', layout).size > this.remaining ? undefined : this.read(layout);
  }

  /**
   * The record at an offset, as plain data.
   * @borrows this
   */
  readAt<Value>(offset: number, layout: Layout<Value, unknown>): Value {
    checkLayout('layout', layout);
    return layout[CODEC_WITHIN](this.#littleEndian).load(this.#data, this.#within(offset, layout.size));
  }

  /**
   * UTF-8 text after its length in bytes, which is a u32 unless `prefix` says otherwise.
   * @mutates this
   */
  string(prefix: Layout<number> = u32): string {
    const size =
      prefix === u32
        ? this.#data.getUint32(this.#within(this.#position, 4), this.#littleEndian)
        : checkInteger("A string's length", this.readAt(this.#position, prefix));
    const start = this.#within(this.#position + prefix.size, size);
    const text = decodeUtf8(this.#data, start, start + size);
    this.#position = start + size;
    return text;
  }

  /**
   * UTF-8 text up to a zero byte, which it moves past.
   * @mutates this
   */
  cString(): string {
    const end = this.#bytes.indexOf(0, this.#position);
    if (end < 0) throw new RangeError(`No zero byte ends the string at offset ${this.#position}`);
    const text = decodeUtf8(this.#data, this.#position, end);
    this.#position = end + 1;
    return text;
  }

  /** @mutates this */
  u8(): number {
    return this.#data.getUint8(this.#take(1));
  }

  /** @borrows this */
  u8At(offset: number): number {
    return this.#data.getUint8(this.#within(offset, 1));
  }

  /** @mutates this */
  i8(): number {
    return this.#data.getInt8(this.#take(1));
  }

  /** @borrows this */
  i8At(offset: number): number {
    return this.#data.getInt8(this.#within(offset, 1));
  }

  /** @mutates this */
  u16(order?: ByteOrder): number {
    const little = this.#little(order);
    return this.#data.getUint16(this.#take(2), little);
  }

  /** @borrows this */
  u16At(offset: number, order?: ByteOrder): number {
    return this.#data.getUint16(this.#within(offset, 2), this.#little(order));
  }

  /** @mutates this */
  i16(order?: ByteOrder): number {
    const little = this.#little(order);
    return this.#data.getInt16(this.#take(2), little);
  }

  /** @borrows this */
  i16At(offset: number, order?: ByteOrder): number {
    return this.#data.getInt16(this.#within(offset, 2), this.#little(order));
  }

  /** @mutates this */
  u32(order?: ByteOrder): number {
    const little = this.#little(order);
    return this.#data.getUint32(this.#take(4), little);
  }

  /** @borrows this */
  u32At(offset: number, order?: ByteOrder): number {
    return this.#data.getUint32(this.#within(offset, 4), this.#little(order));
  }

  /** @mutates this */
  i32(order?: ByteOrder): number {
    const little = this.#little(order);
    return this.#data.getInt32(this.#take(4), little);
  }

  /** @borrows this */
  i32At(offset: number, order?: ByteOrder): number {
    return this.#data.getInt32(this.#within(offset, 4), this.#little(order));
  }

  /** @mutates this */
  u64(order?: ByteOrder): bigint {
    const little = this.#little(order);
    return this.#data.getBigUint64(this.#take(8), little);
  }

  /** @borrows this */
  u64At(offset: number, order?: ByteOrder): bigint {
    return this.#data.getBigUint64(this.#within(offset, 8), this.#little(order));
  }

  /** @mutates this */
  i64(order?: ByteOrder): bigint {
    const little = this.#little(order);
    return this.#data.getBigInt64(this.#take(8), little);
  }

  /** @borrows this */
  i64At(offset: number, order?: ByteOrder): bigint {
    return this.#data.getBigInt64(this.#within(offset, 8), this.#little(order));
  }

  /** @mutates this */
  f32(order?: ByteOrder): number {
    const little = this.#little(order);
    return this.#data.getFloat32(this.#take(4), little);
  }

  /** @borrows this */
  f32At(offset: number, order?: ByteOrder): number {
    return this.#data.getFloat32(this.#within(offset, 4), this.#little(order));
  }

  /** @mutates this */
  f64(order?: ByteOrder): number {
    const little = this.#little(order);
    return this.#data.getFloat64(this.#take(8), little);
  }

  /** @borrows this */
  f64At(offset: number, order?: ByteOrder): number {
    return this.#data.getFloat64(this.#within(offset, 8), this.#little(order));
  }

  #take(size: number): number {
    const start = this.#position;
    if (start + size > this.#length) throw outOfRange(start, size, this.#length);
    this.#position = start + size;
    return start;
  }

  #within(offset: number, size: number): number {
    if (offset >>> 0 !== offset) checkInteger('offset', offset);
    if (offset + size > this.#length) throw outOfRange(offset, size, this.#length);
    return offset;
  }

  #little(order: ByteOrder | undefined): boolean {
    return order === undefined ? this.#littleEndian : isLittleEndian(order);
  }
}
