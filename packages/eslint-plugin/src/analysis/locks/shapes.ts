import ts from 'typescript';
import { hasBody, isWrapper, outermost, unwrap, walk, type Body } from '../syntax.js';

/** Code that runs as one unit: a function, a module's top level, a field's initializer or a static block. */
export type Scope = Body | ts.SourceFile | ts.PropertyDeclaration | ts.ClassStaticBlockDeclaration;

export function isScope(node: ts.Node): node is Scope {
  return (
    hasBody(node) || ts.isSourceFile(node) || ts.isPropertyDeclaration(node) || ts.isClassStaticBlockDeclaration(node)
  );
}

/** The scope whose code a node is part of. For a function, the one around it. */
export function scopeOf(node: ts.Node): Scope {
  return ts.findAncestor(node.parent, isScope) ?? node.getSourceFile();
}

/** The outermost function around a node, or its file when there is none. */
export function unitOf(node: ts.Node): Scope {
  let scope = scopeOf(node);
  while (!ts.isSourceFile(scope) && !ts.isSourceFile(scopeOf(scope))) scope = scopeOf(scope);
  return scope;
}

/** Visits the code of a scope or statement, but not that of the functions inside it. */
export function walkOwn(root: ts.Node, visit: (node: ts.Node) => unknown): void {
  walk(root, (node) => (node === root || !(isScope(node) || ts.isTypeNode(node)) ? visit(node) : false));
}

export function contains(outer: ts.Node, inner: ts.Node): boolean {
  return outer.pos <= inner.pos && inner.end <= outer.end && outer.getSourceFile() === inner.getSourceFile();
}

/** The last name in `a`, `x.a` or `x['a']`. */
export function nameOf(expression: ts.Expression): string | undefined {
  const node = unwrap(expression);
  if (ts.isIdentifier(node)) return node.text;
  if (ts.isPropertyAccessExpression(node)) return node.name.text;
  return ts.isElementAccessExpression(node) && ts.isStringLiteralLike(node.argumentExpression)
    ? node.argumentExpression.text
    : undefined;
}

/** The `x` of `x.a` or `x[a]`. */
export function receiverOf(expression: ts.Expression): ts.Expression | undefined {
  const node = unwrap(expression);
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node) ? node.expression : undefined;
}

/** The name that a declaration is written with, unless it is computed or a pattern. */
export function declaredName(node: ts.Node): string | undefined {
  const { name } = node as ts.NamedDeclaration;
  return name && 'text' in name ? name.text : undefined;
}

/** An expression without its casts, parentheses and `await`. */
export function settled(expression: ts.Expression): ts.Expression {
  let node = unwrap(expression);
  while (ts.isAwaitExpression(node)) node = unwrap(node.expression);
  return node;
}

/** The outermost node that has the same value, once awaited. */
export function outermostSettled(node: ts.Node): ts.Node {
  let outer = node;
  while (isWrapper(outer.parent) || ts.isAwaitExpression(outer.parent)) outer = outer.parent;
  return outer;
}

export function isThis(expression: ts.Expression): boolean {
  const { kind } = unwrap(expression);
  return kind === ts.SyntaxKind.ThisKeyword || kind === ts.SyntaxKind.SuperKeyword;
}

/** What a function's `return` statements give, or its expression body. */
export function resultsOf({ body }: Body): ts.Expression[] {
  if (!ts.isBlock(body)) return [body];
  const results: ts.Expression[] = [];
  walkOwn(body, (node) => {
    if (ts.isReturnStatement(node) && node.expression) results.push(node.expression);
    return !ts.isExpression(node);
  });
  return results;
}

/** Whether the function around an expression gives it as its result. */
export function isResult(node: ts.Node): boolean {
  const { parent } = node;
  return ts.isReturnStatement(parent) || (ts.isArrowFunction(parent) && parent.body === node);
}

/** The class or object literal that has this function as a member, and so gives it its `this`. */
export function ownerOf(member: ts.Node): ts.Node | undefined {
  const { parent } = member;
  if (ts.isSourceFile(member)) return undefined;
  if (ts.isClassLike(parent) || ts.isObjectLiteralExpression(parent)) return parent;
  if (ts.isPropertyDeclaration(parent)) return parent.parent;
  return ts.isPropertyAssignment(parent) && !ts.isArrowFunction(member) ? parent.parent : undefined;
}

/** The member or plain function whose `this` a node sees. */
export function thisScopeOf(node: ts.Node): Scope {
  let scope = scopeOf(node);
  while (ts.isArrowFunction(scope)) scope = scopeOf(scope);
  return scope;
}

export function hasModifier(declaration: ts.Node, flags: ts.ModifierFlags): boolean {
  return (ts.getCombinedModifierFlags(declaration as ts.Declaration) & flags) !== 0;
}

/** The variables that a name or a pattern declares. */
export function namesIn(name: ts.BindingName): ts.Identifier[] {
  if (ts.isIdentifier(name)) return [name];
  return name.elements.flatMap((element) => (ts.isBindingElement(element) ? namesIn(element.name) : []));
}

/** Whether an expression is assigned to, counted up or down, or deleted. */
export function isWritten(expression: ts.Node): boolean {
  let node = expression;
  const isPattern = (each: ts.Node): boolean =>
    ts.isArrayLiteralExpression(each) ||
    ts.isObjectLiteralExpression(each) ||
    ts.isSpreadElement(each) ||
    ts.isShorthandPropertyAssignment(each) ||
    ts.isPropertyAssignment(each);
  while (isWrapper(node.parent) || isPattern(node.parent)) node = node.parent;
  const { parent } = node;
  if (ts.isBinaryExpression(parent)) {
    const { kind } = parent.operatorToken;
    return parent.left === node && kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
  }
  if (ts.isPrefixUnaryExpression(parent) || ts.isPostfixUnaryExpression(parent)) {
    return parent.operator === ts.SyntaxKind.PlusPlusToken || parent.operator === ts.SyntaxKind.MinusMinusToken;
  }
  const isLoopTarget = (ts.isForOfStatement(parent) || ts.isForInStatement(parent)) && parent.initializer === node;
  return isLoopTarget || ts.isDeleteExpression(parent);
}

const ids = new WeakMap<object, number>();
let lastId = 0;

/** A number for a node or type, to build keys from. Nothing may be ordered by it. */
export function idOf(object: object): number {
  let id = ids.get(object);
  if (id === undefined) ids.set(object, (id = ++lastId));
  return id;
}

/** Orders nodes by file name, then position. */
export function byPlace(a: ts.Node, b: ts.Node): number {
  const [first, second] = [a.getSourceFile().fileName, b.getSourceFile().fileName];
  return first === second ? a.pos - b.pos : first < second ? -1 : 1;
}

/** The last call of the `then`, `catch` and `finally` that follow a promise, or the promise itself. */
export function chainEndOf(promise: ts.Node): ts.Node {
  for (let node = outermost(promise); ; node = outermost(node.parent.parent)) {
    const { parent } = node;
    const isLink = ts.isPropertyAccessExpression(parent) && /^(?:then|catch|finally)$/.test(parent.name.text);
    if (!isLink || !ts.isCallExpression(parent.parent) || parent.parent.expression !== parent) return node;
  }
}

/** Whether a function is the one that `new Promise` is given. */
export function isExecutor(scope: Scope): scope is Body {
  const call = hasBody(scope) && outermost(scope).parent;
  return !!call && ts.isNewExpression(call) && nameOf(call.expression) === 'Promise';
}

/** Whether an expression spells out a list. Awaiting that waits for none of the promises in it. */
export function isList(expression: ts.Expression): boolean {
  const node = unwrap(expression);
  return ts.isArrayLiteralExpression(node) || (ts.isCallExpression(node) && nameOf(node.expression) === 'map');
}

/** Whether a call's result is thrown away, so that nothing waits for its promise. */
export function isDiscarded(call: ts.Node): boolean {
  const { parent } = chainEndOf(call);
  return ts.isExpressionStatement(parent) || ts.isVoidExpression(parent);
}
