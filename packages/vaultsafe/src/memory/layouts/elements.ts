import { refusal } from '../arguments.js';
import type { Codec } from './codec.js';
import { plain } from './view.js';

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
