import { checkInteger } from '../arguments.js';
import { alignUp, bytesAt, bytesOf } from '../bytes.js';
import { BufferPool } from '../pool.js';
import { SpanReader } from '../span-reader.js';
import { SpanWriter } from '../span-writer.js';
import { StructuredReader, StructuredWriter } from '../structured.js';
import type { Codec } from './codec.js';
import { checkCapacity, CountedView, LENGTH_SIZE, lengthAt, type Bounds } from './counted-view.js';
import { Layout } from './layout.js';
import { checkWritable, plain, type View } from './view.js';

/** Turns values into bytes and back. Node's `v8` module is one. */
export interface Serializer<T> {
  /** Gives at least one byte. */
  serialize(value: T): Uint8Array;
  /** Is given a copy, which it may keep. */
  deserialize(bytes: Uint8Array): T;
}

/** One serialized value in place. Changing what `get` gave changes nothing until it is `set`. */
export interface SlotView<T> extends View<T | undefined> {
  /** Bytes that the value takes: 0 when the slot is empty. */
  readonly length: number;
  readonly capacity: number;
  /**
   * A new copy of the value, or undefined when the slot is empty.
   * @borrows this
   */
  get(): T | undefined;
  /**
   * Stores a copy; undefined empties the slot. A value that is too large throws RangeError and changes nothing.
   * @mutates this
   * @borrows value
   */
  set(value: T | undefined): void;
  /** @mutates this */
  clear(): void;
}

interface SlotBounds<T> extends Bounds {
  readonly serializer: Serializer<T> | undefined;
}

/**
 * Any value that serializes to at most `capacity` bytes: a u32 length, then the bytes. Without a serializer it holds
 * primitives, plain objects, arrays, Map, Set, Date, RegExp, errors and binary data, with cycles, and refuses the rest.
 */
export function slot<T = unknown>(capacity: number, serializer?: Serializer<T>): Layout<T | undefined, SlotView<T>> {
  checkInteger('capacity', capacity, 1, 2 ** 30);
  return new Layout(LENGTH_SIZE, (littleEndian) => {
    const bounds = { capacity, littleEndian, start: LENGTH_SIZE, unit: 1, serializer };
    const codec: Codec<T | undefined, SlotView<T>> = {
      signature: `slot${littleEndian ? '' : 'be'}(${capacity}${serializer ? ',custom' : ''})`,
      size: alignUp(LENGTH_SIZE + capacity, LENGTH_SIZE),
      scalar: false,
      load: (data, offset) => load(data, offset, bounds),
      store(data, offset, value, name) {
        store(data, offset, bounds, plain(value) as T, name);
      },
      bind: (data, offset, writable) => new Slot(data, offset, writable, codec, bounds),
    };
    return codec;
  });
}

function load<T>(data: DataView, offset: number, bounds: SlotBounds<T>): T | undefined {
  const bytes = bytesAt(data, offset + LENGTH_SIZE, lengthAt(data, offset, bounds));
  if (bytes.length === 0) return undefined;
  if (bounds.serializer) return bounds.serializer.deserialize(bytes.slice());
  return new StructuredReader(new SpanReader(bytes)).read() as T;
}

/** Writes all of the value or none of it. */
function store<T>(data: DataView, offset: number, bounds: SlotBounds<T>, value: T | undefined, name: string): void {
  const put = (bytes: Uint8Array): void => {
    checkCapacity(name, bytes.length, bounds);
    bytesAt(data, offset + LENGTH_SIZE, bytes.length).set(bytes);
    data.setUint32(offset, bytes.length, bounds.littleEndian);
  };
  if (value === undefined) {
    put(new Uint8Array());
  } else if (bounds.serializer) {
    const bytes = bytesOf(bounds.serializer.serialize(value));
    if (bytes.length === 0) throw new RangeError('The serializer gave no bytes, which would read as an empty slot');
    put(bytes);
  } else {
    const scratch = BufferPool.shared.rent(bounds.capacity);
    try {
      put(serialize(value, scratch.bytes, name));
    } finally {
      scratch[Symbol.dispose]();
    }
  }
}

function serialize(value: unknown, room: Uint8Array, name: string): Uint8Array {
  const writer = new SpanWriter(room);
  try {
    new StructuredWriter(writer).write(value);
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause;
    throw new RangeError(`${name} is too large or too deep for a slot of ${room.length} bytes`, { cause });
  }
  return writer.written;
}

class Slot<T> extends CountedView<SlotBounds<T>> implements SlotView<T> {
  get(): T | undefined {
    return load(this['@data'], this['@offset'], this.bounds);
  }

  set(value: T | undefined): void {
    checkWritable(this);
    store(this['@data'], this['@offset'], this.bounds, value, 'The value');
  }
}
