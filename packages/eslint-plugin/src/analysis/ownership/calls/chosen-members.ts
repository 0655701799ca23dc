import ts from 'typescript';
import type { Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { isBookkeeping, Slot } from '../model/slots.js';

/** How deep in a function's new objects a chosen member may lie, as in a map of lists. */
const DEPTH = 3;

/** Whether a type parameter chooses among members, as `K extends keyof T` does in `pick` and `pluck`. */
export function choosesMembers({ typeParameters }: ts.SignatureDeclaration): boolean {
  const isKeyOf = (bound: ts.Node): boolean =>
    (ts.isTypeOperatorNode(bound) && bound.operator === ts.SyntaxKind.KeyOfKeyword) ||
    !!ts.forEachChild(bound, isKeyOf);
  return !!typeParameters?.some(({ constraint }) => constraint && isKeyOf(constraint));
}

/**
 * Such a function's summary gives every member, and the type of one call tells which it chose. Leaves out of a result
 * the objects where that type has primitives.
 * @param since Objects made after this time are the call's own.
 */
export function keepChosen(run: Run, value: Value, type: ts.Type | undefined, since: number, depth = DEPTH): Value {
  if (run.types.isPrimitive(type)) return [];
  for (const object of value) {
    if (!type || depth === 0 || object.kind !== 'fresh' || object.time < since) continue;
    for (const [key, field] of object.fields) {
      if (isBookkeeping(key) || key === Slot.source) continue;
      const parts = run.types.partsOf(type, key);
      if (parts.length === 0) field.clear();
      else if (parts.length === 1) keepChosen(run, [...field.keys()], parts[0]?.type, since, depth - 1);
    }
  }
  return value;
}
