import { checkInteger } from '../arguments.js';
import { alignUp, bytesAt, bytesOf, type ByteSource } from '../bytes.js';
import type { Codec } from './codec.js';
import { checkCapacity, CountedView, LENGTH_SIZE } from './counted-view.js';
import { Layout } from './layout.js';
import { checkWritable, plain, type View } from './view.js';

/** A queue of bytes in place, first in and first out. Asking for more than it holds throws RangeError. */
export interface CircularBufferView extends View<Uint8Array> {
  /** Bytes waiting to be read. */
  readonly length: number;
  readonly capacity: number;
  /**
   * Adds bytes. If they do not all fit, it throws RangeError and changes nothing.
   * @mutates this
   * @borrows source
   */
  write(source: ByteSource): void;
  /**
   * Gives false where `write` finds no room.
   * @mutates this
   * @borrows source
   */
  tryWrite(source: ByteSource): boolean;
  /**
   * Adds bytes, dropping the oldest to make room, and gives the number dropped. More than the capacity is refused.
   * @mutates this
   * @borrows source
   */
  overwrite(source: ByteSource): number;
  /**
   * Takes out the oldest bytes: all of them unless `count` is set.
   * @mutates this
   */
  read(count?: number): Uint8Array;
  /**
   * Moves as many of the oldest bytes as fit into `target`, and gives their number.
   * @mutates this, target
   */
  readInto(target: ByteSource): number;
  /**
   * Copies the oldest bytes and leaves them in.
   * @borrows this
   */
  peek(count?: number): Uint8Array;
  /**
   * Drops the oldest bytes.
   * @mutates this
   */
  skip(count: number): void;
  /** @mutates this */
  clear(): void;
}

const HEAD_SIZE = 4;

/** A queue of up to `capacity` bytes: a u32 length, a u32 index of the oldest byte, then the ring. */
export function circularBuffer(capacity: number): Layout<Uint8Array, CircularBufferView> {
  checkInteger('capacity', capacity, 1);
  return new Layout(LENGTH_SIZE, (littleEndian) => {
    const bounds = { capacity, littleEndian, start: LENGTH_SIZE + HEAD_SIZE, unit: 1 };
    const codec: Codec<Uint8Array, CircularBufferView> = {
      signature: `circular${littleEndian ? '' : 'be'}(${capacity})`,
      size: alignUp(bounds.start + capacity, LENGTH_SIZE),
      scalar: false,
      load: (data, offset) => codec.bind(data, offset, false).peek(),
      store(data, offset, value, name) {
        const bytes = bytesOf(plain(value) as ByteSource);
        checkCapacity(name, bytes.length, bounds);
        data.setUint32(offset, bytes.length, littleEndian);
        bytesAt(data, offset + bounds.start, bytes.length).set(bytes);
      },
      bind: (data, offset, writable) => new CircularBuffer(data, offset, writable, codec, bounds),
    };
    return codec;
  });
}

class CircularBuffer extends CountedView implements CircularBufferView {
  write(source: ByteSource): void {
    checkWritable(this);
    const bytes = bytesOf(source);
    const { length, capacity } = this;
    checkCapacity('The circular buffer', length + bytes.length, this.bounds);
    const tail = (this.#head() + length) % capacity;
    const first = Math.min(bytes.length, capacity - tail);
    this.units(tail, first).set(first === bytes.length ? bytes : bytes.subarray(0, first));
    if (first < bytes.length) this.units(0, bytes.length - first).set(bytes.subarray(first));
    this.setLength(length + bytes.length);
  }

  tryWrite(source: ByteSource): boolean {
    checkWritable(this);
    if (this.length + bytesOf(source).length > this.capacity) return false;
    this.write(source);
    return true;
  }

  overwrite(source: ByteSource): number {
    const bytes = bytesOf(source);
    checkCapacity('The circular buffer', bytes.length, this.bounds);
    const dropped = Math.max(0, this.length + bytes.length - this.capacity);
    this.skip(dropped);
    this.write(bytes);
    return dropped;
  }

  read(count = this.length): Uint8Array {
    const bytes = this.peek(count);
    this.skip(count);
    return bytes;
  }

  readInto(target: ByteSource): number {
    checkWritable(this);
    const bytes = bytesOf(target);
    const count = Math.min(bytes.length, this.length);
    this.#copyOldest(count, bytes);
    this.skip(count);
    return count;
  }

  peek(count = this.length): Uint8Array {
    const bytes = new Uint8Array(checkInteger('count', count, 0, this.length));
    this.#copyOldest(count, bytes);
    return bytes;
  }

  skip(count: number): void {
    checkWritable(this);
    this.setLength(this.length - checkInteger('count', count, 0, this.length));
    const head = (this.#head() + count) % this.capacity;
    this['@data'].setUint32(this['@offset'] + LENGTH_SIZE, head, this.bounds.littleEndian);
  }

  #head(): number {
    return this['@data'].getUint32(this['@offset'] + LENGTH_SIZE, this.bounds.littleEndian) % this.capacity;
  }

  #copyOldest(count: number, target: Uint8Array): void {
    const head = this.#head();
    const first = Math.min(count, this.capacity - head);
    target.set(this.units(head, first));
    if (first < count) target.set(this.units(0, count - first), first);
  }
}
