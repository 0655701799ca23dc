import type { View } from './view.js';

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
