import { checkInteger } from '../arguments.js';
import { arrayCodec } from './array-codec.js';
import type { ArrayView } from './array-view.js';
import { checkLayout, CODEC_WITHIN, Layout } from './layout.js';

/** A fixed number of elements, back to back, as in C. */
export function array<Value, Live>(
  element: Layout<Value, Live>,
  length: number,
): Layout<readonly Value[], ArrayView<Value, Live>> {
  checkLayout('element', element);
  checkInteger('length', length, 1);
  return new Layout(element.alignment, (little) => arrayCodec(element[CODEC_WITHIN](little), length));
}
