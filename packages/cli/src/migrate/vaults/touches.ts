import { ts } from 'ts-morph';
import { isPrivate } from '../members.js';
import { callOf, contains, findAll, hasModifier, isAssignment, isInlineFunction, outermost } from '../syntax.js';

/** Code that runs under a lock: what follows a `using` in its block, a `withLock` callback, or a method they call. */
export interface Region {
  readonly opener: ts.VariableDeclaration | ts.ArrowFunction | ts.FunctionExpression | ts.MethodDeclaration;
  /** For a method: each of its calls, with the region that makes it. */
  readonly callers?: readonly { readonly call: ts.CallExpression; readonly region: Region }[];
}

/**
 * How a use of a field stands to a lock. `direct` is in a region. `indirect` is under the lock as far as can be told,
 * but out of the guard's reach: in a private method that cannot be lent the guard, or in a callback that may be awaited.
 */
export type Cover =
  { readonly kind: 'direct'; readonly region: Region } | { readonly kind: 'indirect' | 'setup' | 'none' };

/** The array and collection methods that are done with their callback when they return. */
const CALLS_AT_ONCE =
  /^(?:forEach|map|flatMap|filter|find(?:Last)?(?:Index)?|some|every|reduce(?:Right)?|sort|toSorted)$/;
const CALLS_LATER = /(?:^|\.)(?:setTimeout|setInterval|setImmediate|queueMicrotask|nextTick|on|once|addEventListener)$/;
const MUTATOR = /^(?:push|pop|shift|unshift|splice|sort|reverse|fill|set|add|delete|clear)$/;

/** Every mention of a member within its class: accesses on any instance, and destructuring. */
export function touchesOf(checker: ts.TypeChecker, member: ts.NamedDeclaration): ts.Node[] {
  const name = member.name?.getText() ?? '';
  const owner = ts.findAncestor(member, ts.isClassLike) ?? member;
  return findAll(owner, (node) => {
    if (ts.isBindingElement(node)) {
      const isNamed = ts.isObjectBindingPattern(node.parent) && (node.propertyName ?? node.name).getText() === name;
      return isNamed && checker.getTypeAtLocation(node.parent).getProperty(name)?.valueDeclaration === member;
    }
    const key = ts.isPropertyAccessExpression(node)
      ? node.name
      : ts.isElementAccessExpression(node)
        ? node.argumentExpression
        : undefined;
    return (
      key !== undefined &&
      'text' in key &&
      key.text === name &&
      checker.getSymbolAtLocation(key)?.valueDeclaration === member
    );
  });
}

export function isOnThis(node: ts.Node): node is ts.PropertyAccessExpression {
  return ts.isPropertyAccessExpression(node) && node.expression.kind === ts.SyntaxKind.ThisKeyword;
}

/** Whether a use of a field changes it, or what it holds. */
export function isChange(touch: ts.Node): boolean {
  const node = outermost(touch);
  const { parent } = node;
  if (isAssignment(parent)) return parent.left === node;
  if (ts.isPrefixUnaryExpression(parent) || ts.isPostfixUnaryExpression(parent))
    return /\+\+|--/.test(ts.tokenToString(parent.operator) ?? '');
  if (ts.isPropertyAccessExpression(parent) && callOf(parent)) return MUTATOR.test(parent.name.text);
  const isPart =
    (ts.isPropertyAccessExpression(parent) || ts.isElementAccessExpression(parent)) && parent.expression === node;
  return ts.isDeleteExpression(parent) || (isPart && isChange(parent));
}

/** The region that a use of a lock opens. */
export function regionAt(lock: ts.Node): Region | undefined {
  const member = lock.parent;
  const call = isOnThis(lock) && ts.isPropertyAccessExpression(member) ? callOf(member) : undefined;
  if (!call) return undefined;
  const method = (member as ts.PropertyAccessExpression).name.text;
  const [body] = call.arguments;
  if (method === 'withLock') return body && isInlineFunction(body) ? { opener: body } : undefined;
  const opener = ts.isAwaitExpression(call.parent) ? call.parent.parent : undefined;
  const isBound = opener && ts.isVariableDeclaration(opener) && opener.parent.flags & ts.NodeFlags.Using;
  return isBound && /^lock(?:Forever)?$/.test(method) ? { opener } : undefined;
}

/** Where the code under a region's lock is. */
function extentOf({ opener }: Region): ts.Node {
  return ts.isVariableDeclaration(opener) ? opener.parent.parent.parent : opener;
}

/** Whether a method is the standard library's and calls its callback at once. Iterators and streams share the names. */
function callsAtOnce(checker: ts.TypeChecker, { name }: ts.PropertyAccessExpression): boolean {
  const owner = checker.getSymbolAtLocation(name)?.declarations?.[0]?.parent;
  const isCollection = owner && ts.isInterfaceDeclaration(owner) && /(?:Array|Map|Set)$/.test(owner.name.text);
  return CALLS_AT_ONCE.test(name.text) && Boolean(isCollection) && Boolean(owner?.getSourceFile().isDeclarationFile);
}

function coverWithin(checker: ts.TypeChecker, region: Region, touch: ts.Node): Cover {
  const extent = extentOf(region);
  let cover: Cover = { kind: 'direct', region };
  for (let node = touch; node !== extent; node = node.parent) {
    if (!ts.isFunctionLike(node) && !ts.isClassLike(node)) continue;
    const callee = ts.isCallExpression(node.parent) ? node.parent.expression : undefined;
    if (CALLS_LATER.test(callee?.getText() ?? '')) return { kind: 'none' };
    const isSync = ts.isArrowFunction(node) && !hasModifier(node, ts.ModifierFlags.Async);
    const isAtOnce =
      callee &&
      ts.isPropertyAccessExpression(callee) &&
      ((isSync && callsAtOnce(checker, callee)) ||
        (callee.name.text === 'withLock' && ts.isAwaitExpression(callee.parent.parent)));
    if (!isAtOnce) cover = { kind: 'indirect' };
  }
  return cover;
}

/** How one use of a field stands to the lock whose regions are given. */
export function coverOf(
  checker: ts.TypeChecker,
  touch: ts.Node,
  regions: readonly Region[],
  callers: readonly ts.Node[] = [],
): Cover {
  const region = regions.findLast(
    (each) =>
      contains(extentOf(each), touch) && touch.pos >= (ts.isVariableDeclaration(each.opener) ? each.opener.end : 0),
  );
  if (region) return coverWithin(checker, region, touch);
  const owner = ts.findAncestor(touch.parent, (node) => ts.isFunctionLike(node) || ts.isClassElement(node));
  if (!owner || ts.isConstructorDeclaration(owner) || ts.isPropertyDeclaration(owner)) return { kind: 'setup' };
  const method = ts.findAncestor(owner, ts.isClassElement);
  if (!method || !isPrivate(method) || !ts.isMethodDeclaration(method)) return { kind: 'none' };
  if (callers.includes(method)) return { kind: 'indirect' };
  const calls = touchesOf(checker, method).map((use) =>
    callOf(use) ? coverOf(checker, use, regions, [...callers, method]).kind : 'none',
  );
  if (calls.length === 0 || calls.includes('none')) return { kind: 'none' };
  return { kind: calls.every((kind) => kind === 'setup') ? 'setup' : 'indirect' };
}
