import type { View } from './view.js';

/**
 * A list of values in place. Elements move when others come and go, so it gives copies of them and never views:
 * change one with `set`. An index out of range, or growth past the capacity, throws RangeError and changes nothing.
 */
export interface ListView<Value> extends View<readonly Value[]> {
  readonly length: number;
  readonly capacity: number;
  /** @borrows this */
  get(index: number): Value;
  /**
   * @mutates this
   * @borrows value
   */
  set(index: number, value: Value): void;
  /**
   * Adds a value at the end, and gives the new length.
   * @mutates this
   * @borrows value
   */
  push(value: Value): number;
  /**
   * Gives false where `push` finds the list full.
   * @mutates this
   * @borrows value
   */
  tryPush(value: Value): boolean;
  /**
   * Adds a value before the one at `index`, which may be the length.
   * @mutates this
   * @borrows value
   */
  insert(index: number, value: Value): void;
  /**
   * Takes out the last value, if there is one.
   * @mutates this
   */
  pop(): Value | undefined;
  /**
   * Takes out the first value, if there is one.
   * @mutates this
   */
  shift(): Value | undefined;
  /**
   * Takes out the value at an index.
   * @mutates this
   */
  removeAt(index: number): Value;
  /**
   * Removes the first equal value, and tells whether there was one.
   * @mutates this
   * @borrows value
   */
  remove(value: Value): boolean;
  /** @mutates this */
  clear(): void;
  /**
   * The index of the first equal value from `from` on, or -1. Numbers are equal as for `Array.includes`, and other
   * values when they are stored as the same bytes.
   * @borrows this, value
   */
  indexOf(value: Value, from?: number): number;
  /** @borrows this, value */
  includes(value: Value): boolean;
  /**
   * The index of the first value that matches, or -1.
   * @borrows this, matches
   */
  findIndex(matches: (value: Value, index: number) => boolean): number;
  /**
   * In a sorted list, the index of the first equal value; or if there is none, `~index` of where it belongs.
   * @borrows this, value, compare
   */
  binarySearch(value: Value, compare?: (a: Value, b: Value) => number): number;
  /**
   * Sorts stably. Without `compare`, numbers, bigints, strings, booleans and stamps rise, and others are refused.
   * @mutates this
   * @borrows compare
   */
  sort(compare?: (a: Value, b: Value) => number): void;
  /** @borrows this */
  toArray(): Value[];
  /**
   * Gives copies, but reads the list as it goes.
   * @lends this
   */
  [Symbol.iterator](): IterableIterator<Value>;
}
