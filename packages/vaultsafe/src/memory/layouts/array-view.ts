import { badIndex, refusal } from '../arguments.js';
import { bytesAt } from '../bytes.js';
import { commit, encode, type Codec } from './codec.js';
import { BaseView, checkWritable, plain, type View } from './view.js';

/** A fixed number of elements, in place. An index out of range throws RangeError. */
export interface ArrayView<Value, Live = Value> extends View<readonly Value[]> {
  readonly length: number;
  /**
   * A view of the element, or for a scalar its value.
   * @lends this
   */
  get(index: number): Live;
  /**
   * Replaces the element with a copy of the value.
   * @mutates this
   * @borrows value
   */
  set(index: number, value: Value): void;
  /**
   * Replaces every element with a copy of the value.
   * @mutates this
   * @borrows value
   */
  fill(value: Value): void;
  /**
   * Copies the elements out as plain data.
   * @borrows this
   */
  toArray(): Value[];
  /**
   * Gives what `get` gives, for each index.
   * @lends this
   */
  [Symbol.iterator](): IterableIterator<Live>;
}

/** Copies `length` elements out. */
export function loadElements<Value>(element: Codec<Value>, data: DataView, offset: number, length: number): Value[] {
  const values: Value[] = [];
  for (let index = 0; index < length; index++) values.push(element.load(data, offset + index * element.size));
  return values;
}

/** Stores the elements into zeroed bytes. */
export function storeElements(
  element: Codec,
  data: DataView,
  offset: number,
  values: ArrayLike<unknown>,
  name: string,
): void {
  const label = `${name}: an element`;
  for (let index = 0; index < values.length; index++) {
    element.store(data, offset + index * element.size, values[index] as never, label);
  }
}

/** The elements of an array, a typed array or a view. */
export function elementsOf(value: unknown, name: string): ArrayLike<unknown> {
  const elements = plain(value);
  if (Array.isArray(elements) || (ArrayBuffer.isView(elements) && 'length' in elements)) {
    return elements as ArrayLike<unknown>;
  }
  throw refusal(name, 'an array', value);
}

/** The codec of `length` elements, back to back. */
export function arrayCodec<Value, Live>(
  element: Codec<Value, Live>,
  length: number,
): Codec<readonly Value[], ArrayView<Value, Live>> {
  const Elements = classFor(element);
  const codec: Codec<readonly Value[], ArrayView<Value, Live>> = {
    signature: `array(${element.signature},${length})`,
    size: element.size * length,
    scalar: false,
    load: (data, offset) => loadElements(element, data, offset, length),
    store(data, offset, value, name) {
      const values = elementsOf(value, name);
      if (values.length !== length) throw new RangeError(`${name} must have ${length} elements, not ${values.length}`);
      storeElements(element, data, offset, values, name);
    },
    bind: (data, offset, writable) => new Elements(data, offset, writable, codec, length),
  };
  return codec;
}

type ArrayClass<Value, Live> = new (
  data: DataView,
  offset: number,
  writable: boolean,
  codec: Codec,
  length: number,
) => ArrayView<Value, Live>;

const classes = new WeakMap<Codec, ArrayClass<unknown, unknown>>();

/** One class for each kind of element, so that the element's codec is a constant wherever `get` is inlined. */
function classFor<Value, Live>(element: Codec<Value, Live>): ArrayClass<Value, Live> {
  const known = classes.get(element);
  if (known) return known as ArrayClass<Value, Live>;
  const { size, scalar, bind, store } = element;

  class Elements extends BaseView implements ArrayView<Value, Live> {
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

    get(index: number): Live {
      if (index >>> 0 !== index || index >= this['@length']) throw badIndex(index, this['@length']);
      return bind(this['@data'], this['@offset'] + index * size, this['@writable']);
    }

    set(index: number, value: Value): void {
      checkWritable(this);
      if (index >>> 0 !== index || index >= this['@length']) throw badIndex(index, this['@length']);
      if (scalar) store(this['@data'], this['@offset'] + index * size, value as never, 'The element');
      else commit(element, this['@data'], this['@offset'] + index * size, value, 'The element');
    }

    fill(value: Value): void {
      checkWritable(this);
      const encoded = encode(element, value, 'The element');
      const bytes = bytesAt(this['@data'], this['@offset'], this['@length'] * size);
      if (bytes.length > 0) bytes.set(encoded);
      for (let filled = size; filled < bytes.length; filled *= 2) bytes.copyWithin(filled, 0, filled);
    }

    toArray(): Value[] {
      return loadElements(element, this['@data'], this['@offset'], this['@length']);
    }

    *[Symbol.iterator](): IterableIterator<Live> {
      for (let index = 0; index < this['@length']; index++) yield this.get(index);
    }
  }

  classes.set(element, Elements);
  return Elements;
}
