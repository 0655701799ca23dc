import ts from 'typescript';
import { Callees } from '../callees.js';
import type { Project } from '../project.js';
import { alternativesOf, resultsOf } from '../results.js';
import { hasBody, isAssignment, isUsing, isWrapper, outermost, unwrap, walk, type Body } from '../syntax.js';
import { Acquisitions } from './acquisitions.js';
import { binderOf, stackOf } from './disposal.js';
import { Wrappers } from './wrappers.js';

/** Where a new guard goes. */
export interface Destination {
  /** The outermost expression that still is the guard, or its promise. */
  readonly node: ts.Node;
  readonly awaited: boolean;
  /** What holds it there: a `using` variable, a stack, somebody who is bound to release it, or else what is wrong. */
  readonly kind: 'using' | 'stack' | 'handedOn' | Fault;
}

export type Fault = 'unbound' | 'dropped' | 'looseStack' | 'notDisposed' | 'mayLeak' | 'lostByCaller';

const { AmpersandAmpersandToken, BarBarToken, CommaToken, QuestionQuestionToken } = ts.SyntaxKind;

/** The enclosing expression that has the same value as `node`. */
function carrierOf(project: Project, node: ts.Node, awaited: boolean): ts.Node | undefined {
  const { parent } = node;
  if (isWrapper(parent) || ts.isAwaitExpression(parent)) return parent;
  if (ts.isConditionalExpression(parent)) return parent.condition === node ? undefined : parent;
  if (ts.isBinaryExpression(parent)) {
    const { kind } = parent.operatorToken;
    const givesRight = (kind === AmpersandAmpersandToken || kind === CommaToken) && parent.right === node;
    return givesRight || kind === QuestionQuestionToken || kind === BarBarToken ? parent : undefined;
  }
  if (ts.isPropertyAccessExpression(parent) && /^(?:catch|finally)$/.test(parent.name.text) && !awaited) {
    return ts.isCallExpression(parent.parent) && parent.parent.expression === parent ? parent.parent : undefined;
  }
  if (
    ts.isPropertyAccessExpression(parent) &&
    ts.isCallExpression(parent.parent) &&
    parent.parent.expression === parent
  ) {
    return awaited && project.use(Acquisitions).returnsReceiver(parent.parent, node) ? parent.parent : undefined;
  }
  if (!ts.isCallExpression(parent)) return undefined;
  if (parent.expression.getText() === 'Promise.resolve') return parent;
  const index = parent.arguments.indexOf(node as ts.Expression);
  return index >= 0 && project.use(Acquisitions).passesThrough(parent, index) ? parent : undefined;
}

/** Whether a caller who is given this type can still release it. */
function keepsGuard({ checker }: Project, type: ts.Type): boolean {
  return binderOf(checker, checker.getAwaitedType(type) ?? type) !== undefined;
}

/** Whether whoever calls a function gets the guard that it returns, and so is bound to release it. */
function callerIsBound(project: Project, wrapper: Body): boolean {
  const { checker } = project;
  if (wrapper.asteriskToken) return true;
  const own = checker.getSignatureFromDeclaration(wrapper)?.getReturnType();
  if (own && !keepsGuard(project, own)) return false;
  if (!ts.isArrowFunction(wrapper) && !ts.isFunctionExpression(wrapper)) return true;

  const argument = outermost(wrapper) as ts.Expression;
  const call = argument.parent;
  let expected = checker.getContextualType(argument);
  if ((ts.isCallExpression(call) || ts.isNewExpression(call)) && call.arguments?.includes(argument)) {
    const result = checker.getTypeAtLocation(call);
    const results = [result, ...result.getCallSignatures().map((signature) => signature.getReturnType())];
    if (results.some((type) => project.use(Acquisitions).guardIn(type))) return true;
    // As declared, since `map` would infer the guard's type for its `U` and then only collect the guards.
    const parameter = checker.getResolvedSignature(call)?.declaration?.parameters[call.arguments.indexOf(argument)];
    if (parameter) expected = checker.getTypeAtLocation(parameter);
  }
  const signatures = expected?.getNonNullableType().getCallSignatures() ?? [];
  return signatures.length === 0 || signatures.some((signature) => keepsGuard(project, signature.getReturnType()));
}

/** A stack that is a parameter is its caller's to dispose. */
function isStackDisposed(project: Project, stack: ts.Expression): boolean {
  const declaration = ts.isIdentifier(stack) && project.use(Callees).symbolOf(stack)?.valueDeclaration;
  return declaration ? isUsing(declaration) || ts.isParameter(declaration) : project.use(Wrappers).disposesField(stack);
}

function mayWaitOrAcquire(project: Project, expression: ts.Node): boolean {
  let found = false;
  walk(expression, (node) => {
    found ||=
      ts.isAwaitExpression(node) || Boolean(ts.isCallExpression(node) && project.use(Acquisitions).acquiredBy(node));
    return !found && !ts.isFunctionLike(node);
  });
  return found;
}

function constructorArgument(
  project: Project,
  creation: ts.NewExpression,
  node: ts.Node,
  key?: string,
): Destination['kind'] {
  const wrappers = project.use(Wrappers);
  const all: readonly ts.Expression[] = creation.arguments ?? [];
  const index = all.indexOf(node as ts.Expression);
  if (index < 0 || !wrappers.isScoped(project.checker.getTypeAtLocation(creation))) return 'unbound';
  if (!wrappers.disposesArgument(creation, index, key)) return 'notDisposed';
  const members = key !== undefined && ts.isObjectLiteralExpression(node) ? node.properties : [];
  const following = members.slice(members.findIndex((each) => each.name?.getText() === key) + 1);
  return [...following, ...all.slice(index + 1)].some((later) => mayWaitOrAcquire(project, later))
    ? 'mayLeak'
    : 'handedOn';
}

/** Whether a function is a factory such as `(guard) => new Wrapper(guard)` for its parameter at `index`. */
function wrapsParameter(project: Project, callee: ts.Expression, index: number): boolean {
  const callees = project.use(Callees);
  const bodies = callees.bodiesOf(callee);
  const wraps = (body: Body): boolean => {
    const results = resultsOf(body).flatMap(alternativesOf);
    const isOneStep = !ts.isBlock(body.body) || body.body.statements.length === 1;
    const takesIt = (result: ts.Expression): boolean =>
      ts.isNewExpression(result) &&
      (result.arguments ?? []).some(
        (argument) =>
          callees.symbolOf(argument)?.valueDeclaration === body.parameters[index] &&
          constructorArgument(project, result, argument) === 'handedOn',
      );
    return isOneStep && results.length > 0 && results.every(takesIt);
  };
  return bodies.length > 0 && bodies.every(wraps);
}

function callArgument(project: Project, call: ts.CallExpression, node: ts.Node): Destination['kind'] {
  const stack = stackOf(project.checker, call);
  if (stack) return isStackDisposed(project, stack) ? 'stack' : 'looseStack';
  const wrappers = project.use(Wrappers);
  const callee = unwrap(call.expression);
  if (callee.kind === ts.SyntaxKind.SuperKeyword) {
    return wrappers.isScoped(
      project.checker.getTypeAtLocation(callee).getConstructSignatures()[0]?.getReturnType() ??
        project.checker.getVoidType(),
    )
      ? 'handedOn'
      : 'unbound';
  }
  const isCollected =
    ts.isPropertyAccessExpression(callee) &&
    /^(?:push|unshift|add)$/.test(callee.name.text) &&
    wrappers.disposesField(callee.expression);
  return isCollected || wrapsParameter(project, callee, call.arguments.indexOf(node as ts.Expression))
    ? 'handedOn'
    : 'unbound';
}

function field(project: Project, owner: ts.Type, name: string): Destination['kind'] {
  const wrappers = project.use(Wrappers);
  if (!wrappers.isScoped(owner)) return 'unbound';
  return wrappers.disposes(owner, name) ? 'handedOn' : 'notDisposed';
}

function kindOf(project: Project, node: ts.Node): Destination['kind'] {
  const { checker } = project;
  const { parent } = node;
  if (isUsing(parent)) return 'using';
  if (ts.isExpressionStatement(parent) || ts.isVoidExpression(parent)) return 'dropped';
  if (ts.isYieldExpression(parent)) return 'handedOn';
  if (ts.isReturnStatement(parent) || (ts.isArrowFunction(parent) && parent.body === node)) {
    const wrapper = ts.findAncestor(parent, hasBody);
    return !wrapper || callerIsBound(project, wrapper) ? 'handedOn' : 'lostByCaller';
  }
  if (ts.isNewExpression(parent)) return constructorArgument(project, parent, node);
  if (ts.isPropertyAssignment(parent) && ts.isNewExpression(parent.parent.parent)) {
    return constructorArgument(project, parent.parent.parent, parent.parent, parent.name.getText());
  }
  if (ts.isCallExpression(parent) && parent.expression !== node) return callArgument(project, parent, node);
  if (ts.isPropertyDeclaration(parent) && ts.isClassLike(parent.parent)) {
    return field(project, project.use(Wrappers).typeOf(parent.parent), parent.name.getText());
  }
  const target = isAssignment(parent) && unwrap(parent.left);
  if (target && ts.isPropertyAccessExpression(target)) {
    return field(project, checker.getApparentType(checker.getTypeAtLocation(target.expression)), target.name.text);
  }
  if (ts.isPropertyAccessExpression(parent) && parent.name.text === 'then' && ts.isCallExpression(parent.parent)) {
    const [onLocked] = parent.parent.arguments;
    if (onLocked && wrapsParameter(project, onLocked, 0)) return 'handedOn';
  }
  return 'unbound';
}

/** Follows a new guard outwards from the expression that acquires it. */
export function destinationOf(project: Project, acquisition: ts.Expression, promised: boolean): Destination {
  let node: ts.Node = acquisition;
  let awaited = !promised;
  for (let outer = carrierOf(project, node, awaited); outer; outer = carrierOf(project, node, awaited)) {
    node = outer;
    awaited ||= ts.isAwaitExpression(node);
  }
  return { node, awaited, kind: kindOf(project, node) };
}
