import ts from 'typescript';
import { Callees } from '../callees.js';
import { excerptOf, spanOf, type Finding, type Pass } from '../finding.js';
import type { Project } from '../project.js';
import { referencesTo } from '../references.js';
import { ScopedReach } from '../scoped-reach.js';
import { isAssignment, isUsing, outermost, unwrap, walk } from '../syntax.js';
import { Acquisitions, hasFallback, isInvocation, type Guard } from './acquisitions.js';
import { destinationOf, type Destination } from './destination.js';
import { releaseAt, type Release } from './releases.js';
import { repairAwait, repairBinder, repairUnbound, type Repair } from './repairs.js';

/** A guard that nothing is bound to release. */
interface Lapse {
  readonly finding: Finding;
  /** The outermost expression that is the guard, or the loop variable that gets it. */
  readonly node: ts.Node;
}

function lapse(source: ts.Node, node: ts.Node, messageId: string, guard: Guard, repair: Repair = {}): Lapse {
  const data = { source: excerptOf(source), binder: guard.binder };
  return { node, finding: { rule: 'require-using', span: spanOf(source), messageId, data, ...repair } };
}

/** Whether a use of a guard that may be missing notices that it is. `guard!` and `guard.value` only assume. */
function isTest(use: ts.Node): boolean {
  const node = outermost(use);
  const { parent } = node;
  if (ts.isVoidExpression(parent) || ts.isExpressionStatement(parent)) return false;
  if (ts.isPropertyAccessExpression(parent) || ts.isElementAccessExpression(parent))
    return Boolean(parent.questionDotToken);
  if (ts.isCallExpression(parent) && parent.expression.getText().startsWith('console.')) return false;
  return !ts.isNonNullExpression(use.parent) && !ts.isAssertionExpression(use.parent);
}

function isTested(project: Project, { node, kind }: Destination): boolean {
  const holder = kind === 'stack' ? outermost(node.parent) : node;
  const { parent } = holder;
  if (!ts.isVariableDeclaration(parent)) return isTest(node.parent);
  return ts.isIdentifier(parent.name) && referencesTo(project, parent.name).some(isTest);
}

function needsAwaitUsing(declaration: ts.Node, guard: Guard): boolean {
  const flags: ts.NodeFlags = declaration.parent.flags & ts.NodeFlags.BlockScoped;
  return guard.binder === 'await using' && flags === ts.NodeFlags.Using;
}

function checkAcquisition(project: Project, source: ts.Expression): Lapse | undefined {
  const acquisitions = project.use(Acquisitions);
  const guard = acquisitions.acquiredBy(source);
  if (!guard) return undefined;
  const destination = destinationOf(project, source, guard.promised);
  const { node, kind, awaited } = destination;
  if (kind === 'handedOn') return undefined;
  if (kind !== 'using' && kind !== 'stack') {
    return lapse(source, node, kind, guard, repairUnbound(project, destination, guard));
  }
  if (!awaited) return lapse(source, node, 'notAwaited', guard, repairAwait(node));
  if (kind === 'using' && needsAwaitUsing(node.parent, guard)) {
    return lapse(source, node, 'notAwaitUsing', guard, repairBinder(node.parent.parent));
  }
  // A helper that the attempt passes through, such as `required(…)`, has had its chance to test it.
  const helper = ts.findAncestor(source.parent, (each) => (each === node.parent ? 'quit' : ts.isCallExpression(each)));
  const result = helper && project.checker.getAwaitedType(project.checker.getTypeAtLocation(helper));
  const isSettled = result !== undefined && (kind === 'stack' || result === result.getNonNullableType());
  const isUntested =
    !isSettled && acquisitions.isAttempt(source) && !hasFallback(source) && !isTested(project, destination);
  return isUntested ? lapse(source, node, 'untested', guard) : undefined;
}

function checkLoop(project: Project, { initializer, expression }: ts.ForOfStatement): Lapse | undefined {
  const acquisitions = project.use(Acquisitions);
  const declaration = ts.isVariableDeclarationList(initializer) ? initializer.declarations[0] : undefined;
  const item = declaration?.name ?? initializer;
  const guard = acquisitions.guardIn(project.checker.getTypeAtLocation(item));
  if (!guard || !acquisitions.iteratesNewItems(expression)) return undefined;
  if (!declaration || !isUsing(declaration)) {
    const repair = repairUnbound(project, { node: item, awaited: true, kind: 'unbound' }, guard);
    return lapse(expression, item, 'unboundItems', guard, repair);
  }
  return needsAwaitUsing(declaration, guard)
    ? lapse(expression, item, 'notAwaitUsing', guard, repairBinder(initializer))
    : undefined;
}

function checkSpread(project: Project, spread: ts.SpreadElement): Lapse | undefined {
  const acquisitions = project.use(Acquisitions);
  const guard = acquisitions.guardIn(project.checker.getTypeAtLocation(spread));
  return guard && acquisitions.iteratesNewItems(spread.expression)
    ? lapse(spread.expression, spread, 'unboundItems', guard)
    : undefined;
}

/** A getter can be a wrapper too. Only an awaited one is looked at, as asking about every property costs too much. */
function isAwaitedGetter(project: Project, node: ts.Node): node is ts.PropertyAccessExpression {
  if (!ts.isPropertyAccessExpression(node) || !ts.isAwaitExpression(outermost(node).parent)) return false;
  return Boolean((project.use(Callees).symbolOf(node)?.flags ?? 0) & ts.SymbolFlags.GetAccessor);
}

/** The standard functions that call a callback and drop or only collect its results. */
const DISCARDS = /(?:^|\.)(?:setTimeout|setInterval|setImmediate|queueMicrotask)$|\.(?:map|flatMap|forEach)$/;

/** A wrapper that is passed by name, as in `accounts.map(lockAccount)`. */
function checkCallback(project: Project, call: ts.CallExpression): Lapse | undefined {
  const [callback] = call.arguments;
  if (!callback || !(ts.isIdentifier(callback) || ts.isPropertyAccessExpression(callback))) return undefined;
  const { expression } = call;
  const name = ts.isPropertyAccessExpression(expression)
    ? `.${expression.name.text}`
    : (expression as Partial<ts.Identifier>).text;
  if (!DISCARDS.test(name ?? '')) return undefined;
  const isDeclared = project.checker.getResolvedSignature(call)?.declaration?.getSourceFile().isDeclarationFile;
  const guard = isDeclared ? project.use(Acquisitions).acquiredThrough(callback) : undefined;
  return guard && lapse(callback, callback, 'lostByCaller', guard);
}

function lapseAt(project: Project, node: ts.Node): Lapse | undefined {
  if (ts.isCallExpression(node)) return checkAcquisition(project, node) ?? checkCallback(project, node);
  if (isInvocation(node) || isAwaitedGetter(project, node)) return checkAcquisition(project, node);
  if (ts.isForOfStatement(node)) return checkLoop(project, node);
  return ts.isSpreadElement(node) ? checkSpread(project, node) : undefined;
}

/** The guards of one array, object or argument list are one mistake, and so is a lapse that only passes another on. */
function distinct(lapses: readonly Lapse[]): Lapse[] {
  const byPlace = new Map<ts.Node, Lapse>();
  for (const [index, each] of lapses.entries()) {
    const { span } = each.finding;
    const next = lapses[index + 1];
    const isInCallback =
      next && ts.findAncestor(next.node, ts.isFunctionLike) !== ts.findAncestor(each.node, ts.isFunctionLike);
    if (next && !isInCallback && next.finding.span.start >= span.start && next.finding.span.end <= span.end) continue;
    const { parent } = each.node;
    const place = ts.isPropertyAssignment(parent) ? parent.parent : parent;
    if (!byPlace.has(place)) byPlace.set(place, each);
  }
  return [...byPlace.values()];
}

/** The declaration of the variable, field or class that a guard is put in. */
function keeperOf(project: Project, { parent }: ts.Node): ts.Node | undefined {
  if (ts.isVariableDeclaration(parent) || ts.isPropertyDeclaration(parent)) return isUsing(parent) ? undefined : parent;
  const target = isAssignment(parent) ? parent.left : ts.isNewExpression(parent) ? parent.expression : undefined;
  return target && project.use(Callees).symbolOf(target)?.valueDeclaration;
}

/** A guard that was never bound has to be released by hand, and binding it is the one thing to change. */
function independent(project: Project, releases: readonly Release[], lapses: readonly Lapse[]): Release[] {
  if (releases.length === 0) return [];
  const keepers = new Set(lapses.map(({ node }) => keeperOf(project, node)));
  const statements = new Set(lapses.map(({ node }) => ts.findAncestor(node, ts.isStatement)));
  return releases.filter(({ guard }) => {
    const declaration = project.use(Callees).symbolOf(guard)?.valueDeclaration;
    if (declaration && isUsing(declaration)) return true;
    const origin = declaration ?? unwrap(guard);
    const isKept = ts.findAncestor(origin, (node) => keepers.has(node));
    return !isKept && !statements.has(ts.findAncestor(origin, ts.isStatement));
  });
}

/** Finds the guards that no `using` releases, and those that something else releases. */
export const usingPass: Pass = (project, file) => {
  if (file.isDeclarationFile || !project.use(ScopedReach).reaches(file)) return [];
  const lapses: Lapse[] = [];
  const releases: Release[] = [];
  walk(file, (node) => {
    const found = lapseAt(project, node);
    if (found) lapses.push(found);
    const release = releaseAt(project, node);
    if (release) releases.push(release);
    return !ts.isInterfaceDeclaration(node) && !ts.isTypeAliasDeclaration(node) && !ts.isImportDeclaration(node);
  });
  return [...distinct(lapses), ...independent(project, releases, lapses)].map(({ finding }) => finding);
};
