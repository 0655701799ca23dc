import { badIndex, checkInteger } from '../arguments.js';
import { alignUp, dataOf } from '../bytes.js';
import { elementsOf, loadElements, storeElements } from './elements.js';
import { commit, encode, type Codec } from './codec.js';
import { checkCapacity, CountedView, LENGTH_SIZE, lengthAt, type Bounds } from './counted-view.js';
import { checkLayout, CODEC_WITHIN, Layout } from './layout.js';
import type { ListView } from './list-view.js';
import { checkWritable } from './view.js';

/** Up to `capacity` values: a u32 length, then room for them all. */
export function list<Value>(
  element: Layout<Value, unknown>,
  capacity: number,
): Layout<readonly Value[], ListView<Value>> {
  checkLayout('element', element);
  checkInteger('capacity', capacity, 1);
  const alignment = Math.max(LENGTH_SIZE, element.alignment);

  return new Layout(alignment, (littleEndian) => {
    const item = element[CODEC_WITHIN](littleEndian);
    const bounds = { capacity, littleEndian, start: alignment, unit: item.size, item };
    const codec: Codec<readonly Value[], ListView<Value>> = {
      signature: `list${littleEndian ? '' : 'be'}(${item.signature}@${bounds.start},${capacity})`,
      size: alignUp(bounds.start + capacity * item.size, alignment),
      scalar: false,
      load: (data, offset) => loadElements(item, data, offset + bounds.start, lengthAt(data, offset, bounds)),
      store(data, offset, value, name) {
        const values = elementsOf(value, name);
        checkCapacity(name, values.length, bounds);
        data.setUint32(offset, values.length, littleEndian);
        storeElements(item, data, offset + bounds.start, values, name);
      },
      bind: (data, offset, writable) => new List(data, offset, writable, codec, bounds),
    };
    return codec;
  });
}

class List<Value> extends CountedView<Bounds & { readonly item: Codec<Value> }> implements ListView<Value> {
  get(index: number): Value {
    return this.#load(this.#check(index, this.length));
  }

  set(index: number, value: Value): void {
    checkWritable(this);
    this.#commit(this.#check(index, this.length), value);
  }

  push(value: Value): number {
    checkWritable(this);
    const { length } = this;
    checkCapacity('The list', length + 1, this.bounds);
    this.#commit(length, value);
    this.setLength(length + 1);
    return length + 1;
  }

  tryPush(value: Value): boolean {
    checkWritable(this);
    if (this.length === this.capacity) return false;
    this.push(value);
    return true;
  }

  insert(index: number, value: Value): void {
    const encoded = encode(this.bounds.item, value, 'The element');
    this.resize('The list', this.#check(index, this.length + 1), 0, 1);
    this.units(index, 1).set(encoded);
  }

  pop(): Value | undefined {
    checkWritable(this);
    return this.length > 0 ? this.removeAt(this.length - 1) : undefined;
  }

  shift(): Value | undefined {
    checkWritable(this);
    return this.length > 0 ? this.removeAt(0) : undefined;
  }

  removeAt(index: number): Value {
    const value = this.get(index);
    this.resize('The list', index, 1, 0);
    return value;
  }

  remove(value: Value): boolean {
    checkWritable(this);
    const index = this.indexOf(value);
    if (index >= 0) this.resize('The list', index, 1, 0);
    return index >= 0;
  }

  indexOf(value: Value, from = 0): number {
    checkInteger('from', from);
    const { item } = this.bounds;
    let wanted: Uint8Array;
    try {
      wanted = encode(item, value, 'The element');
    } catch (error) {
      // What the list cannot hold is not in it.
      if (error instanceof RangeError) return -1;
      throw error;
    }
    return typeof value === 'number'
      ? this.#findNumber(item.load(dataOf(wanted), 0), from)
      : this.#findBytes(wanted, from);
  }

  includes(value: Value): boolean {
    return this.indexOf(value) >= 0;
  }

  findIndex(matches: (value: Value, index: number) => boolean): number {
    for (let index = 0; index < this.length; index++) if (matches(this.#load(index), index)) return index;
    return -1;
  }

  binarySearch(value: Value, compare: (a: Value, b: Value) => number = naturalOrder): number {
    let low = 0;
    for (let high = this.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (compare(this.#load(middle), value) < 0) low = middle + 1;
      else high = middle;
    }
    return low < this.length && compare(this.#load(low), value) === 0 ? low : ~low;
  }

  sort(compare: (a: Value, b: Value) => number = naturalOrder): void {
    checkWritable(this);
    const sorted = this.toArray().sort(compare);
    const encoded = new Uint8Array(sorted.length * this.bounds.unit);
    storeElements(this.bounds.item, dataOf(encoded), 0, sorted, 'The list');
    this.units(0, sorted.length).set(encoded);
  }

  toArray(): Value[] {
    return loadElements(this.bounds.item, this['@data'], this.offsetOf(0), this.length);
  }

  *[Symbol.iterator](): IterableIterator<Value> {
    for (let index = 0; index < this.length; index++) yield this.#load(index);
  }

  #check(index: number, limit: number): number {
    if (index >>> 0 !== index || index >= limit) throw badIndex(index, this.length);
    return index;
  }

  #load(index: number): Value {
    return this.bounds.item.load(this['@data'], this.offsetOf(index));
  }

  #commit(index: number, value: Value): void {
    commit(this.bounds.item, this['@data'], this.offsetOf(index), value, 'The element');
  }

  #findNumber(wanted: Value, from: number): number {
    for (let index = from, { length } = this; index < length; index++) {
      const value = this.#load(index);
      if (value === wanted || Object.is(value, wanted)) return index;
    }
    return -1;
  }

  /** Elements are only ever written whole, with zeroes for padding, so equal values have equal bytes. */
  #findBytes(wanted: Uint8Array, from: number): number {
    const { length } = this;
    const bytes = this.units(0, length);
    for (let index = from; index < length; index++) {
      const base = index * wanted.length;
      let same = 0;
      while (same < wanted.length && bytes[base + same] === wanted[same]) same++;
      if (same === wanted.length) return index;
    }
    return -1;
  }
}

/** NaN comes last, as in a typed array. */
function naturalOrder(a: unknown, b: unknown): number {
  const left = sortKey(a);
  const right = sortKey(b);
  return left < right ? -1 : left > right ? 1 : Number(Number.isNaN(left)) - Number(Number.isNaN(right));
}

function sortKey(value: unknown): number | bigint | string {
  if (typeof value !== 'object') return value as number | bigint | string;
  const nanoseconds = (value as { epochNanoseconds?: unknown } | null)?.epochNanoseconds;
  if (typeof nanoseconds === 'bigint') return nanoseconds;
  throw new TypeError('These values have no order of their own: pass a compare function');
}
