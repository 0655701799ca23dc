import { Slot } from '../model/slots.js';

/** A value that a row speaks of, in terms of the call. */
export type Operand =
  | { readonly is: 'receiver' }
  | { readonly is: 'argument'; readonly index: number }
  | { readonly is: 'rest'; readonly index: number }
  /** All that the row's callback has given so far. */
  | { readonly is: 'outcome' }
  /** @property at The argument that is the index or key. */
  | { readonly is: 'part'; readonly of: Operand; readonly key: string; readonly at?: number }
  /** The property that an argument names. */
  | { readonly is: 'property'; readonly of: Operand; readonly at: number }
  | { readonly is: 'taken'; readonly of: Operand }
  | { readonly is: 'made'; readonly shape: Made; readonly fields: Readonly<Record<string, Operand>> }
  | { readonly is: 'either'; readonly of: readonly Operand[] }
  | { readonly is: 'given'; readonly index: number; readonly then: Operand; readonly otherwise: Operand };

type Made = 'object' | 'array' | 'map' | 'iterator' | 'function';

/** Behaviour that depends on time, on other calls or on the kind of an argument, and so is code. */
export type Intrinsic =
  | 'then'
  | 'catch'
  | 'finally'
  | 'all'
  | 'allSettled'
  | 'race'
  | 'resolve'
  | 'try'
  | 'executor'
  | 'withResolvers'
  | 'fromAsync'
  | 'schedule'
  | 'scheduleNow'
  | 'cancel'
  | 'listen'
  | 'unlisten'
  | 'call'
  | 'apply'
  | 'reflectApply'
  | 'assign'
  | 'view'
  | 'stackUse'
  | 'stackDefer'
  | 'stackMove';

/**
 * What one standard function does. Every row reads its operands, and keeps nothing that it does not list. Without
 * `returns`, the result shares nothing with the operands.
 */
export interface Row {
  /** Calls one argument any number of times before it returns. */
  readonly calls?: { readonly index: number; readonly with: readonly Operand[]; readonly self?: Operand };
  readonly stores?: readonly {
    readonly into: Operand;
    readonly key: string;
    readonly value: Operand;
    readonly at?: number;
  }[];
  /** Takes out of `from` the element that an argument names, the first one, or all. */
  readonly removes?: { readonly from: Operand; readonly at: number | 'first' | 'all'; readonly count?: number };
  /** Calls a method of a value, if it has its own. */
  readonly converts?: { readonly value: Operand; readonly by: string };
  readonly mutates?: Operand;
  /** Hands a value to code that may keep it. */
  readonly retains?: Operand;
  /** Hands a value to code that cannot be known. */
  readonly exposes?: Operand;
  readonly returns?: Operand;
  readonly intrinsic?: Intrinsic;
}

/** The rows of one type or namespace, by method. `new` is its constructor, and `*` any method that is not listed. */
export type Rows = Readonly<Record<string, Row>>;

export const self: Operand = { is: 'receiver' };
export const outcome: Operand = { is: 'outcome' };
export const nothing: Operand = { is: 'either', of: [] };

export const arg = (index: number): Operand => ({ is: 'argument', index });
export const rest = (index: number): Operand => ({ is: 'rest', index });
export const either = (...of: Operand[]): Operand => ({ is: 'either', of });
export const part = (of: Operand, key: string): Operand => ({ is: 'part', of, key });
export const elements = (of: Operand): Operand => part(of, Slot.any);
export const elementAt = (of: Operand, at: number): Operand => ({ is: 'part', of, key: Slot.any, at });
export const property = (of: Operand, at: number): Operand => ({ is: 'property', of, at });
export const keys = (of: Operand): Operand => part(of, Slot.keys);
export const items = (of: Operand): Operand => part(of, Slot.item);
export const flat = (of: Operand): Operand => part(of, Slot.flat);
export const taken = (of: Operand): Operand => ({ is: 'taken', of });
export const given = (index: number, then: Operand, otherwise: Operand): Operand => ({
  is: 'given',
  index,
  then,
  otherwise,
});

export const made = (shape: Made, fields: Record<string, Operand>): Operand => ({ is: 'made', shape, fields });
export const arrayOf = (value: Operand): Operand => made('array', { [Slot.any]: value });
export const objectOf = (value: Operand): Operand => made('object', { [Slot.any]: value });
export const pair = (first: Operand, second: Operand): Operand => made('array', { 0: first, 1: second });
export const mapOf = (key: Operand, value: Operand): Operand => made('map', { [Slot.keys]: key, [Slot.any]: value });
/** An iterator is a live view: it holds what it iterates over, whatever it gives. */
export const iteratorOf = (value: Operand, source: Operand = self): Operand =>
  made('iterator', { [Slot.any]: value, [Slot.source]: source });

export const READS: Row = {};
export const READS_ALL: Rows = { '*': READS };
export const MUTATES: Row = { mutates: self };
export const MUTATES_AND_RETURNS: Row = { mutates: self, returns: self };

/** The same row for each of several space-separated names. */
export function each(names: string, row: Row): Rows {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, row]));
}
