import { badIndex } from '../arguments.js';
import { bytesAt, refuseDetached } from '../bytes.js';
import type { ArrayView } from './array-view.js';
import { commit, encode, type Codec, type RecordMaker } from './codec.js';
import { elementsOf, loadElements, storeElements } from './elements.js';
import { laneProperties, type Lane, type Laned } from './lanes.js';
import { BaseView, checkWritable, explainRefusal } from './view.js';

type ArrayClass = new (
  data: DataView,
  offset: number,
  writable: boolean,
  codec: Codec,
  length: number,
) => BaseView & ArrayView<unknown>;

interface ArrayClasses {
  readonly Plain: ArrayClass;
  /** Faster, for a view that is given typed arrays for the `lanes`. */
  readonly Writable: ArrayClass;
  readonly ReadOnly: ArrayClass;
  readonly lanes: readonly Lane[];
}

interface LanedArray extends BaseView, ArrayView<unknown>, Laned {
  /** As long as the array, so that looking an index up in it checks that index. */
  readonly '@indices': Uint8Array;
}

/** The codec of `length` elements, back to back. */
export function arrayCodec<Value, Live>(
  element: Codec<Value, Live>,
  length: number,
): Codec<readonly Value[], ArrayView<Value, Live>> {
  const { Plain, Writable, ReadOnly, lanes } = classesFor(element);
  const codec: Codec<readonly Value[]> = {
    signature: `array(${element.signature},${length})`,
    size: element.size * length,
    scalar: false,
    load: (data, offset) => loadElements(element, data, offset, length),
    store(data, offset, value, name) {
      const values = elementsOf(value, name);
      if (values.length !== length) throw new RangeError(`${name} must have ${length} elements, not ${values.length}`);
      storeElements(element, data, offset, values, name);
    },
    bind: (data, offset, writable) => new Plain(data, offset, writable, codec, length),
    open(data, offset, writable) {
      const typedArrays = laneProperties(lanes, data, offset, codec.size);
      if (!typedArrays) return codec.bind(data, offset, writable);
      const view = new (writable ? Writable : ReadOnly)(data, offset, writable, codec, length);
      return Object.defineProperties(view, { ...typedArrays, '@indices': { value: bytesAt(data, offset, length) } });
    },
  };
  return codec as Codec<readonly Value[], ArrayView<Value, Live>>;
}

const known = new WeakMap<Codec, ArrayClasses>();

/** Each kind of element has its own classes, so that its codec is a constant wherever `get` is inlined. */
function classesFor(element: Codec): ArrayClasses {
  let classes = known.get(element);
  if (!classes) {
    const { lane, records } = element;
    const Plain = plainClass(element);
    const aligned = (writable: boolean): ArrayClass => {
      if (lane) return numbersClass(Plain, element, lane, writable);
      return records ? recordsClass(Plain, records.maker(writable)) : Plain;
    };
    classes = {
      Plain,
      Writable: aligned(true),
      ReadOnly: aligned(false),
      lanes: lane ? [lane] : (records?.lanes ?? []),
    };
    known.set(element, classes);
  }
  return classes;
}

/** Throws the reason why a typed array has no such index. */
function refuseIndex(index: number, length: number): never {
  if (Number.isInteger(index) && index >= 0 && index < length) refuseDetached();
  throw badIndex(index, length);
}

function numbersClass(Plain: ArrayClass, element: Codec, { of, get, holds, set }: Lane, writable: boolean): ArrayClass {
  return class extends Plain {
    override get(this: LanedArray, index: number): number {
      return get(of(this), typeof index === 'number' ? index : -1) ?? refuseIndex(index, this.length);
    }

    override set(this: LanedArray, index: number, value: number): void {
      const numbers = of(this);
      if (get(numbers, writable && typeof index === 'number' && holds(value) ? index : -1) === undefined) {
        this.get(index);
        explainRefusal(this, element, value, 'The element');
      }
      set(numbers, index, value);
    }
  };
}

function recordsClass(Plain: ArrayClass, make: RecordMaker<unknown>): ArrayClass {
  return class extends Plain {
    override get(this: LanedArray, index: number): unknown {
      // Every property is read before the first branch, for the reason that `Lane.of` gives.
      const indices = this['@indices'];
      const record = make(this, index);
      if (indices[typeof index === 'number' ? index : -1] === undefined) refuseIndex(index, this.length);
      return record;
    }
  };
}

function plainClass(element: Codec): ArrayClass {
  const { size, scalar, bind, store } = element;

  return class extends BaseView implements ArrayView<unknown> {
    declare readonly '@codec': Codec;
    declare readonly '@length': number;

    constructor(data: DataView, offset: number, writable: boolean, codec: Codec, length: number) {
      super(data, offset, writable);
      this['@codec'] = codec;
      this['@length'] = length;
    }

    get length(): number {
      return this['@length'];
    }

    get(index: number): unknown {
      if (index >>> 0 !== index || index >= this['@length']) throw badIndex(index, this['@length']);
      return bind(this['@data'], this['@offset'] + index * size, this['@writable']);
    }

    set(index: number, value: unknown): void {
      checkWritable(this);
      if (index >>> 0 !== index || index >= this['@length']) throw badIndex(index, this['@length']);
      if (scalar) store(this['@data'], this['@offset'] + index * size, value as never, 'The element');
      else commit(element, this['@data'], this['@offset'] + index * size, value, 'The element');
    }

    fill(value: unknown): void {
      checkWritable(this);
      const encoded = encode(element, value, 'The element');
      const bytes = bytesAt(this['@data'], this['@offset'], this['@length'] * size);
      if (bytes.length > 0) bytes.set(encoded);
      for (let filled = size; filled < bytes.length; filled *= 2) bytes.copyWithin(filled, 0, filled);
    }

    toArray(): unknown[] {
      return loadElements(element, this['@data'], this['@offset'], this['@length']);
    }

    *[Symbol.iterator](): IterableIterator<unknown> {
      for (let index = 0; index < this['@length']; index++) yield this.get(index);
    }
  };
}
