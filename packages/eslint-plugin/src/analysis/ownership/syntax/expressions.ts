import ts from 'typescript';
import { isAssignment, isWrapper, unwrap, type Body } from '../../syntax.js';
import { evaluateCall, evaluateNew, evaluateTagged } from '../calls/call-sites.js';
import { checkUse } from '../effects/expiry.js';
import { checkEscape } from '../effects/holds.js';
import { leak } from '../effects/leak.js';
import { wait } from '../effects/tasks.js';
import { join } from '../model/flow.js';
import { NOTHING, union, type Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { bind, evaluateAssignment } from './bindings.js';
import { THIS } from './captures.js';
import { accessOf, isAccess } from './keys.js';
import { evaluateArray, evaluateJsx, evaluateObject } from './literals.js';
import { callOwnMethod, getMember, iterate, setField, setMember } from './members.js';
import { choose, narrow, test } from './narrowing.js';
import { closureOf, readVariable, variableFor, variableNamed } from './variables.js';
import { readFree } from './free-variables.js';

const { SyntaxKind } = ts;

function evaluateName(run: Run, node: ts.Identifier, whole: boolean): Value {
  if (node.text === 'undefined') return NOTHING;
  const variable = variableNamed(run, node);
  return narrow(run, node, variable ? readVariable(run, variable, whole) : readFree(run, node));
}

function evaluateAccess(run: Run, node: ts.AccessExpression, whole: boolean): Value {
  const owners = evaluateOwner(run, node.expression);
  const { key, access } = accessOf(run, node);
  if (owners.length === 0) return NOTHING;
  run.frame.at = node;
  const isSuper = node.expression.kind === SyntaxKind.SuperKeyword;
  const value = getMember(run, owners, key, isSuper ? { ...access, inherited: true } : access);
  checkUse(run, value, undefined, whole);
  return narrow(run, node, value);
}

/** Evaluates an expression of which only a member is wanted. */
export function evaluateOwner(run: Run, expression: ts.Expression): Value {
  const node = unwrap(expression);
  if (isAccess(node)) return evaluateAccess(run, node, false);
  if (!ts.isIdentifier(node)) return evaluate(run, node);
  run.frame.at = node;
  return evaluateName(run, node, false);
}

function evaluateBinary(run: Run, node: ts.BinaryExpression): Value {
  const { kind } = node.operatorToken;
  if (kind === SyntaxKind.AmpersandAmpersandToken || kind === SyntaxKind.BarBarToken) {
    const { value, whenTrue, whenFalse } = test(run, node);
    run.flow.state = join(whenTrue, whenFalse);
    return value;
  }
  if (kind === SyntaxKind.QuestionQuestionToken) {
    const left = evaluate(run, node.left);
    return union(
      left,
      run.maybe(() => evaluate(run, node.right)),
    );
  }
  // A long sum nests to the left, and would otherwise take a stack frame for each term.
  const operands = [node.right];
  let { left } = node;
  for (; ts.isBinaryExpression(left) && left.operatorToken.kind === kind; left = left.left) operands.push(left.right);
  const values = [left, ...operands.reverse()].map((operand) => evaluate(run, operand));
  return kind === SyntaxKind.CommaToken ? (values.at(-1) ?? NOTHING) : NOTHING;
}

function evaluateUnary(run: Run, node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression): Value {
  const target = unwrap(node.operand);
  const updates = node.operator === SyntaxKind.PlusPlusToken || node.operator === SyntaxKind.MinusMinusToken;
  if (!updates || !isAccess(target)) {
    evaluate(run, target);
    if (updates) bind(run, target, NOTHING);
    return NOTHING;
  }
  const owners = evaluateOwner(run, target.expression);
  const { key, access } = accessOf(run, target);
  run.frame.at = node;
  getMember(run, owners, key, access);
  setMember(run, owners, key, NOTHING, access, false);
  return NOTHING;
}

function evaluateDelete(run: Run, node: ts.DeleteExpression): Value {
  const target = unwrap(node.expression);
  if (!isAccess(target)) return NOTHING;
  const owners = evaluateOwner(run, target.expression);
  const { key, access } = accessOf(run, target);
  run.frame.at = node;
  setField(run, owners, key, NOTHING, access);
  return NOTHING;
}

function evaluateYield(run: Run, node: ts.YieldExpression): Value {
  const operand = node.expression ? evaluate(run, node.expression) : NOTHING;
  const { frame } = run;
  frame.at = node;
  const value = node.asteriskToken ? iterate(run, operand) : operand;
  if (node.expression && !node.asteriskToken) run.operands.set(node.expression, value);
  for (const hold of run.holds) {
    if (hold.site.time > frame.time) checkEscape(run, hold, value, 'yielded', run.here());
  }
  if (!frame.caller && run.purpose === 'check') leak(run, value, 'the consumer of the generator');
  frame.yielded = union(frame.yielded, value);
  return NOTHING;
}

function evaluateChildren(run: Run, node: ts.Node): Value {
  ts.forEachChild(node, (child) => {
    if (ts.isTemplateSpan(child)) callOwnMethod(run, evaluate(run, child.expression), 'toString');
    else if (ts.isExpression(child)) evaluate(run, child);
  });
  return NOTHING;
}

/** Executes an expression, and gives the objects that it may evaluate to. */
export function evaluate(run: Run, node: ts.Expression): Value {
  run.step();
  switch (node.kind) {
    case SyntaxKind.StringLiteral:
    case SyntaxKind.NumericLiteral:
      return NOTHING;
    case SyntaxKind.Identifier:
      run.frame.at = node;
      return evaluateName(run, node as ts.Identifier, true);
    case SyntaxKind.ThisKeyword:
    case SyntaxKind.SuperKeyword: {
      const variable = variableFor(run, THIS);
      return variable ? readVariable(run, variable, false) : NOTHING;
    }
    case SyntaxKind.PropertyAccessExpression:
    case SyntaxKind.ElementAccessExpression:
      return evaluateAccess(run, node as ts.AccessExpression, true);
    case SyntaxKind.CallExpression:
      return evaluateCall(run, node as ts.CallExpression);
    case SyntaxKind.NewExpression:
      return evaluateNew(run, node as ts.NewExpression);
    case SyntaxKind.TaggedTemplateExpression:
      return evaluateTagged(run, node as ts.TaggedTemplateExpression);
    case SyntaxKind.BinaryExpression:
      return isAssignment(node) ? evaluateAssignment(run, node) : evaluateBinary(run, node as ts.BinaryExpression);
    case SyntaxKind.ConditionalExpression: {
      const { condition, whenTrue, whenFalse } = node as ts.ConditionalExpression;
      const arm = (expression: ts.Expression) => (): Value => evaluate(run, expression);
      return union(...choose(run, condition, arm(whenTrue), arm(whenFalse)));
    }
    case SyntaxKind.AwaitExpression:
      return wait(run, evaluate(run, (node as ts.AwaitExpression).expression));
    case SyntaxKind.YieldExpression:
      return evaluateYield(run, node as ts.YieldExpression);
    case SyntaxKind.ArrayLiteralExpression:
      return evaluateArray(run, node as ts.ArrayLiteralExpression);
    case SyntaxKind.ObjectLiteralExpression:
      return evaluateObject(run, node as ts.ObjectLiteralExpression);
    case SyntaxKind.RegularExpressionLiteral:
      return [run.fresh('object', node)];
    case SyntaxKind.ArrowFunction:
    case SyntaxKind.FunctionExpression:
    case SyntaxKind.ClassExpression:
      return [closureOf(run, node as Body | ts.ClassExpression)];
    case SyntaxKind.PrefixUnaryExpression:
    case SyntaxKind.PostfixUnaryExpression:
      return evaluateUnary(run, node as ts.PrefixUnaryExpression | ts.PostfixUnaryExpression);
    case SyntaxKind.DeleteExpression:
      return evaluateDelete(run, node as ts.DeleteExpression);
    case SyntaxKind.JsxElement:
    case SyntaxKind.JsxSelfClosingElement:
    case SyntaxKind.JsxFragment:
      return evaluateJsx(run, node);
    case SyntaxKind.MetaProperty:
      return NOTHING;
    default:
      if (isWrapper(node) || ts.isExpressionWithTypeArguments(node)) return evaluate(run, node.expression);
      return evaluateChildren(run, node);
  }
}
