import { typeMatchesSomeSpecifier, type TypeOrValueSpecifier } from '@typescript-eslint/type-utils';
import ts from 'typescript';
import type { Project } from '../project.js';
import { tagsOf } from '../tags.js';
import { faulty, sound, type Anatomy, type Part } from './anatomy.js';
import { claimOf, declaredTypeOf, isMarkedType } from './claims.js';

/** The standard containers that are as safe as their arguments, with the step into each argument. */
const CONTAINERS = new Map([
  ['ReadonlyArray', ['[]']],
  ['ReadonlySet', ['<item>']],
  ['ReadonlyMap', ['<key>', '<value>']],
  ['Promise', ['<result>']],
]);

const TEMPORAL = /^(?:Instant|Duration|ZonedDateTime|Plain(?:Date|Time|DateTime|YearMonth|MonthDay))$/;

/** Whether TypeScript's own library declares a symbol. */
export function isStandard({ program }: Project, symbol: ts.Symbol | undefined): boolean {
  return symbol?.declarations?.some((each) => program.isSourceFileDefaultLibrary(each.getSourceFile())) ?? false;
}

/** The `T` of a `Readonly<T>`. */
export function viewedBy(project: Project, { aliasSymbol, aliasTypeArguments, symbol }: ts.Type): ts.Type | undefined {
  if (aliasSymbol?.name === 'Readonly' && isStandard(project, aliasSymbol)) return aliasTypeArguments?.[0];
  // An alias of one's own hides the name `Readonly`, and its declaration still shows it.
  const written = aliasSymbol?.declarations?.find(ts.isTypeAliasDeclaration);
  const node = written && !written.typeParameters && ts.isTypeReferenceNode(written.type) ? written.type : undefined;
  const argument = node?.typeName.getText() === 'Readonly' && isStandard(project, symbol) && node.typeArguments?.[0];
  return argument ? project.checker.getTypeFromTypeNode(argument) : undefined;
}

/** The arguments of a generic class or interface, without the `this` argument that the checker appends. */
export function typeArgumentsOf(checker: ts.TypeChecker, type: ts.Type): readonly ts.Type[] {
  const count = declaredTypeOf(type)?.typeParameters?.length;
  return count ? checker.getTypeArguments(type as ts.TypeReference).slice(0, count) : [];
}

/** The built-in Temporal and its polyfills all declare their types in a namespace of that name. */
function isTemporal(symbol: ts.Symbol): boolean {
  if (!TEMPORAL.test(symbol.name)) return false;
  return (symbol.declarations ?? []).some(
    (declaration) =>
      ts.isModuleBlock(declaration.parent) &&
      declaration.parent.parent.name.text === 'Temporal' &&
      declaration.getSourceFile().isDeclarationFile,
  );
}

/** Narrowing a union loses its alias, but each member still stands in the alias's declaration. */
function isMemberOfFaithfulAlias(symbol: ts.Symbol): boolean {
  let owner = symbol.declarations?.[0]?.parent;
  while (owner && (ts.isUnionTypeNode(owner) || ts.isParenthesizedTypeNode(owner))) owner = owner.parent;
  return (
    owner !== undefined &&
    ts.isTypeAliasDeclaration(owner) &&
    tagsOf(owner, 'vaultSafe').some((tag) => tag.names[0] === 'onFaith')
  );
}

function argumentParts(
  checker: ts.TypeChecker,
  parameters: readonly ts.Type[],
  types: readonly ts.Type[],
  onlyMarked: boolean,
): Part[] {
  return types.flatMap((type, index) => {
    const parameter = parameters[index];
    if (onlyMarked && !(parameter && isMarkedType(checker, parameter))) return [];
    return [{ step: `<${parameter?.getSymbol()?.name ?? index}>`, type }];
  });
}

/** The type parameters of a generic alias. */
export function aliasParametersOf(checker: ts.TypeChecker, alias: ts.Symbol): ts.Type[] {
  const declaration = alias.declarations?.find(ts.isTypeAliasDeclaration);
  return declaration?.typeParameters?.map((parameter) => checker.getTypeAtLocation(parameter)) ?? [];
}

function byName(
  project: Project,
  type: ts.Type,
  symbol: ts.Symbol,
  partsOf: (onlyMarked: boolean) => Part[],
): Anatomy | undefined {
  const listed = (specifiers: readonly TypeOrValueSpecifier[]): boolean =>
    specifiers.length > 0 && typeMatchesSomeSpecifier(type, [...specifiers], project.program);
  const claim = claimOf(symbol);
  if (claim === 'onFaith') return { ...sound('is tagged `@vaultSafe onFaith`', partsOf(true)), claimed: true };
  if (claim === 'declared') {
    return { ...sound('is tagged `@vaultSafe` in a declaration file', partsOf(true)), claimed: true };
  }
  if (listed(project.settings.safeTypes)) return sound('is listed in `safeTypes`');
  if (listed(project.settings.safeGenerics)) return sound('is listed in `safeGenerics`', partsOf(false));
  return undefined;
}

/** The anatomy of a type that is judged by its name, not its members: by a tag, a setting or the standard library. */
export function knownAnatomy(
  project: Project,
  type: ts.Type,
  types = typeArgumentsOf(project.checker, type),
): Anatomy | undefined {
  const { aliasSymbol, aliasTypeArguments = [] } = type;
  if (aliasSymbol) {
    const parts = (onlyMarked: boolean): Part[] =>
      argumentParts(project.checker, aliasParametersOf(project.checker, aliasSymbol), aliasTypeArguments, onlyMarked);
    // The specifier library looks through a union's alias, so it is shown the name alone.
    const named = type.isUnion() ? (Object.create(type, { flags: { value: 0 } }) as ts.Type) : type;
    const known = byName(project, named, aliasSymbol, parts);
    if (known) return known;
  }

  const symbol = type.getSymbol();
  if (!symbol || !(type.flags & ts.TypeFlags.Object)) return undefined;
  const declared = declaredTypeOf(type);
  if (!declared) return isMemberOfFaithfulAlias(symbol) ? sound('is tagged `@vaultSafe onFaith`') : undefined;

  const parameters = declared.typeParameters ?? [];
  const known = byName(project, declared, symbol, (onlyMarked) =>
    argumentParts(project.checker, parameters, types, onlyMarked),
  );
  if (known) return known;
  if (isTemporal(symbol)) return sound('is an immutable Temporal value');
  if (!isStandard(project, symbol)) return undefined;

  const steps = CONTAINERS.get(symbol.name);
  if (steps) {
    const parts = types.map((argument, index) => ({ step: steps[index] ?? '', type: argument }));
    return sound(symbol.name === 'Promise' ? 'is a promise' : 'is a readonly collection', parts);
  }
  if (symbol.name === 'Array') return faulty('is a mutable array');
  if (/Iterator|Iterable|Generator/.test(symbol.name)) return faulty('is an iterator, which changes as it is read');
  if (symbol.name === 'Object') return faulty('is `Object`, which may be anything');
  const hasMethods = declared.getProperties().some((member) => member.flags & ts.SymbolFlags.Method);
  return hasMethods ? faulty(`is a mutable \`${symbol.name}\``) : undefined;
}
