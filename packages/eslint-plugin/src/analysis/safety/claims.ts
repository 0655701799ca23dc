import ts from 'typescript';
import { signaturesAbove } from '../heritage.js';
import { symbolTagsOf, tagsOf } from '../tags.js';

/** How a `@vaultSafe` tag is taken. A declaration file erases private fields' types, so its claims are `declared`. */
export type Claim = 'verified' | 'onFaith' | 'declared';

/** The claim that a type's own declarations make. */
export function claimOf(symbol: ts.Symbol | undefined): Claim | undefined {
  const tags = symbolTagsOf(symbol, 'vaultSafe');
  if (tags.length === 0) return undefined;
  if (tags.some((tag) => /^onFaith\b/.test(tag.names[0] ?? ''))) return 'onFaith';
  return tags.some((tag) => tag.node.getSourceFile().isDeclarationFile) ? 'declared' : 'verified';
}

/** The class or interface type that `type` instantiates, if there is one. */
export function declaredTypeOf(type: ts.Type): ts.InterfaceType | undefined {
  const target = (type as Partial<ts.TypeReference>).target ?? type;
  return target.isClassOrInterface() ? target : undefined;
}

/** A class and the classes that it extends, mixins included, nearest first. */
export function lineageOf(checker: ts.TypeChecker, type: ts.Type): ts.InterfaceType[] {
  const found = new Set<ts.InterfaceType>();
  const add = (each: ts.Type): void => {
    if (each.isIntersection()) each.types.forEach(add);
    const declared = declaredTypeOf(each);
    if (declared) found.add(declared);
  };
  add(type);
  for (const each of found) checker.getBaseTypes(each).forEach(add);
  return [...found];
}

/** Whether the declaration that introduces a type parameter names it in `@vaultSafeTypeParam`. */
function isMarked(parameter: ts.TypeParameterDeclaration): boolean {
  const { parent } = parameter;
  const isSignature = ts.isFunctionTypeNode(parent) || ts.isConstructorTypeNode(parent);
  // A function type has no comment of its own, and a JSDoc `@template` stands in the comment of what it belongs to.
  const owners = ts.isJSDocTemplateTag(parent)
    ? [parent.parent.parent]
    : isSignature
      ? [parent, parent.parent]
      : [parent];
  // One tag covers all of a function's overloads.
  const overloads = ts.isFunctionLike(parent) ? ((parent as { symbol?: ts.Symbol }).symbol?.declarations ?? []) : [];
  return [...owners, ...overloads].some((owner) =>
    tagsOf(owner, 'vaultSafeTypeParam').some((tag) => tag.names.includes(parameter.name.text)),
  );
}

/** Whether any declaration of a type parameter marks it, or a method that its own overrides or implements does. */
export function isMarkedType(checker: ts.TypeChecker, parameter: ts.Type): boolean {
  return (parameter.getSymbol()?.declarations ?? []).filter(ts.isTypeParameterDeclaration).some((declaration) => {
    const index = (declaration.parent as ts.SignatureDeclaration).typeParameters?.indexOf(declaration) ?? -1;
    const inherited = signaturesAbove(checker, declaration.parent).flatMap(
      (each) => each.typeParameters?.[index] ?? [],
    );
    return [declaration, ...inherited].some(isMarked);
  });
}
