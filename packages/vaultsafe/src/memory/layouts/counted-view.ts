import { bytesAt } from '../bytes.js';
import { BaseView, checkWritable } from './view.js';

/** Bytes of the length that opens a list, a text, a slot or a circular buffer. */
export const LENGTH_SIZE = 4;

/** What every view of one bounded layout shares. */
export interface Bounds {
  readonly capacity: number;
  readonly littleEndian: boolean;
  /** Where the contents begin. */
  readonly start: number;
  /** Bytes for each unit of the length. */
  readonly unit: number;
}

/** The length at an offset. It may have come from a file or a peer, so it is never trusted to be within capacity. */
export function lengthAt(data: DataView, offset: number, { capacity, littleEndian }: Bounds): number {
  const length = data.getUint32(offset, littleEndian);
  if (length > capacity)
    throw new RangeError(`The memory holds a length of ${length}, past the capacity of ${capacity}`);
  return length;
}

/** Throws unless the length is within capacity. */
export function checkCapacity(name: string, length: number, { capacity }: Bounds): void {
  if (length > capacity) throw new RangeError(`${name} needs a length of ${length}, past its capacity of ${capacity}`);
}

/** A view of a length and then that many units, up to a capacity. */
export class CountedView<B extends Bounds = Bounds> extends BaseView {
  declare readonly '@codec': BaseView['@codec'];
  protected readonly bounds: B;

  constructor(data: DataView, offset: number, writable: boolean, codec: BaseView['@codec'], bounds: B) {
    super(data, offset, writable);
    this['@codec'] = codec;
    this.bounds = bounds;
  }

  get length(): number {
    return lengthAt(this['@data'], this['@offset'], this.bounds);
  }

  get capacity(): number {
    return this.bounds.capacity;
  }

  clear(): void {
    checkWritable(this);
    this.setLength(0);
  }

  protected setLength(length: number): void {
    this['@data'].setUint32(this['@offset'], length, this.bounds.littleEndian);
  }

  protected offsetOf(index: number): number {
    return this['@offset'] + this.bounds.start + index * this.bounds.unit;
  }

  /** The bytes of some units, not copied. */
  protected units(index: number, count: number): Uint8Array {
    return bytesAt(this['@data'], this.offsetOf(index), count * this.bounds.unit);
  }

  /** Replaces `removed` units at an index with a gap of `added`, or throws and changes nothing. */
  protected resize(name: string, index: number, removed: number, added: number): void {
    checkWritable(this);
    const { length } = this;
    const { unit } = this.bounds;
    checkCapacity(name, length - removed + added, this.bounds);
    if (removed !== added && index + removed < length) {
      this.units(0, this.capacity).copyWithin((index + added) * unit, (index + removed) * unit, length * unit);
    }
    this.setLength(length - removed + added);
  }
}
