import ts from 'typescript';
import type { Project } from '../project.js';
import { faulty, sound, type Anatomy, type Part } from './anatomy.js';
import { claimOf, declaredTypeOf, lineageOf } from './claims.js';
import { knownAnatomy, typeArgumentsOf } from './known-types.js';

/** `CheckFlags.Readonly`: the only record of `readonly` on members made by a mapped type or `as const`. */
const READONLY_CHECK_FLAG = 8;

function isReadonly(member: ts.Symbol): boolean {
  const { links } = member as { links?: { checkFlags?: number } };
  if ((links?.checkFlags ?? 0) & READONLY_CHECK_FLAG || member.flags & ts.SymbolFlags.EnumMember) return true;
  if (member.flags & ts.SymbolFlags.Accessor) return !(member.flags & ts.SymbolFlags.SetAccessor);
  const declaration = member.valueDeclaration;
  if (!declaration) return false;
  if (ts.isVariableDeclaration(declaration))
    return (ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Constant) !== 0;
  return (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Readonly) !== 0;
}

/** How a member reads in a path. */
export function stepOf(checker: ts.TypeChecker, member: ts.Symbol): string {
  const name = checker.symbolToString(member);
  return /^#?[\p{ID_Start}$_]/u.test(name) ? `.${name}` : name.startsWith('[') ? name : `[${name}]`;
}

/** The class or interface that declares a member. */
function ownerOf(checker: ts.TypeChecker, declaration: ts.Declaration | undefined): ts.Symbol | undefined {
  const owner = declaration && ts.isParameter(declaration) ? declaration.parent.parent : declaration?.parent;
  if (!owner || !(ts.isClassLike(owner) || ts.isInterfaceDeclaration(owner))) return undefined;
  return checker.getTypeAtLocation(owner).getSymbol();
}

/** The ancestors that are judged by name. Their parts stand in for the members that they declare. */
function knownAncestors(project: Project, type: ts.Type): { parts: Part[]; owners: Set<ts.Symbol> } {
  const { checker } = project;
  const parts: Part[] = [];
  const owners = new Set<ts.Symbol>();
  const seen = new Set<ts.Type>();
  const climb = (declared: ts.InterfaceType | undefined, types: readonly ts.Type[]): void => {
    if (!declared || seen.has(declared)) return;
    seen.add(declared);
    const bases = checker.getBaseTypes(declared).flatMap((base) => (base.isIntersection() ? base.types : [base]));
    for (const base of bases) {
      const passed = typeArgumentsOf(checker, base).map(
        (argument) => types[declared.typeParameters?.indexOf(argument) ?? -1] ?? argument,
      );
      const known = knownAnatomy(project, base, passed);
      if (known?.faulty) parts.push({ step: '', type: base });
      else if (known) parts.push(...known.parts);
      else climb(declaredTypeOf(base), passed);
      if (known) for (const ancestor of lineageOf(checker, base)) owners.add(ancestor.symbol);
    }
  };
  climb(declaredTypeOf(type), typeArgumentsOf(checker, type));
  return { parts, owners };
}

/** A class's methods and accessors reach state through its fields, which are checked themselves. */
function isBehaviour(node: ts.Declaration): boolean {
  return ts.isMethodDeclaration(node) || ts.isMethodSignature(node) || ts.isAccessor(node);
}

function partOf(checker: ts.TypeChecker, member: ts.Symbol): Part {
  const node = member.valueDeclaration ?? member.declarations?.[0];
  const part = { step: stepOf(checker, member), type: checker.getTypeOfSymbol(member), node };
  if (member.flags & ts.SymbolFlags.Method) return { ...part, fault: 'is a method, and a closure can hide state' };
  if (!isReadonly(member)) return { ...part, fault: 'is not readonly' };
  const computed = member.valueDeclaration && node && ts.isGetAccessor(node) && node.body;
  return computed ? { ...part, fault: 'is a getter, and a closure can hide state' } : part;
}

/** The anatomy of an object type that is judged by its members. */
export function memberAnatomy(project: Project, type: ts.Type): Anatomy {
  const { checker } = project;
  const lineage = lineageOf(checker, type);
  const isClass = lineage[0]?.isClass() ?? false;
  const claimed = isClass && lineage.some((each) => claimOf(each.symbol));
  if (isClass && !claimed)
    return faulty(`is an instance of \`${checker.typeToString(type)}\`, a class with no \`@vaultSafe\` tag`);

  const { parts, owners } = knownAncestors(project, type);
  const members = checker.getPropertiesOfType(type);
  const indexes = checker.getIndexInfosOfType(type);
  if (!isClass && members.length + indexes.length + owners.size === 0) return faulty('is `{}`, which may be anything');

  const isStored = (member: ts.Symbol): boolean => {
    const node = member.valueDeclaration ?? member.declarations?.[0];
    const owner = ownerOf(checker, node);
    if (!node || !owner) return true;
    if (owners.has(owner)) return false;
    if (!isBehaviour(node) || !(owner.flags & ts.SymbolFlags.Class)) return true;
    const isClaimed = lineageOf(checker, checker.getDeclaredTypeOfSymbol(owner)).some((each) => claimOf(each.symbol));
    return !isClaimed && (!isClass || node.getSourceFile().isDeclarationFile);
  };
  parts.push(...members.filter(isStored).map((member) => partOf(checker, member)));
  // A subclass may redeclare a field as readonly, while its base class still writes to it.
  for (const base of isClass ? lineage.slice(1) : []) {
    for (const member of base.getProperties()) {
      const redeclared =
        members.find((each) => each.escapedName === member.escapedName)?.valueDeclaration !== member.valueDeclaration;
      if (redeclared && isStored(member) && !isReadonly(member)) parts.push(partOf(checker, member));
    }
  }
  for (const { keyType, type: value, isReadonly: fixed, declaration } of indexes) {
    const step = `[${checker.typeToString(keyType)}]`;
    parts.push({ step, type: value, node: declaration, fault: fixed ? undefined : 'is not readonly' });
  }
  return { ...sound(isClass ? 'is a `@vaultSafe` class' : 'is an object type', parts), claimed };
}
