import ts from 'typescript';
import { hasBody } from '../../syntax.js';
import { link, ownProperties } from '../model/heap.js';
import { NOTHING, type Obj, type Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { accessorSlot, Slot } from '../model/slots.js';
import { evaluate } from './expressions.js';
import { keyOfName } from './keys.js';
import { iterate } from './members.js';
import { closureOf } from './variables.js';

/** Positions are kept apart this far, which is what tuples need. */
const EXACT_POSITIONS = 16;

export function arrayOf(run: Run, node: ts.Node, positions: readonly Value[], rest: Value = NOTHING): Obj {
  const array = run.fresh('array', node);
  positions.forEach((value, index) => {
    link(run, array, index < EXACT_POSITIONS ? String(index) : Slot.any, value);
  });
  link(run, array, Slot.any, rest);
  return array;
}

export function evaluateArray(run: Run, node: ts.ArrayLiteralExpression): Value {
  const array = run.fresh('array', node);
  let isExact = true;
  node.elements.forEach((element, index) => {
    isExact &&= !ts.isSpreadElement(element) && index < EXACT_POSITIONS;
    const value = ts.isSpreadElement(element)
      ? iterate(run, evaluate(run, element.expression))
      : evaluate(run, element);
    link(run, array, isExact ? String(index) : Slot.any, value);
  });
  return [array];
}

/** Copies the own properties of `sources` into a literal that is being built. */
export function spreadInto(run: Run, literal: Obj, sources: Value, except: readonly string[] = []): void {
  for (const source of sources) {
    for (const [key, value] of ownProperties(run, source)) {
      if (except.includes(key)) continue;
      if (key !== Slot.any && sources.length === 1 && source.kind === 'fresh') literal.fields.delete(key);
      link(run, literal, key, value);
    }
  }
}

export function evaluateObject(run: Run, node: ts.ObjectLiteralExpression): Value {
  const literal = run.fresh('object', node);
  for (const property of node.properties) {
    if (ts.isSpreadAssignment(property)) {
      spreadInto(run, literal, evaluate(run, property.expression));
      continue;
    }
    const name = keyOfName(run, property.name);
    const key = ts.isAccessor(property) ? accessorSlot(ts.isGetAccessor(property) ? 'get' : 'set', name) : name;
    const value = hasBody(property)
      ? [closureOf(run, property)]
      : ts.isPropertyAssignment(property)
        ? evaluate(run, property.initializer)
        : ts.isShorthandPropertyAssignment(property)
          ? evaluate(run, property.name)
          : NOTHING;
    if (key !== Slot.any) literal.fields.delete(key);
    link(run, literal, key, value);
  }
  return [literal];
}

/** An element keeps its attributes and children until it is rendered. */
export function evaluateJsx(run: Run, node: ts.Node): Value {
  const element = run.fresh('object', node);
  const collect = (child: ts.Node): void => {
    if (ts.isJsxSpreadAttribute(child)) spreadInto(run, element, evaluate(run, child.expression));
    else if (!ts.isJsxExpression(child)) ts.forEachChild(child, collect);
    else if (child.expression) link(run, element, Slot.any, evaluate(run, child.expression));
  };
  ts.forEachChild(node, collect);
  return [element];
}
