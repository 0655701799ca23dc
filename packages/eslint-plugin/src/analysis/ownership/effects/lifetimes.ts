import ts from 'typescript';
import { valueIn } from '../model/flow.js';
import type { Event, Obj, Value, Variable } from '../model/objects.js';
import { reach } from '../model/reach.js';
import type { Run } from '../model/run.js';
import { isIndex, Slot } from '../model/slots.js';
import { isInside } from '../syntax/captures.js';
import { isUnfinished } from './tasks.js';

/** Whether the code at `node` can name a variable. */
export function isInScope({ declaration }: Variable, node: ts.Node): boolean {
  const isScope = (each: ts.Node): boolean =>
    ts.isBlock(each) || ts.isFunctionLike(each) || ts.isIterationStatement(each, false) || ts.isSourceFile(each);
  const scope = ts.findAncestor(declaration.parent, isScope);
  return !scope || isInside(node, scope);
}

function isElement({ key, selector, containers }: Obj): boolean {
  if (key === Slot.any || key === Slot.item) return !selector?.startsWith('=');
  return [...containers].some(
    ({ fields, shape }) => shape !== 'promise' && [...fields.keys()].some((each) => each === Slot.any || isIndex(each)),
  );
}

/**
 * Whether the last object of a path is a different one in each pass of the loop at hand: it belongs to an element of a
 * collection, and no variable from before the loop names it.
 */
export function differsEachPass(run: Run, path: Value): boolean {
  const start = run.flow.loopStart;
  if (start === undefined) return false;
  const { node } = run.here();
  const isNamed = ({ variables }: Obj): boolean =>
    [...variables].some((variable) => variable.time < start && isInScope(variable, node));
  const element = path.findLastIndex(isElement);
  return element >= 0 && !path.slice(element).some(isNamed);
}

/** Whether anything but `apart` may still lead to an object on this path. A finished task has let go of what it used. */
function isHeld(run: Run, object: Obj, apart?: ReadonlySet<Obj>): boolean {
  const holds = (holder: Obj): boolean =>
    holder.shape === 'promise'
      ? isUnfinished(run, holder) || holder.stored(Slot.result).includes(object)
      : !apart?.has(holder);
  return (
    [...object.variables].some((variable) => valueIn(run.flow.state, variable).includes(object)) ||
    [...object.containers].some(holds)
  );
}

/** Gives what the variables at hand have read through a guard its own event for a pause, set only where it is held. */
export function outdate(run: Run, guard: Obj, pause: Event): void {
  for (const { sites } of run.frame.variables.values()) {
    for (const object of sites.keys()) {
      if (object.guard !== guard || object.outdated?.has(pause)) continue;
      const own = { ...pause, bit: run.flow.newBit() };
      (object.outdated ??= new Map()).set(pause, own);
      if (isHeld(run, object)) run.flow.happen(own.bit);
    }
  }
}

/**
 * Forgets what happened to objects that a variable has let go of, if nothing else holds them. Where this path meets one on
 * which the variable still has them, they would otherwise seem to be handed over or outdated there too.
 */
export function forgetDropped(run: Run, dropped: Value): void {
  for (const root of dropped) {
    const objects = new Set<Obj>();
    reach(run, [root], ({ object }) => objects.add(object));
    const own = [...objects].filter((object) => object.isLocal || object === root);
    if (own.some((object) => isHeld(run, object, objects)) || (root.isLocal && root.parent)) continue;
    const events = [...own.flatMap(({ entries }) => entries), ...(root.outdated?.values() ?? [])];
    run.flow.forget(events.reduce((all, { bit }) => all | bit, 0n));
  }
}
