import ts from 'typescript';
import { cached } from '../../cached.js';
import { Callees } from '../../callees.js';
import { leak } from '../effects/leak.js';
import { read, unseen } from '../model/heap.js';
import { NOTHING, type Obj, type Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { ownerOf, THIS } from './captures.js';
import { setField } from './members.js';

/**
 * The object whose method is running, when a variable belongs to the factory that made that object. Such a variable is a
 * private field in all but name.
 */
function keeperOf(run: Run, symbol: ts.Symbol | undefined): Value {
  const owner = symbol?.valueDeclaration && ownerOf(symbol.valueDeclaration);
  if (!owner || !ts.isFunctionLike(owner)) return NOTHING;
  let { frame } = run;
  while (frame.captures && frame.caller) frame = frame.caller;
  const { unit, variables } = frame;
  // All instances of a class share the variables around it.
  if (ownerOf(unit) !== owner || ts.isClassLike(unit) || ts.isClassLike(unit.parent)) return NOTHING;
  const isCalled = unit !== run.unit || run.purpose === 'summarize';
  return (isCalled ? variables.get(THIS)?.base.filter(({ kind }) => kind !== 'fresh') : undefined) ?? NOTHING;
}

/** What a variable holds which the run does not own: an outside object, or a part of its keeper. */
export function readFree(run: Run, name: ts.Identifier): Value {
  const callees = run.project.use(Callees);
  const symbol = callees.symbolOf(name);
  const declaration = symbol?.valueDeclaration ?? symbol?.declarations?.[0] ?? name;
  const typeOf = (): ts.Type | undefined => symbol && run.checker.getTypeOfSymbol(symbol);
  const outside = (parent?: Obj): Value =>
    unseen(run, 'outside', declaration, typeOf()).map((object) =>
      Object.assign(object, { symbol, name: name.text, keeper: parent }),
    );
  const keepers = keeperOf(run, symbol);
  if (!symbol || keepers.length === 0) return cached(run.outside, declaration, () => outside());
  if (callees.declaredBodies(symbol).length > 0) return keepers.flatMap(outside);
  return read(run, keepers, `#${name.text}`, { hint: typeOf });
}

export function assignFree(run: Run, name: ts.Identifier, value: Value): void {
  const keepers = keeperOf(run, run.project.use(Callees).symbolOf(name));
  if (keepers.length > 0) setField(run, keepers, `#${name.text}`, value);
  else leak(run, value, name.text);
}
