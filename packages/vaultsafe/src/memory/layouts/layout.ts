import { checkInteger, refusal } from '../arguments.js';
import { checkRange, dataOf, isLittleEndian, type ByteOrder, type ByteSource } from '../bytes.js';
import { arrayCodec } from './array-codec.js';
import type { ArrayView } from './array-view.js';
import { commit, openView, type Codec } from './codec.js';

/** Offsets within a layout stay small integers, which keeps field access fast. */
const MAX_SIZE = 2 ** 31 - 1;

/** The key of a layout's codec. It is not part of the public interface. */
export const CODEC: unique symbol = Symbol('codec');

/** The key of a layout's codec within a parent of some byte order. It is not part of the public interface. */
export const CODEC_WITHIN: unique symbol = Symbol('codec within');

/** Options of {@link Layout.view}. */
export interface ViewOptions {
  /** Makes every write through the view throw a TypeError. */
  readonly readonly?: boolean | undefined;
}

/** The plain data that a layout reads and writes. */
export type ValueOf<L> = L extends Layout<infer Value, unknown> ? Value : never;

/** What a field of a layout gives: a view of it, or for a scalar its value. */
export type ViewOf<L> = L extends Layout<unknown, infer Live> ? Live : never;

/**
 * The shape of some bytes. `Value` is a copy of them as plain data, and `Live` is what a field of this layout gives.
 * @vaultSafe onFaith
 */
export class Layout<out Value = unknown, out Live = Value> {
  /** Bytes that one value takes, with its padding. */
  readonly size: number;
  /** In a struct that is not packed, its offset is a multiple of this. */
  readonly alignment: number;
  readonly [CODEC]: Codec<Value, Live>;
  readonly #build: (littleEndian: boolean) => Codec<Value, Live>;
  readonly #pinned: boolean;
  #bigEndian: Codec<Value, Live> | undefined;

  /** Layouts come from `struct`, `array` and the like. One with no `order` takes its parent's. */
  constructor(alignment: number, build: (littleEndian: boolean) => Codec<Value, Live>, order?: ByteOrder) {
    this[CODEC] = build(isLittleEndian(order));
    this.size = checkInteger("A layout's size", this[CODEC].size, 1, MAX_SIZE);
    this.alignment = alignment;
    this.#build = build;
    this.#pinned = order !== undefined;
  }

  [CODEC_WITHIN](littleEndian: boolean): Codec<Value, Live> {
    return littleEndian || this.#pinned ? this[CODEC] : (this.#bigEndian ??= this.#build(false));
  }

  /** This layout in a byte order that it keeps inside any parent. Its parts follow, unless they have their own. */
  withByteOrder(order: ByteOrder): Layout<Value, Live> {
    return new Layout(this.alignment, this.#build, order);
  }

  /**
   * Copies the value at an offset out as plain data.
   * @borrows source
   */
  read(source: ByteSource, offset = 0): Value {
    return this[CODEC].load(this.#locate(source, offset), offset);
  }

  /**
   * Writes a value at an offset. If any part of it does not fit, it throws RangeError and changes nothing.
   * @mutates target
   * @borrows value
   */
  write(target: ByteSource, value: Value, offset = 0): void {
    commit(this[CODEC], this.#locate(target, offset), offset, value, 'The value');
  }

  /**
   * A live view of the bytes at an offset, which need not be aligned. Make it once and keep it.
   * A scalar has no view: use `read` and `write`.
   * @lends source
   */
  view(source: ByteSource, offset = 0, options?: ViewOptions): Live {
    if (this[CODEC].scalar) throw new TypeError('A scalar has no view: use read and write, or put it in a struct');
    return openView(this[CODEC], this.#locate(source, offset), offset, options?.readonly !== true);
  }

  /**
   * A live view of records that lie back to back from an offset: `length` of them, or as many whole ones as fit.
   * @lends source
   */
  viewArray(
    source: ByteSource,
    offset = 0,
    options?: ViewOptions & { readonly length?: number | undefined },
  ): ArrayView<Value, Live> {
    const data = dataOf(source);
    checkRange(offset, 0, data.byteLength);
    const length = checkInteger('length', options?.length ?? Math.floor((data.byteLength - offset) / this.size));
    checkRange(offset, length * this.size, data.byteLength);
    return openView(arrayCodec(this[CODEC], length), data, offset, options?.readonly !== true);
  }

  /** The structure, spelled out: names, types, offsets and byte order. Equal text means the same format. */
  toString(): string {
    return this[CODEC].signature;
  }

  #locate(source: ByteSource, offset: number): DataView {
    const data = dataOf(source);
    checkRange(offset, this.size, data.byteLength);
    return data;
  }
}

/** Gives the value back if it is a layout. */
export function checkLayout<L>(name: string, layout: L): L & Layout {
  if (layout instanceof Layout) return layout;
  throw refusal(name, 'a layout, such as u32 or struct({ … })', layout);
}
