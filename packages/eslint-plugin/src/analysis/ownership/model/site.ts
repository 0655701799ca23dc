import type ts from 'typescript';

/** The calls between a statement and the place where something really happens, outermost first. */
export interface Route {
  /** The function that is entered. */
  readonly unit: ts.Node;
  /** Where, inside it, the next call or the deed is. */
  readonly node: ts.Node;
  readonly next: Route | undefined;
  readonly length: number;
}

export function routeThrough(unit: ts.Node, node: ts.Node, next: Route | undefined): Route {
  return { unit, node, next, length: (next?.length ?? 0) + 1 };
}

/** A stretch of code that runs whole or not at all. What is nested in it may be skipped. */
export interface Branch {
  readonly outer: Branch | undefined;
}

export function isWithin(inner: Branch, outer: Branch): boolean {
  for (let each: Branch | undefined = inner; each; each = each.outer) if (each === outer) return true;
  return false;
}

/** When and where something happened during a run. */
export interface Site {
  /** The innermost place in the text of the function under analysis. */
  readonly node: ts.Node;
  readonly route: Route | undefined;
  readonly time: number;
  readonly branch: Branch;
  /** How many callbacks that the function under analysis handed out were running. */
  readonly supplied: number;
}
