import ts from 'typescript';
import { Callees } from '../callees.js';
import type { Project } from '../project.js';
import { unwrap } from '../syntax.js';

/** The statement that can release a value. `using` is enough for one that has both dispose methods. */
export type Binder = 'using' | 'await using';

/** Undefined for a type that has no dispose method. */
export function binderOf(checker: ts.TypeChecker, type: ts.Type): Binder | undefined {
  const present = type.getNonNullableType();
  const binders = (present.isUnion() ? present.types : [present]).map((member) => {
    const names = checker
      .getApparentType(member)
      .getProperties()
      .map((property) => property.name);
    if (names.some((name) => name.startsWith('__@dispose@'))) return 'using';
    return names.some((name) => name.startsWith('__@asyncDispose@')) ? 'await using' : undefined;
  });
  return binders.includes('await using') ? 'await using' : binders.find(Boolean);
}

function isDisposeSymbol(node: ts.Expression): boolean {
  if (!ts.isPropertyAccessExpression(node) || !/^(?:dispose|asyncDispose)$/.test(node.name.text)) return false;
  const owner = ts.isPropertyAccessExpression(node.expression) ? node.expression.name : node.expression;
  return ts.isIdentifier(owner) && owner.text === 'Symbol';
}

/** Whether a computed key is `Symbol.dispose` or `Symbol.asyncDispose`, directly or through a constant. */
export function isDisposeKey(project: Project, key: ts.Expression): boolean {
  const node = unwrap(key);
  if (!ts.isIdentifier(node)) return isDisposeSymbol(node);
  const declaration = project.use(Callees).symbolOf(node)?.valueDeclaration;
  if (declaration && ts.isVariableDeclaration(declaration) && declaration.initializer) {
    return isDisposeSymbol(unwrap(declaration.initializer));
  }
  const type = declaration && ts.isBindingElement(declaration) && project.checker.getTypeAtLocation(node);
  return Boolean(type && /^__@(?:dispose|asyncDispose)@/.test(String((type as ts.UniqueESSymbolType).escapedName)));
}

/** Whether a member of a class or object literal is its dispose method. */
export function isDisposeMember(project: Project, member: ts.Node): boolean {
  const { name } = member as ts.NamedDeclaration;
  return name !== undefined && ts.isComputedPropertyName(name) && isDisposeKey(project, name.expression);
}

/** The stack of a call to `use` on a DisposableStack or AsyncDisposableStack. */
export function stackOf(checker: ts.TypeChecker, call: ts.Node): ts.Expression | undefined {
  if (!ts.isCallExpression(call)) return undefined;
  const callee = unwrap(call.expression);
  if (!ts.isPropertyAccessExpression(callee) || callee.name.text !== 'use') return undefined;
  const owner = checker.getSymbolAtLocation(callee)?.declarations?.[0]?.parent as ts.NamedDeclaration | undefined;
  return /^(?:Async)?DisposableStack$/.test(owner?.name?.getText() ?? '') ? unwrap(callee.expression) : undefined;
}
