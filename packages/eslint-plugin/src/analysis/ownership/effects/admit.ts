import ts from 'typescript';
import { placeOf } from '../../finding.js';
import type { Obj, Value } from '../model/objects.js';
import { entryOf, guardOf, isImmutable, isReachedAsPart, leakOf, pathTo, reach, type Reached } from '../model/reach.js';
import type { Run } from '../model/run.js';
import { Slot } from '../model/slots.js';
import { violate, type Alias } from '../report/violation.js';
import { checkUse } from './expiry.js';
import { unfinishedUseOf } from './tasks.js';
import { differsEachPass } from './lifetimes.js';

/** Where a value goes: into the resource of a guard, or to a `@consumes` function when there is no guard. */
export interface Destination {
  readonly guard: Obj | undefined;
  readonly name: string;
  /** The types of the field or parameter that receives it. */
  readonly slot: readonly (ts.Type | undefined)[];
}

function slotOf(run: Run, reached: Reached, slots: ReadonlyMap<Reached, Destination['slot']>): Destination['slot'] {
  const outer = (reached.holder && slots.get(reached.holder)) ?? [undefined];
  if (outer.every((type) => run.types.isSafe(type))) return [];
  return outer.flatMap((type) => run.types.partsOf(type, reached.key ?? Slot.source).map((part) => part.type));
}

/** Whether every variable that holds an object sees it as immutable. */
function isHeldAsSafe(run: Run, object: Obj): boolean {
  return [...object.variables].every(({ declaration }) => {
    const name = ts.getNameOfDeclaration(declaration as ts.Declaration);
    return !name || run.types.isSafe(run.checker.getTypeAtLocation(name));
  });
}

/** A function or class that is declared once holds no state of any one call. */
function isDeclaredCode({ symbol }: Obj): boolean {
  const declaration = symbol?.valueDeclaration;
  if (!symbol || !declaration) return false;
  if (symbol.flags & (ts.SymbolFlags.Function | ts.SymbolFlags.Class | ts.SymbolFlags.Enum)) return true;
  return (
    ts.isVariableDeclaration(declaration) && !!declaration.initializer && ts.isFunctionLike(declaration.initializer)
  );
}

function alias(run: Run, deed: Alias, reached: Reached, to: Destination, other = ''): void {
  if (to.guard) violate(run, deed, reached, to.guard, other);
  else if (run.purpose === 'check' && (run.frame.local || run.supplied > 0)) {
    run.violations.push({ deed, site: run.here(), culprit: reached, lock: to.name, other });
  }
}

function admitProtected(run: Run, reached: Reached, guard: Obj, to: Destination): void {
  const { object } = reached;
  if (guard.hold?.released || isImmutable(run, object)) return;
  if (object.kind === 'guard') violate(run, 'stored', reached, guard, to.name);
  else if (!to.guard) violate(run, 'consumed', reached, guard, to.name);
  else if (!isSameVault(guard, to.guard)) violate(run, 'otherVault', reached, guard, to.name);
  else object.aliased = true;
}

/** An upgrade's guard is derived from the guard that was upgraded, and lends the same resource. */
function isSameVault(a: Obj, b: Obj): boolean {
  return a === b || a.stored(Slot.source).includes(b) || b.stored(Slot.source).includes(a);
}

function admitLocal(run: Run, reached: Reached, to: Destination, slot: Destination['slot']): boolean {
  const { object } = reached;
  const isSeenAsSafe = isHeldAsSafe(run, object);
  const immutable = isSeenAsSafe && slot.every((type) => run.types.isSafe(type));
  const leak = leakOf(run, object);
  if (leak) {
    const isTrusted = object.variables.size > 0 ? isSeenAsSafe : immutable;
    if (!isTrusted) alias(run, 'storedOutside', reached, to, leak.into);
    return false;
  }
  const task = immutable ? undefined : unfinishedUseOf(run, object);
  if (task && !to.guard) alias(run, 'inUse', reached, to, placeOf(task.node));

  const bit = run.flow.newBit();
  const once = differsEachPass(
    run,
    pathTo(reached).map((step) => step.object),
  );
  object.entries.push({ bit, site: run.here(), guard: to.guard, into: to.name, immutable, once });
  run.flow.happenLast(bit);
  if (once && !reached.holder) run.elements.push(object);
  if (run.flow.inLoop) run.flow.learn(`${object.origin} enters`, object.time);
  const isHeld = object.variables.size + object.containers.size > 0 || object.parent !== undefined;
  if (isHeld) run.hasExpired = true;
  return true;
}

/** Hands `value` over, so that nobody else may hold anything mutable in it. */
export function admit(run: Run, value: Value, to: Destination): void {
  checkUse(run, value);
  const slots = new Map<Reached, Destination['slot']>();
  reach(run, value, (reached) => {
    const { object } = reached;
    if (isReachedAsPart(reached) && object.entries.length === 0) {
      return !object.leak || isImmutable(run, object) || admitLocal(run, reached, to, [object.type]);
    }
    const guard = guardOf(run, object);
    if (guard) admitProtected(run, reached, guard, to);
    if (guard || entryOf(run, object)) return false;
    if (object.kind === 'input' || isImmutable(run, object)) return false;
    if (object.kind === 'outside') {
      if (!isDeclaredCode(object)) alias(run, 'heldOutside', reached, to);
      return false;
    }
    const slot = reached.holder ? slotOf(run, reached, slots) : to.slot;
    slots.set(reached, slot);
    return admitLocal(run, reached, to, slot);
  });
}
