import ts from 'typescript';
import { Callees } from '../../callees.js';
import { unwrap } from '../../syntax.js';
import { EVERY } from '../effects/take.js';
import { read } from '../model/heap.js';
import { gather, union, type Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { Slot } from '../model/slots.js';
import { alone, violate } from '../report/violation.js';
import { evaluate, evaluateOwner } from './expressions.js';
import { accessOf, isAccess, keyOfName } from './keys.js';
import { arrayOf, spreadInto } from './literals.js';
import { getMember, iterate, setMember } from './members.js';
import { assign, declare } from './variables.js';

type Target = ts.BindingName | ts.Expression;

/** One element of a pattern, whether it declares or assigns. */
interface Element {
  readonly target: Target | undefined;
  readonly name?: ts.PropertyName | undefined;
  readonly fallback?: ts.Expression | undefined;
  readonly isRest?: boolean;
}

function withFallback(expression: ts.Expression): Element {
  const hasFallback = ts.isBinaryExpression(expression) && expression.operatorToken.kind === ts.SyntaxKind.EqualsToken;
  return hasFallback ? { target: expression.left, fallback: expression.right } : { target: expression };
}

function elementOf(node: ts.Node): Element {
  if (ts.isBindingElement(node)) {
    const name = node.propertyName ?? (ts.isIdentifier(node.name) ? node.name : undefined);
    return { target: node.name, name, fallback: node.initializer, isRest: !!node.dotDotDotToken };
  }
  if (ts.isSpreadElement(node) || ts.isSpreadAssignment(node)) return { target: node.expression, isRest: true };
  if (ts.isPropertyAssignment(node)) return { ...withFallback(node.initializer), name: node.name };
  if (ts.isShorthandPropertyAssignment(node)) {
    return { target: node.name, name: node.name, fallback: node.objectAssignmentInitializer };
  }
  return ts.isExpression(node) && !ts.isOmittedExpression(node) ? withFallback(node) : { target: undefined };
}

export function orDefault(run: Run, value: Value, fallback: ts.Expression | undefined): Value {
  return fallback
    ? union(
        value,
        run.maybe(() => evaluate(run, fallback)),
      )
    : value;
}

function bindPositions(run: Run, nodes: readonly ts.Node[], value: Value): void {
  nodes.map(elementOf).forEach(({ target, fallback, isRest }, index) => {
    if (!target) return;
    const hint = (): ts.Type => run.checker.getTypeAtLocation(target);
    const part = isRest
      ? [arrayOf(run, target, [], iterate(run, value))]
      : gather(value, (object) =>
          object.shape === 'array' || run.types.isArray(object.type) || object.key === Slot.item
            ? read(run, [object], String(index), { hint })
            : iterate(run, [object], { hint }),
        );
    bind(run, target, orDefault(run, part, fallback));
  });
}

function bindProperties(run: Run, nodes: readonly ts.Node[], value: Value): void {
  const named: string[] = [];
  for (const { target, name, fallback, isRest } of nodes.map(elementOf)) {
    if (target && isRest) {
      const rest = run.fresh('object', target);
      spreadInto(run, rest, value, named);
      bind(run, target, [rest]);
    } else if (target && name) {
      const key = keyOfName(run, name);
      if (key !== Slot.any) named.push(key);
      const part = getMember(run, value, key, { hint: () => run.checker.getTypeAtLocation(target) });
      const isPrimitive =
        part.some((each) => each.vague) && run.types.isPrimitive(run.checker.getTypeAtLocation(target));
      bind(run, target, orDefault(run, isPrimitive ? [] : part, fallback));
    }
  }
}

function bindName(run: Run, name: ts.Identifier, value: Value): void {
  const { parent } = name;
  const declares = (ts.isVariableDeclaration(parent) || ts.isBindingElement(parent)) && parent.name === name;
  const root = ts.isBindingElement(parent) ? ts.walkUpBindingElementsAndPatterns(parent) : parent;
  const isHoisted = ts.isVariableDeclarationList(root.parent) && !(root.parent.flags & ts.NodeFlags.BlockScoped);
  if (!(declares || ts.isParameter(parent)) || isHoisted) assign(run, name, value);
  else declare(run, run.project.use(Callees).symbolOf(name)?.valueDeclaration ?? parent, value);
}

/** Gives `value` to the variables, members or pattern that `target` names. */
export function bind(run: Run, target: Target, value: Value): void {
  const node = ts.isExpression(target) ? unwrap(target) : target;
  if (ts.isIdentifier(node)) bindName(run, node, value);
  else if (ts.isArrayBindingPattern(node) || ts.isArrayLiteralExpression(node))
    bindPositions(run, node.elements, value);
  else if (ts.isObjectBindingPattern(node)) bindProperties(run, node.elements, value);
  else if (ts.isObjectLiteralExpression(node)) bindProperties(run, node.properties, value);
  else if (isAccess(node)) {
    const owners = evaluateOwner(run, node.expression);
    const { key, access } = accessOf(run, node);
    setMember(run, owners, key, value, access, true);
  }
}

/** Whether an expression only names something that exists already. */
function isName(expression: ts.Expression): boolean {
  const node = unwrap(expression);
  if (ts.isConditionalExpression(node)) return isName(node.whenTrue) || isName(node.whenFalse);
  return ts.isBinaryExpression(node) ? isName(node.left) || isName(node.right) : ts.isIdentifier(node);
}

/** Reports a second name for a guard, and gives what is left to bind. */
export function refuseCopy(run: Run, target: Target, source: ts.Expression, value: Value): Value {
  if (!run.frame.local || !ts.isIdentifier(target) || !isName(source)) return value;
  const guards = value.filter((object) => object.kind === 'guard');
  for (const guard of guards) violate(run, 'copied', alone(guard), guard, target.text);
  return guards.length > 0 ? value.filter((object) => object.kind !== 'guard') : value;
}

/** `=`, and the operators that assign only sometimes or assign a primitive. */
export function evaluateAssignment(run: Run, node: ts.BinaryExpression): Value {
  const { kind } = node.operatorToken;
  const target = unwrap(node.left);
  const isPlain = kind === ts.SyntaxKind.EqualsToken;
  const isLogical = kind >= ts.SyntaxKind.BarBarEqualsToken && kind <= ts.SyntaxKind.QuestionQuestionEqualsToken;
  const right = (): Value => {
    const value = isLogical ? run.maybe(() => evaluate(run, node.right)) : evaluate(run, node.right);
    run.frame.at = node;
    run.operands.set(node.right, value);
    return isPlain || isLogical ? value : [];
  };
  if (!isAccess(target)) {
    const old = isPlain ? [] : evaluate(run, target);
    const value = union(isLogical ? old : [], right());
    bind(run, target, refuseCopy(run, target, node.right, value));
    return value;
  }
  const owners = evaluateOwner(run, target.expression);
  const { key, access } = accessOf(run, target);
  const old = isPlain ? [] : getMember(run, owners, key, access);
  const value = right();
  const empties = key === 'length' && isPlain && ts.isNumericLiteral(node.right) && node.right.text === '0';
  setMember(run, owners, key, value, empties ? { selector: EVERY } : access, isPlain);
  return union(isLogical ? old : [], value);
}
