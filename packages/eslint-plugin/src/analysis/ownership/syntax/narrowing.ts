import { unionConstituents } from 'ts-api-utils';
import ts from 'typescript';
import { Callees } from '../../callees.js';
import { unwrap } from '../../syntax.js';
import { isFunction } from '../calls/arguments.js';
import { finish } from '../effects/tasks.js';
import { join, UNREACHABLE, valueIn, type State } from '../model/flow.js';
import { NOTHING, type Obj, type Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { evaluate } from './expressions.js';
import { variableNamed } from './variables.js';

const { SyntaxKind } = ts;

/** Leaves out the objects that a type test has ruled out at `node`. A cast rules nothing out. */
export function narrow(run: Run, node: ts.Expression, value: Value): Value {
  if (!value.some((object) => object.vague)) return value;
  const seen = run.checker.getTypeAtLocation(node);
  if (ts.isIdentifier(node)) {
    const symbol = run.project.use(Callees).symbolOf(node);
    if (!symbol || run.checker.getTypeOfSymbol(symbol) === seen) return value;
  }
  if (run.types.isPrimitive(seen)) return value.filter((object) => !object.vague);
  if (!run.types.isSafe(seen)) return value;
  const members = run.types.objectsIn(seen);
  const has = (type: ts.Type | undefined): boolean =>
    !!type && members.every((member) => unionConstituents(type).includes(member));
  // Either one object's union was narrowed to its safe members, or the other objects came from other members.
  return value.some((object) => has(object.type))
    ? value.filter((object) => !object.vague || object.kind === 'input' || run.types.isSafe(object.type))
    : value;
}

export interface Outcomes {
  readonly value: Value;
  readonly whenTrue: State;
  readonly whenFalse: State;
}

/** The state in which an expression is known to give no object, apart from those that `stays` picks. */
function whenAbsent(run: Run, expression: ts.Expression, stays?: (object: Obj) => boolean): State {
  const before = run.flow.state;
  let node = unwrap(expression);
  if (ts.isBinaryExpression(node) && node.operatorToken.kind === SyntaxKind.EqualsToken) node = node.left;
  const variable = ts.isIdentifier(node) ? variableNamed(run, node) : undefined;
  if (!variable || valueIn(before, variable).length === 0) return before;
  const value = valueIn(before, variable);
  finish(run, value);
  run.flow.set(variable, stays ? value.filter(stays) : NOTHING);
  const absent = run.flow.state;
  run.flow.state = before;
  return absent;
}

function isNullish(expression: ts.Expression): boolean {
  const node = unwrap(expression);
  return node.kind === SyntaxKind.NullKeyword || (ts.isIdentifier(node) && node.text === 'undefined');
}

/** Evaluates `subject === constant` where that may rule objects out, and gives the states where it holds and fails. */
function compare(run: Run, subject: ts.Expression, constant: ts.Expression): [State, State] | undefined {
  const isTypeTest = ts.isTypeOfExpression(subject) && ts.isStringLiteralLike(constant);
  if (!isTypeTest && !isNullish(constant)) return undefined;
  const operand = isTypeTest ? subject.expression : subject;
  evaluate(run, operand);
  const { state } = run.flow;
  if (isTypeTest && constant.text === 'function') return [state, state];
  if (!isTypeTest || constant.text !== 'object') return [whenAbsent(run, operand), state];
  return [state, whenAbsent(run, operand, (object) => isFunction(run, object))];
}

function testBinary(run: Run, { left, operatorToken: { kind }, right }: ts.BinaryExpression): Outcomes | undefined {
  if (kind === SyntaxKind.AmpersandAmpersandToken || kind === SyntaxKind.BarBarToken) {
    const isAnd = kind === SyntaxKind.AmpersandAmpersandToken;
    const first = test(run, left);
    run.flow.state = isAnd ? first.whenTrue : first.whenFalse;
    const second = run.inBranch(() => test(run, right));
    return isAnd
      ? { ...second, whenFalse: join(first.whenFalse, second.whenFalse) }
      : {
          ...second,
          value: [...new Set([...first.value, ...second.value])],
          whenTrue: join(first.whenTrue, second.whenTrue),
        };
  }
  const equals = kind === SyntaxKind.EqualsEqualsEqualsToken || kind === SyntaxKind.EqualsEqualsToken;
  const differs = kind === SyntaxKind.ExclamationEqualsEqualsToken || kind === SyntaxKind.ExclamationEqualsToken;
  const sides = equals || differs ? (compare(run, left, right) ?? compare(run, right, left)) : undefined;
  if (!sides) return undefined;
  const [same, other] = sides;
  return { value: NOTHING, whenTrue: equals ? same : other, whenFalse: equals ? other : same };
}

/** Evaluates a condition, and gives the state on each side of it. */
export function test(run: Run, condition: ts.Expression): Outcomes {
  const node = unwrap(condition);
  if (ts.isPrefixUnaryExpression(node) && node.operator === SyntaxKind.ExclamationToken) {
    const { whenTrue, whenFalse } = test(run, node.operand);
    return { value: NOTHING, whenTrue: whenFalse, whenFalse: whenTrue };
  }
  const outcomes = ts.isBinaryExpression(node) ? testBinary(run, node) : undefined;
  if (outcomes) return outcomes;
  const value = evaluate(run, node);
  const whenFalse = node.kind === SyntaxKind.TrueKeyword ? UNREACHABLE : whenAbsent(run, node);
  return { value, whenTrue: run.flow.state, whenFalse };
}

/** Executes one of two branches by a condition, and goes on from both. */
export function choose<T>(run: Run, condition: ts.Expression, then: () => T, otherwise: () => T): [T, T] {
  const { whenTrue, whenFalse } = test(run, condition);
  run.flow.state = whenTrue;
  const first = run.inBranch(then);
  const afterFirst = run.flow.state;
  run.flow.state = whenFalse;
  const second = run.inBranch(otherwise);
  run.flow.state = join(afterFirst, run.flow.state);
  return [first, second];
}
