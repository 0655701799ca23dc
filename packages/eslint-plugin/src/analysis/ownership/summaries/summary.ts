import type ts from 'typescript';
import type { Arguments } from '../calls/arguments.js';
import type { Obj, Value } from '../model/objects.js';
import type { Route } from '../model/site.js';

/** What a call passes for one input. A function has a summary for each combination that its callers use. */
export interface Presence {
  /** `hot` may be protected or fresh. What happens to a `cold` argument alone is not followed. */
  readonly heat: 'absent' | 'cold' | 'hot';
  /** Whether the parameter's default may apply. */
  readonly optional: boolean;
}

/** What a function does to one of its inputs, or to a part of one. */
export type Deed =
  /** Changes it, through the property or method `name`. */
  | { readonly kind: 'mutate'; readonly name: string }
  /** Keeps it where outside code can reach it. */
  | { readonly kind: 'retain'; readonly into: string }
  /** Hands it to code that cannot be seen. */
  | { readonly kind: 'expose'; readonly callee: string }
  /** Stores `value` in it. */
  | { readonly kind: 'store'; readonly key: string; readonly value: Value }
  /** Took it out of its owner, which still holds `value`, a part of it. */
  | { readonly kind: 'share'; readonly key: string; readonly value: Value }
  /** Calls `waitUntil` on it. */
  | { readonly kind: 'pause' }
  /** Calls it, or its method `method`. `result` stands for what that gives. */
  | {
      readonly kind: 'call';
      readonly method: string | undefined;
      readonly symbol: ts.Symbol | undefined;
      readonly receiver: Value;
      readonly args: Arguments;
      readonly result: Obj;
    };

export type Effect = Deed & { readonly subject: Obj; readonly route: Route };

/**
 * All that a caller needs to know of a function. Its objects are templates: an input stands for an argument or a part
 * of one, and each call makes its own copy of the others.
 */
export interface Summary {
  /** `this`, then each parameter. */
  readonly inputs: readonly Value[];
  /** Every template. */
  readonly objects: readonly Obj[];
  readonly effects: readonly Effect[];
  readonly result: Value;
  readonly thrown: Value;
  /** The promises whose work is unfinished when the function returns. */
  readonly unfinished: Value;
  /** Equal for two summaries that say the same. */
  readonly signature: () => string;
}

/** Where the search for a recursive function's summary starts. */
export const DOES_NOTHING: Summary = {
  inputs: [],
  objects: [],
  effects: [],
  result: [],
  thrown: [],
  unfinished: [],
  signature: () => '',
};
