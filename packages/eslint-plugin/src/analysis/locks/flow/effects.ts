import ts from 'typescript';
import { excerptOf, placeOf } from '../../finding.js';
import type { Library } from '../catalog/libraries.js';
import type { Operation } from '../catalog/operations.js';
import type { Mode, Path } from '../identity/path.js';
import type { Condition, Marks } from './conditions.js';

/** The calls that lead to something, outermost first. Routes share their tails. */
export interface Route {
  readonly node: ts.Node;
  readonly next?: Route | undefined;
}

/** A lock, and the way in which it is asked for. */
export interface Claim {
  readonly path: Path;
  readonly mode: Mode;
  readonly library: Library;
  readonly route: Route;
}

/** A lock that is held. */
export interface Hold extends Claim {
  /** It was taken by a call that blocks the thread. */
  readonly blocking: boolean;
  /** It came from an attempt, so the value that stands for it is falsy when it is not held. */
  readonly attempt: boolean;
  /** Code that is not followed may have released it. That is enough for `@guardedBy`, and too little to report on. */
  doubtful: boolean;
  /** The function does not take it: `@requiresLock` says that its callers have. */
  readonly assumed?: true;
}

interface Occurrence {
  /** The locks that are taken on the way to it, outermost first. */
  readonly under: readonly Hold[];
  readonly when: Condition;
}

/** A wait for a lock, or for a guard's `waitUntil`. */
export interface Wait extends Claim, Occurrence {
  readonly kind: 'lock' | 'until';
  /** The class that `this` must be of, when the wait lies in a method that overrides another. */
  readonly self?: ts.Node | undefined;
  /** It lies in one of several implementations that a call may run, on another object than `this`. */
  readonly guessed?: boolean | undefined;
}

/** A call of a function that was passed in: its synchronous start, or the wait for its promise. */
export interface Callback extends Occurrence {
  readonly kind: 'start' | 'finish';
  readonly path: Path;
  readonly marks: Marks;
}

/** The running of a function that `reference` names or spells out. It stays in the function that it occurs in. */
export interface Run extends Occurrence {
  readonly kind: 'run';
  readonly reference: ts.Node;
}

export type Effect = Wait | Callback | Run;

/** What a call does before it returns, or what the promise that it returns waits for. */
export interface Phase {
  readonly effects: readonly Effect[];
  /** The locks that are held afterwards. */
  readonly grants: readonly Hold[];
}

/** The lock half of a function's summary, in terms of its own `this` and parameters. */
export interface Summary {
  readonly now: Phase;
  readonly later: Phase;
  /** The locks that it releases without having taken them. */
  readonly releases: readonly Path[];
}

export const NO_PHASE: Phase = { effects: [], grants: [] };
export const NO_SUMMARY: Summary = { now: NO_PHASE, later: NO_PHASE, releases: [] };

/** A wait under a hold. */
export interface Nesting {
  readonly held: Hold;
  readonly wanted: Wait;
  /** Everything that is held during the wait. */
  readonly context: readonly Hold[];
  readonly relation: 'same' | 'instances' | 'keys' | 'distinct' | 'until';
  /** For a pair that a callee's parameters left open: where the callee nests them. */
  readonly origin?: ts.Node | undefined;
  /** The two are one acquisition, in two rounds of a loop. */
  readonly repeated?: true;
}

/** What one function's code was found to do. */
export interface Facts {
  summary: Summary;
  readonly nestings: Nesting[];
  readonly operations: Operation[];
  /** The sets of locks that `lockAll` takes, each with what was held already. */
  readonly groups: { readonly holds: readonly Hold[]; readonly context: readonly Hold[] }[];
  /** The calls that leave a lock held, and those that release one. */
  readonly acquired: Map<ts.Node, readonly Hold[]>;
  readonly released: Map<ts.Node, readonly Path[]>;
  /** The locks that the function itself holds at the start of a statement or expression body, if any. */
  readonly heldAt: Map<ts.Node, readonly Hold[]>;
  /** For a reference to a function: the locks that are held each time that function runs from there. */
  readonly runs: Map<ts.Node, (readonly Hold[])[]>;
  /** The same for a callback that runs under a lock while the function does not wait for it. */
  readonly lent: Map<ts.Node, readonly Hold[]>;
  /** Each `await` and `yield`, with the locks that the function itself holds. */
  readonly suspensions: { readonly node: ts.Node; readonly held: readonly Hold[] }[];
}

export function isWait(effect: Effect): effect is Wait {
  return effect.kind === 'lock' || effect.kind === 'until';
}

/** Whether a function lends its callers a lock: it runs their callback under one, or leaves one held. */
export function isWrapper({ now, later }: Summary): boolean {
  const lends = ({ effects, grants }: Phase): boolean =>
    grants.length > 0 || effects.some((effect) => !isWait(effect) && effect.under.length > 0);
  return lends(now) || lends(later);
}

export function nodesOf(route: Route): ts.Node[] {
  const nodes: ts.Node[] = [];
  for (let step: Route | undefined = route; step; step = step.next) nodes.push(step.node);
  return nodes;
}

/** A call as a route names it: what is called, without the arguments. */
export function callText(node: ts.Node): string {
  return excerptOf(ts.isCallExpression(node) ? node.expression : node);
}

const SHOWN_STEPS = 12;

/** Joins the steps of a route or cycle, with the middle of a very long one left out. */
export function abridge(steps: readonly string[], separator: string): string {
  const hidden = steps.length - SHOWN_STEPS;
  const shown = hidden > 1 ? steps.toSpliced(SHOWN_STEPS / 2, hidden, `${hidden} more`) : steps;
  return shown.join(separator);
}

/** A route as messages give it: "`load` (a.ts:3) → `cache.lock` (b.ts:7)". */
export function routeText(route: Route): string {
  const steps = nodesOf(route).map((node) => `\`${callText(node)}\` (${placeOf(node)})`);
  return abridge(steps, ' → ');
}
