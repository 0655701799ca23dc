import { isIntrinsicErrorType, isObjectFlagSet, isObjectType, isTupleTypeReference } from 'ts-api-utils';
import ts from 'typescript';
import type { Project } from '../project.js';
import { ScopedTypes } from '../scoped.js';
import { faulty, sound, type Anatomy, type Part } from './anatomy.js';
import { claimOf, isMarkedType } from './claims.js';
import { isStandard, knownAnatomy, viewedBy } from './known-types.js';
import { memberAnatomy } from './members.js';

const { TypeFlags } = ts;

const PRIMITIVE =
  TypeFlags.StringLike |
  TypeFlags.NumberLike |
  TypeFlags.BigIntLike |
  TypeFlags.BooleanLike |
  TypeFlags.EnumLike |
  TypeFlags.ESSymbolLike |
  TypeFlags.VoidLike |
  TypeFlags.Null |
  TypeFlags.Never |
  TypeFlags.Index;

/** The standard aliases that give a vault-safe type for any vault-safe argument. */
const PRESERVING = new Set([
  'Readonly',
  'Awaited',
  'NonNullable',
  'Partial',
  'Required',
  'Exclude',
  'Extract',
  'Pick',
  'Omit',
]);

/** Whether every value of a type is a primitive, by its flags alone. */
export function isPrimitive(type: ts.Type): boolean {
  return (type.flags & PRIMITIVE) !== 0;
}

function whole(type: ts.Type): Part {
  return { step: '', type };
}

function typeParameter({ checker }: Project, type: ts.Type): Anatomy {
  if (isMarkedType(checker, type)) return sound('is marked `@vaultSafeTypeParam`');
  // The base constraint would skip a marked parameter in the middle of `U extends T`.
  const declaration = type.getSymbol()?.declarations?.find(ts.isTypeParameterDeclaration);
  const written = declaration && ts.getEffectiveConstraintOfTypeParameter(declaration);
  const declared = written && checker.getTypeFromTypeNode(written);
  const base = checker.getBaseConstraintOfType(type);
  const bound = declared && (base || isMarkedType(checker, declared)) ? declared : base;
  if (bound && bound !== type) return sound('is a bounded type parameter', [whole(bound)]);
  return faulty(`is the type parameter \`${checker.typeToString(type)}\`, which no \`@vaultSafeTypeParam\` marks`);
}

/** A type that the checker cannot resolve until its parameters are known. */
function deferred(project: Project, type: ts.Type): Anatomy {
  const { checker } = project;
  const [argument] = type.aliasTypeArguments ?? [];
  const bound = checker.getBaseConstraintOfType(type);
  const isBounded = bound && bound !== type && !(bound.flags & (TypeFlags.Unknown | TypeFlags.Any));
  if (type.flags & TypeFlags.Substitution)
    return sound('is a type parameter', [whole((type as ts.SubstitutionType).baseType)]);
  if (isBounded) return sound('is a bounded generic type', [whole(bound)]);
  if (argument && PRESERVING.has(type.aliasSymbol?.name ?? '') && isStandard(project, type.aliasSymbol)) {
    return sound('is as safe as its argument', [whole(argument)]);
  }
  if (type.flags & TypeFlags.IndexedAccess) {
    return sound('is a member of a generic type', [whole((type as ts.IndexedAccessType).objectType)]);
  }
  return faulty(`is \`${checker.typeToString(type)}\`, which depends on a type parameter`);
}

/** A mapped type whose keys are not known yet. */
function genericMapping(project: Project, type: ts.Type): Anatomy | undefined {
  const viewed = viewedBy(project, type);
  const isRecord = viewed?.aliasSymbol?.name === 'Record' && isStandard(project, viewed.aliasSymbol);
  const values = isRecord ? viewed.aliasTypeArguments?.[1] : undefined;
  if (values) return sound('is a readonly record', [{ step: '[key]', type: values }]);
  const node = type.getSymbol()?.declarations?.find(ts.isMappedTypeNode);
  if (!viewed && node?.type && node.readonlyToken && node.readonlyToken.kind !== ts.SyntaxKind.MinusToken) {
    return sound('is a readonly mapping', [{ step: '[key]', type: project.checker.getTypeFromTypeNode(node.type) }]);
  }
  const isGeneric = (type.aliasTypeArguments?.[0]?.flags ?? 0) & TypeFlags.Instantiable;
  return viewed || isGeneric ? deferred(project, type) : undefined;
}

function isEmpty(checker: ts.TypeChecker, type: ts.Type): boolean {
  if (type.flags & TypeFlags.NonPrimitive) return true;
  if (!isObjectType(type) || !isObjectFlagSet(type, ts.ObjectFlags.Anonymous | ts.ObjectFlags.Interface)) return false;
  return type.getProperties().length + checker.getIndexInfosOfType(type).length === 0 && !isFunction(type);
}

function isFunction(type: ts.Type): boolean {
  return type.getCallSignatures().length + type.getConstructSignatures().length > 0;
}

function intersection({ checker }: Project, type: ts.IntersectionType): Anatomy {
  if (type.types.some((member) => isPrimitive(checker.getBaseConstraintOfType(member) ?? member))) {
    return sound('is a branded primitive');
  }
  const members = type.types.filter((member) => !isEmpty(checker, member));
  return members.length > 0 ? sound('is an intersection', members.map(whole)) : faulty('may be any object');
}

function union(type: ts.UnionType): Anatomy {
  // `Alias | undefined` is flattened, and only its origin still shows the alias and so its tag.
  const { origin } = type as { origin?: ts.Type };
  return sound('is a union', (origin?.isUnion() ? origin : type).types.map(whole));
}

function structure(project: Project, type: ts.Type): Anatomy {
  const { checker } = project;
  if (type.isUnion()) return union(type);
  if (project.use(ScopedTypes).accessOf(type)) return faulty('is a `@scoped` value, which must stay in its scope');
  if (type.isIntersection()) return intersection(project, type);
  if (type.flags & TypeFlags.TypeParameter) return typeParameter(project, type);
  if (!isObjectType(type)) return deferred(project, type);
  if (isTupleTypeReference(type)) {
    if (!type.target.readonly) return faulty('is a mutable tuple');
    const items = checker.getTypeArguments(type).slice(0, type.target.elementFlags.length);
    return sound(
      'is a readonly tuple',
      items.map((item, index) => ({ step: `[${index}]`, type: item })),
    );
  }
  if (isFunction(type)) return faulty('is a function, and a closure can hide state');
  if (!isObjectFlagSet(type, ts.ObjectFlags.Mapped)) return memberAnatomy(project, type);
  const viewed = viewedBy(project, type);
  if (viewed && knownAnatomy(project, viewed)?.faulty === false) return sound('is a readonly view', [whole(viewed)]);
  const isUnresolved = type.getProperties().length + checker.getIndexInfosOfType(type).length === 0;
  return (isUnresolved ? genericMapping(project, type) : undefined) ?? memberAnatomy(project, type);
}

/** Takes a type apart, one level deep. */
export function dissect(project: Project, type: ts.Type): Anatomy {
  if (isPrimitive(type)) return sound('is a primitive');
  if (isIntrinsicErrorType(type)) return faulty('has a type that does not resolve');
  if (type.flags & (TypeFlags.Any | TypeFlags.Unknown | TypeFlags.NonPrimitive)) {
    return faulty(`is \`${project.checker.typeToString(type)}\`, which may be anything`);
  }
  const known = project.use(ScopedTypes).accessOf(type) ? undefined : knownAnatomy(project, type);
  const anatomy = known ?? structure(project, type);
  const isInstance = isObjectType(type) && !isFunction(type);
  const claimed = claimOf(type.aliasSymbol) === 'verified' || (isInstance && claimOf(type.getSymbol()) === 'verified');
  return claimed ? { ...anatomy, claimed } : anatomy;
}
