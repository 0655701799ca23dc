import ts from 'typescript';
import { outermost, unwrap } from '../../syntax.js';
import { checkUse } from '../effects/expiry.js';
import { touch } from '../effects/tasks.js';
import { NOTHING, union, type Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { evaluate } from '../syntax/expressions.js';
import { accessOf, isAccess } from '../syntax/keys.js';
import { iterate } from '../syntax/members.js';
import { selectorOf } from '../syntax/variables.js';
import { argumentsFrom, isFunction, type Arguments, type Call } from './arguments.js';
import { construct } from './construct.js';
import { callMember, callSymbol, callValue, oneOf } from './dispatch.js';

function evaluateArguments(run: Run, nodes: readonly ts.Expression[]): Arguments {
  const values: Value[] = [];
  const selectors: (string | undefined)[] = [];
  let spread: Value | undefined;
  for (const node of nodes) {
    const value = ts.isSpreadElement(node) ? iterate(run, evaluate(run, node.expression)) : evaluate(run, node);
    if (run.frame.local) {
      run.operands.set(node, value);
      for (const object of value) object.offered ||= isFunction(run, object);
    }
    if (spread ?? ts.isSpreadElement(node)) {
      spread = union(spread ?? NOTHING, value);
    } else {
      values.push(value);
      selectors.push(selectorOf(run, node));
    }
  }
  return { values, spread, selectors };
}

function isDiscarded(node: ts.Node): boolean {
  const { parent } = outermost(node);
  return ts.isAwaitExpression(parent)
    ? isDiscarded(parent)
    : ts.isExpressionStatement(parent) || ts.isVoidExpression(parent);
}

function callAt(run: Run, node: ts.Expression, receiver: Value, operands: readonly ts.Expression[]): Call {
  const args = evaluateArguments(run, operands);
  run.frame.at = node;
  run.flow.mayThrow();
  // An `await` among the arguments comes between reading the earlier ones and using them.
  if (run.task) touch(run, union(receiver, argumentsFrom(args, 0)));
  return {
    receiver,
    args,
    node: ts.isCallOrNewExpression(node) ? node : undefined,
    type: () => run.checker.getTypeAtLocation(node),
    discarded: isDiscarded(node),
  };
}

function evaluateInvocation(
  run: Run,
  node: ts.Expression,
  target: ts.Expression,
  operands: readonly ts.Expression[],
): Value {
  const callee = unwrap(target);
  if (!isAccess(callee)) {
    const callees = evaluate(run, callee);
    return callValue(run, callees, callAt(run, node, NOTHING, operands));
  }
  const receiver = evaluate(run, callee.expression);
  const { key, access } = accessOf(run, callee);
  const call = callAt(run, node, receiver, operands);
  const symbol = access.symbol?.();
  if (callee.expression.kind === ts.SyntaxKind.SuperKeyword) return callSymbol(run, symbol, key, call, true);
  const { among } = access;
  if (!among) return callMember(run, key, call, symbol);
  const owner = run.checker.getTypeAtLocation(callee.expression);
  const memberNamed = (name: string): ts.Symbol | undefined => run.types.membersNamed(owner, name)[0];
  if (!among.every(memberNamed)) return callMember(run, key, call, symbol);
  return oneOf(run, among, (name) => callMember(run, name, call, memberNamed(name)));
}

export function evaluateCall(run: Run, node: ts.CallExpression): Value {
  const { expression } = node;
  if (expression.kind === ts.SyntaxKind.SuperKeyword) {
    const call = callAt(run, node, evaluate(run, expression), node.arguments);
    return construct(run, run.checker.getTypeAtLocation(expression), call);
  }
  const value = evaluateInvocation(run, node, expression, node.arguments);
  checkUse(run, value, undefined, false);
  return value;
}

export function evaluateNew(run: Run, node: ts.NewExpression): Value {
  const classes = evaluate(run, node.expression);
  const call = callAt(run, node, NOTHING, node.arguments ?? []);
  const value = construct(run, run.checker.getTypeAtLocation(node.expression), call, classes);
  checkUse(run, value, undefined, false);
  return value;
}

export function evaluateTagged(run: Run, node: ts.TaggedTemplateExpression): Value {
  const { template } = node;
  if (!ts.isTemplateExpression(template)) return evaluateInvocation(run, node, node.tag, [template]);
  const strings = template.head as ts.Node as ts.Expression;
  return evaluateInvocation(run, node, node.tag, [strings, ...template.templateSpans.map((span) => span.expression)]);
}
