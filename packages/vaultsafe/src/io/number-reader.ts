import type { ByteOrder } from '../memory/bytes.js';
import type { ReadBuffer } from './read-buffer.js';
import type { ReadSession } from './read-session.js';
import type { Steps } from './system-calls.js';

type Load<T> = (data: DataView, at: number, littleEndian: boolean) => T;

/**
 * The part of a FileReader that reads numbers, in the reader's byte order unless the call names one. A `Sync` form
 * blocks only when the buffer runs out, so after `await fill(n)` it reads n bytes without blocking.
 */
export abstract class NumberReader {
  readonly #session: ReadSession;
  readonly #buffer: ReadBuffer;

  protected constructor(session: ReadSession) {
    this.#session = session;
    this.#buffer = session.buffer;
  }

  /**
   * An unsigned 8-bit integer.
   * @mutates this
   */
  u8(): Promise<number> {
    return this.#read(1, undefined, (data, at) => data.getUint8(at));
  }

  /** @mutates this */
  u8Sync(): number {
    const buffer = this.#buffer;
    if (buffer.lacks(1)) this.#refillSync(1);
    return buffer.data.getUint8(buffer.advance(1));
  }

  /**
   * A signed 8-bit integer.
   * @mutates this
   */
  i8(): Promise<number> {
    return this.#read(1, undefined, (data, at) => data.getInt8(at));
  }

  /** @mutates this */
  i8Sync(): number {
    const buffer = this.#buffer;
    if (buffer.lacks(1)) this.#refillSync(1);
    return buffer.data.getInt8(buffer.advance(1));
  }

  /**
   * An unsigned 16-bit integer.
   * @mutates this
   */
  u16(order?: ByteOrder): Promise<number> {
    return this.#read(2, order, (data, at, little) => data.getUint16(at, little));
  }

  /** @mutates this */
  u16Sync(order?: ByteOrder): number {
    const buffer = this.#buffer;
    const little = buffer.isLittle(order);
    if (buffer.lacks(2)) this.#refillSync(2);
    return buffer.data.getUint16(buffer.advance(2), little);
  }

  /**
   * A signed 16-bit integer.
   * @mutates this
   */
  i16(order?: ByteOrder): Promise<number> {
    return this.#read(2, order, (data, at, little) => data.getInt16(at, little));
  }

  /** @mutates this */
  i16Sync(order?: ByteOrder): number {
    const buffer = this.#buffer;
    const little = buffer.isLittle(order);
    if (buffer.lacks(2)) this.#refillSync(2);
    return buffer.data.getInt16(buffer.advance(2), little);
  }

  /**
   * An unsigned 32-bit integer.
   * @mutates this
   */
  u32(order?: ByteOrder): Promise<number> {
    return this.#read(4, order, (data, at, little) => data.getUint32(at, little));
  }

  /** @mutates this */
  u32Sync(order?: ByteOrder): number {
    const buffer = this.#buffer;
    const little = buffer.isLittle(order);
    if (buffer.lacks(4)) this.#refillSync(4);
    return buffer.data.getUint32(buffer.advance(4), little);
  }

  /**
   * A signed 32-bit integer.
   * @mutates this
   */
  i32(order?: ByteOrder): Promise<number> {
    return this.#read(4, order, (data, at, little) => data.getInt32(at, little));
  }

  /** @mutates this */
  i32Sync(order?: ByteOrder): number {
    const buffer = this.#buffer;
    const little = buffer.isLittle(order);
    if (buffer.lacks(4)) this.#refillSync(4);
    return buffer.data.getInt32(buffer.advance(4), little);
  }

  /**
   * An unsigned 64-bit integer.
   * @mutates this
   */
  u64(order?: ByteOrder): Promise<bigint> {
    return this.#read(8, order, (data, at, little) => data.getBigUint64(at, little));
  }

  /** @mutates this */
  u64Sync(order?: ByteOrder): bigint {
    const buffer = this.#buffer;
    const little = buffer.isLittle(order);
    if (buffer.lacks(8)) this.#refillSync(8);
    return buffer.data.getBigUint64(buffer.advance(8), little);
  }

  /**
   * A signed 64-bit integer.
   * @mutates this
   */
  i64(order?: ByteOrder): Promise<bigint> {
    return this.#read(8, order, (data, at, little) => data.getBigInt64(at, little));
  }

  /** @mutates this */
  i64Sync(order?: ByteOrder): bigint {
    const buffer = this.#buffer;
    const little = buffer.isLittle(order);
    if (buffer.lacks(8)) this.#refillSync(8);
    return buffer.data.getBigInt64(buffer.advance(8), little);
  }

  /**
   * A 32-bit float.
   * @mutates this
   */
  f32(order?: ByteOrder): Promise<number> {
    return this.#read(4, order, (data, at, little) => data.getFloat32(at, little));
  }

  /** @mutates this */
  f32Sync(order?: ByteOrder): number {
    const buffer = this.#buffer;
    const little = buffer.isLittle(order);
    if (buffer.lacks(4)) this.#refillSync(4);
    return buffer.data.getFloat32(buffer.advance(4), little);
  }

  /**
   * A 64-bit float.
   * @mutates this
   */
  f64(order?: ByteOrder): Promise<number> {
    return this.#read(8, order, (data, at, little) => data.getFloat64(at, little));
  }

  /** @mutates this */
  f64Sync(order?: ByteOrder): number {
    const buffer = this.#buffer;
    const little = buffer.isLittle(order);
    if (buffer.lacks(8)) this.#refillSync(8);
    return buffer.data.getFloat64(buffer.advance(8), little);
  }

  #refillSync(size: number): void {
    this.#session.runSync(this.#buffer.require(size, 'The number'));
  }

  async #read<T>(size: number, order: ByteOrder | undefined, load: Load<T>): Promise<T> {
    const buffer = this.#buffer;
    const little = buffer.isLittle(order);
    if (buffer.lacks(size)) return this.#session.run(this.#readSlowly(size, little, load));
    return load(buffer.data, buffer.advance(size), little);
  }

  *#readSlowly<T>(size: number, little: boolean, load: Load<T>): Steps<T> {
    const buffer = this.#buffer;
    yield* buffer.require(size, 'The number');
    return load(buffer.data, buffer.advance(size), little);
  }
}
