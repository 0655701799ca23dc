import type ts from 'typescript';
import type { Access } from '../../scoped.js';
import type { Body } from '../../syntax.js';
import type { Branch, Site } from './site.js';

/**
 * - `fresh`: made by code that the analysis saw, so all that it holds is known.
 * - `owned`: held by nobody else, with unseen parts: a deep copy, a consumed parameter, what was taken out.
 * - `outside`: held by code that the analysis does not follow.
 * - `input`: whatever the caller passes, while a summary is inferred.
 * - `protected`: a vault's resource or a part of it.
 * - `guard`: a `@scoped` value.
 */
export type Kind = 'fresh' | 'owned' | 'outside' | 'input' | 'protected' | 'guard';

/** The objects that an expression may give. Primitives need no tracking, so for them it is empty. */
export type Value = readonly Obj[];

export const NOTHING: Value = [];

/** Gives the first value that is not empty, and no copy, when the others add nothing to it. */
export function union(...values: readonly Value[]): Value {
  let first = NOTHING;
  let all: Set<Obj> | undefined;
  for (const value of values) {
    if (first.length === 0 && value.length > 0) first = value;
    if (value === first || value.length === 0) continue;
    all ??= new Set(first);
    for (const object of value) all.add(object);
  }
  return all && all.size > first.length ? [...all] : first;
}

export function gather<T>(items: Iterable<T>, each: (item: T) => Value): Value {
  const all = new Set<Obj>();
  for (const item of items) for (const object of each(item)) all.add(object);
  return all.size > 0 ? [...all] : NOTHING;
}

/** One time that a lock is held, or a loan lasts. */
export interface Hold {
  /** The lock, as messages name it. */
  readonly name: string;
  readonly site: Site;
  /** Taken inside a wrapper, whose own mistakes are reported in the wrapper. */
  readonly foreign: boolean;
  /** Where this hold's tasks start in the run's list. */
  readonly firstTask: number;
  /** Whether anything older than the hold was given an object while it lasted. */
  spilled: boolean;
  /** When it ended. */
  released?: number;
  /** Whether a use after its end has been reported. */
  dangled?: true;
}

/** Something that may have happened to an object on some path. `bit` is set in the states that follow it. */
export interface Event {
  readonly bit: bigint;
  readonly site: Site;
}

/** An object that nobody else held went into a vault, or to a `@consumes` function when there is no guard. */
export interface Entry extends Event {
  readonly guard: Obj | undefined;
  readonly into: string;
  /** Neither the vault nor any variable sees it as mutable, so it may still be shared. */
  readonly immutable: boolean;
  /** It stands for the elements that a loop goes through, so the next pass has another. */
  readonly once: boolean;
}

/** An object that nobody else held was stored where outside code can reach it. */
export interface Leak extends Event {
  readonly into: string;
}

export interface Variable {
  readonly declaration: ts.Node;
  readonly time: number;
  /** Its value wherever the flow state has no other. */
  base: Value;
  declared: boolean;
  /** Set when a closure can read it after its function has returned. */
  captured?: true;
  /** Changes with each assignment, so that two reads of it can be known to give one index or key. */
  selector: string;
  /** Set when code that the run does not follow can read it. */
  sharedAs?: string;
  /** Where it was last given each object. */
  readonly sites: Map<Obj, Site>;
}

export interface Code {
  /** Absent for a class, which is called by its declaration. */
  readonly body: Body | undefined;
  readonly captures: ReadonlyMap<ts.Node, Variable>;
}

/** How an input was reached, so that a call can reach the same part of its argument. */
export interface Derivation {
  readonly from: Obj;
  readonly key: string;
  readonly taken: boolean;
}

export type Shape = 'object' | 'array' | 'map' | 'iterator' | 'promise' | 'function';

/** An abstract object: one that the program makes, or all that a path into unseen data may give. */
export class Obj {
  /** The type of where it comes from, never of a view that it is seen through. */
  type: ts.Type | undefined;
  shape: Shape | undefined;
  /** The name of a root, or the syntax that made it. */
  name: string | ts.Node | undefined;
  /** The variable or member that it was read from, which tells what calling it runs. */
  symbol: ts.Symbol | undefined;
  code: Code | undefined;
  /** For a function of a factory: the object that the factory made, which keeps the factory's variables. */
  keeper: Obj | undefined;
  /** What the run saw being stored in it. */
  readonly fields = new Map<string, Map<Obj, Site>>();
  /** The branch that made a fresh object. */
  branch: Branch | undefined;

  /** What it was read from, when it is a part of unseen data. */
  parent: Obj | undefined;
  key: string | undefined;
  /** Names the index or map key that it was read with. */
  selector: string | undefined;
  depth = 0;
  parts: Map<string, Obj> | undefined;
  /** The object that all its ancestors were read from. */
  root: Obj = this;
  /** On a root: its deep parts, one for each key and type, which keeps recursive data finite. */
  folded: Map<string, Obj> | undefined;
  /** Its declared type has members that a type test can tell apart. */
  vague = false;
  taken = false;
  /** It was stored a second time in the data that it is part of, so one removal does not take it out. */
  aliased = false;

  /** For an input: whether the argument may be protected or fresh. Others are not worth following. */
  hot = false;
  /** For an input: whether the argument may be undefined, so that a default applies. */
  optional = false;
  /** A function parameter of the function under analysis, whose callers are checked instead. */
  isCallback = false;
  /** A function that the function under analysis passed to another. */
  offered = false;
  readonly derivations: Derivation[] = [];

  /** For a guard, itself; for protected data, the guard that lends it. */
  guard: Obj | undefined;
  hold: Hold | undefined;
  access: Access | undefined;
  /** The times that a guard gave its lock up. */
  pauses: Event[] | undefined;
  /** For data that a variable held at such a time: an event of its own, which ends when no variable holds it. */
  outdated: Map<Event, Event> | undefined;

  readonly variables = new Set<Variable>();
  readonly containers = new Set<Obj>();
  readonly entries: Entry[] = [];
  leak: Leak | undefined;
  /** Where a callback last returned it. */
  returnedAt: Site | undefined;
  /** Its escape has been reported, so later uses are the same mistake. */
  reported = false;
  /** For a promise: the bit that is set while its task is unfinished. */
  pending: Event | undefined;

  /**
   * @param origin The same for every object that one piece of syntax makes. Loops and recursion end when they bring no
   *   new fact about origins.
   */
  constructor(
    readonly kind: Kind,
    readonly origin: string,
    readonly time: number,
  ) {}

  /** Whether nobody else held it when it was first seen. */
  get isLocal(): boolean {
    return this.kind === 'fresh' || this.kind === 'owned';
  }

  /** Whether what a callee does with it can matter. */
  get matters(): boolean {
    return this.kind === 'input' ? this.root.hot : this.kind !== 'outside' || this.isCallback;
  }

  stored(key: string): Value {
    const field = this.fields.get(key);
    return field ? [...field.keys()] : NOTHING;
  }
}
