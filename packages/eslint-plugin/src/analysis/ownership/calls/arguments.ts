import type ts from 'typescript';
import { NOTHING, union, type Obj, type Value } from '../model/objects.js';
import type { Run } from '../model/run.js';

/** The arguments of a call. */
export interface Arguments {
  readonly values: readonly Value[];
  /** What any later argument may be, from the first spread on. Undefined when there is no later argument. */
  readonly spread?: Value | undefined;
  /** For each argument, what names it as an index or a map key. */
  readonly selectors?: readonly (string | undefined)[];
}

export const NO_ARGUMENTS: Arguments = { values: [] };

export function argumentAt({ values, spread }: Arguments, index: number): Value {
  return values[index] ?? spread ?? NOTHING;
}

export function argumentsFrom({ values, spread }: Arguments, index: number): Value {
  return union(...values.slice(index), spread ?? NOTHING);
}

export function isGiven({ values, spread }: Arguments, index: number): boolean {
  return index < values.length || spread !== undefined;
}

export function dropArguments({ values, spread }: Arguments, count: number): Arguments {
  return { values: values.slice(count), spread };
}

/** A call, apart from what is called. */
export interface Call {
  readonly receiver: Value;
  readonly args: Arguments;
  /** Absent for a call that a built-in or a summary makes. */
  readonly node?: ts.CallExpression | ts.NewExpression | undefined;
  /** The type of the result, where the syntax tells it. */
  readonly type?: (() => ts.Type | undefined) | undefined;
  /** Nobody looks at the result. */
  readonly discarded?: boolean | undefined;
}

/** The type that a call gives: by its syntax, or else by the callee's declaration. */
export function resultTypeOf(run: Run, call: Call, callee: ts.Symbol | undefined): ts.Type | undefined {
  return call.type?.() ?? (callee && run.checker.getTypeOfSymbol(callee).getCallSignatures()[0]?.getReturnType());
}

export function isFunction(run: Run, object: Obj): boolean {
  return object.shape === 'function' || (object.kind !== 'fresh' && run.types.isFunction(object.type));
}
