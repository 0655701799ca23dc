import ts from 'typescript';
import { Callees } from '../callees.js';
import { excerptOf, placeOf, spanOf, type Finding } from '../finding.js';
import type { Project } from '../project.js';
import { referencesTo } from '../references.js';
import { isAssignment, isUsing, outermost, unwrap, type Body } from '../syntax.js';
import { isDisposeKey, stackOf } from './disposal.js';
import { Wrappers } from './wrappers.js';

/** A place that calls or takes a guard's dispose method. */
export interface Release {
  readonly guard: ts.Expression;
  readonly finding: Finding;
}

const MAX_HELPERS = 64;

/** The value whose dispose method a node takes: by index, by destructuring or by `Reflect.get`. */
function disposedBy(project: Project, node: ts.Node): ts.Expression | undefined {
  if (ts.isElementAccessExpression(node)) {
    return isDisposeKey(project, node.argumentExpression) ? node.expression : undefined;
  }
  if (ts.isCallExpression(node)) {
    const [target, key] = node.arguments;
    return key &&
      ts.isPropertyAccessExpression(node.expression) &&
      node.expression.name.text === 'get' &&
      node.expression.getText() === 'Reflect.get' &&
      isDisposeKey(project, key)
      ? target
      : undefined;
  }
  if (!ts.isComputedPropertyName(node) || !isDisposeKey(project, node.expression)) return undefined;
  const pattern = node.parent.parent;
  if (ts.isObjectBindingPattern(pattern)) return pattern.parent.initializer ?? (pattern as ts.Node as ts.Expression);
  return isAssignment(pattern.parent) && pattern.parent.left === pattern ? pattern.parent.right : undefined;
}

/** The `using` declaration that a name refers to. */
function usingOf(project: Project, value: ts.Expression): ts.VariableDeclaration | undefined {
  const declaration = ts.isIdentifier(unwrap(value)) && project.use(Callees).symbolOf(value)?.valueDeclaration;
  return declaration && ts.isVariableDeclaration(declaration) && isUsing(declaration) ? declaration : undefined;
}

/** Whether a value is a `using` stack with a guard on it, which disposing the stack releases. */
function holdsGuards(project: Project, value: ts.Expression): boolean {
  const name = usingOf(project, value)?.name;
  if (!name || !ts.isIdentifier(name)) return false;
  return referencesTo(project, name).some(({ parent: { parent: call } }) => {
    const isUse = stackOf(project.checker, call) !== undefined;
    return isUse && project.use(Wrappers).isScoped(project.checker.getTypeAtLocation(call));
  });
}

/** Where a helper that takes any disposable disposes it. One that is declared to take a guard is reported itself. */
function releaseInHelper(
  project: Project,
  call: ts.CallExpression,
  index: number,
  seen: Set<Body>,
): ts.Node | undefined {
  for (const body of project.use(Callees).bodiesOf(call.expression)) {
    const name = body.parameters[index]?.name;
    if (seen.has(body) || seen.size > MAX_HELPERS || !name || !ts.isIdentifier(name)) continue;
    seen.add(body);
    if (project.use(Wrappers).isScoped(project.checker.getTypeAtLocation(name))) continue;
    for (const use of referencesTo(project, name)) {
      const node = outermost(use) as ts.Expression;
      const { parent } = node;
      if (disposedBy(project, parent) === node || isUsing(parent)) return parent;
      const deeper =
        ts.isCallExpression(parent) && releaseInHelper(project, parent, parent.arguments.indexOf(node), seen);
      if (deeper) return deeper;
    }
  }
  return undefined;
}

/** The manual release at a node, if it is one. */
export function releaseAt(project: Project, node: ts.Node): Release | undefined {
  const wrappers = project.use(Wrappers);
  const isGuard = (value: ts.Expression): boolean =>
    [unwrap(value), value, usingOf(project, value)?.initializer ?? []]
      .flat()
      .some((each) => wrappers.isScoped(project.checker.getTypeAtLocation(each)));
  const release = (guard: ts.Expression, messageId: string, data = {}): Release | undefined => {
    if (wrappers.isInOwnDisposal(node)) return undefined;
    const finding = {
      rule: 'no-manual-release',
      span: spanOf(node),
      messageId,
      data: { guard: excerptOf(unwrap(guard)), ...data },
    };
    return { guard, finding };
  };

  const disposed = disposedBy(project, node);
  if (disposed) {
    const { parent } = outermost(node);
    const isCalled = ts.isCallExpression(parent) && unwrap(parent.expression) === node;
    return isGuard(disposed) || holdsGuards(project, disposed)
      ? release(disposed, isCalled ? 'called' : 'taken')
      : undefined;
  }
  if (!ts.isCallExpression(node)) return undefined;
  const callee = unwrap(node.expression);
  if (ts.isPropertyAccessExpression(callee) && /^dispose(?:Async)?$/.test(callee.name.text)) {
    if (holdsGuards(project, callee.expression)) return release(callee.expression, 'called');
  }
  for (const [index, argument] of node.arguments.entries()) {
    if (!ts.isIdentifier(unwrap(argument)) || !isGuard(argument)) continue;
    const isRebound = stackOf(project.checker, node) && usingOf(project, argument);
    const place = isRebound ? node : releaseInHelper(project, node, index, new Set());
    if (place) return release(argument, 'inHelper', { helper: excerptOf(node.expression), place: placeOf(place) });
  }
  return undefined;
}
