import { isPropertyReadonlyInType, unionConstituents } from 'ts-api-utils';
import ts from 'typescript';
import { cached } from '../../cached.js';
import { Callees } from '../../callees.js';
import type { Project } from '../../project.js';
import { isPrimitive } from '../../safety/dissect.js';
import { isStandard } from '../../safety/known-types.js';
import { Safety } from '../../safety/safety.js';
import { symbolTagsOf } from '../../tags.js';
import { isIndex, isProperty, Slot } from './slots.js';

/** One thing that reading a key may give. */
export interface PartType {
  readonly key: string;
  /** Undefined when the owner's type does not tell. */
  readonly type: ts.Type | undefined;
  readonly symbol?: ts.Symbol;
}

const OPEN = ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.NonPrimitive;

/** Gives the parts of a type the types of the fields that store them. */
export class PartTypes {
  readonly #project: Project;
  readonly #checker: ts.TypeChecker;
  readonly #members = new Map<ts.Type, ReadonlyMap<string, ts.Symbol>>();
  readonly #parts = new Map<ts.Type, Map<string, readonly PartType[]>>();
  readonly #objects = new Map<ts.Type, readonly ts.Type[]>();

  constructor(project: Project) {
    this.#project = project;
    this.#checker = project.checker;
  }

  /** The members of a union that are not primitives, with type parameters replaced by their bounds. */
  objectsIn(type: ts.Type): readonly ts.Type[] {
    return cached(this.#objects, type, () => {
      const bounded = (each: ts.Type): ts.Type[] =>
        unionConstituents(
          each.flags & ts.TypeFlags.Instantiable ? (this.#checker.getBaseConstraintOfType(each) ?? each) : each,
        );
      return unionConstituents(type)
        .flatMap(bounded)
        .filter((each) => !isPrimitive(each) && !(each.isIntersection() && each.types.some(isPrimitive)));
    });
  }

  isPrimitive(type: ts.Type | undefined): boolean {
    return type !== undefined && (isPrimitive(type) || this.objectsIn(type).length === 0);
  }

  isSafe(type: ts.Type | undefined): boolean {
    return type !== undefined && this.#project.use(Safety).isSafe(type);
  }

  /** Whether a type says nothing about the values that have it. */
  isOpen(type: ts.Type | undefined): boolean {
    return !type || this.objectsIn(type).some((each) => each.flags & (OPEN | ts.TypeFlags.Instantiable));
  }

  /** Whether a type test could narrow a value of this type to something else. */
  isVague(type: ts.Type | undefined): boolean {
    if (!type || this.isOpen(type)) return true;
    return (
      type.isUnion() &&
      type.types.filter((each) => !(each.flags & (ts.TypeFlags.Undefined | ts.TypeFlags.Null))).length > 1
    );
  }

  isFunction(type: ts.Type | undefined): boolean {
    return this.#some(type, (each) => each.getCallSignatures().length > 0);
  }

  isArray(type: ts.Type | undefined): boolean {
    return this.#some(type, (each) => this.#isStandardMember(each, 'concat'));
  }

  isMap(type: ts.Type | undefined): boolean {
    return this.#some(type, (each) => this.#isStandardMember(each, 'has') && this.#isStandardMember(each, 'get'));
  }

  isPromise(type: ts.Type | undefined): boolean {
    return this.#some(type, (each) => this.#membersOf(each).has('then'));
  }

  isBuffer(type: ts.Type | undefined): boolean {
    return this.#some(type, (each) => this.#membersOf(each).has('byteLength') && !this.#membersOf(each).has('buffer'));
  }

  /** Whether a field of this type keeps a copy of what it is assigned. */
  isByValue(type: ts.Type | undefined): boolean {
    const isTagged = (symbol: ts.Symbol): boolean => symbolTagsOf(symbol, 'byValue').length > 0;
    return this.#some(type, (each) => [...this.#project.use(Callees).ancestorsOf(each)].some(isTagged));
  }

  /** Whether a type itself offers the method or writable property that a change is made through. */
  offers(type: ts.Type | undefined, name: string): boolean {
    return this.#some(type, (each) => {
      const member = this.#membersOf(each).get(name);
      return member !== undefined && !isPropertyReadonlyInType(each, member.escapedName, this.#checker);
    });
  }

  /** The symbols that the members of a union have under a name. */
  membersNamed(type: ts.Type | undefined, name: string): ts.Symbol[] {
    return type ? [...new Set(this.objectsIn(type).flatMap((each) => this.#membersOf(each).get(name) ?? []))] : [];
  }

  /** What reading `key` may give, without the primitives. */
  partsOf(type: ts.Type | undefined, key: string): readonly PartType[] {
    if (!type) return [{ key, type }];
    const byKey = cached(this.#parts, type, () => new Map<string, readonly PartType[]>());
    return cached(byKey, key, () => {
      const all = this.objectsIn(type).map((each) => this.#partsOfMember(each, key));
      // In a union, a key that only some members have is read only from those.
      const known = all.some(Boolean) ? all.flatMap((parts) => parts ?? []) : [{ key, type: undefined }];
      const seen = new Map<ts.Type | undefined, Set<string>>();
      return known.filter((part) => {
        const keys = cached(seen, part.type, () => new Set<string>());
        return !this.isPrimitive(part.type) && !keys.has(part.key) && keys.add(part.key);
      });
    });
  }

  #some(type: ts.Type | undefined, test: (member: ts.Type) => boolean): boolean {
    return type !== undefined && this.objectsIn(type).some(test);
  }

  /** By the name in the source, so `#count` finds a private field and `Symbol.iterator` a well-known symbol. */
  #membersOf(type: ts.Type): ReadonlyMap<string, ts.Symbol> {
    return cached(this.#members, type, () => {
      const nameOf = (member: ts.Symbol): string => member.name.replace(/^__@(\w+)@\d+$/, 'Symbol.$1');
      return new Map(type.getProperties().map((member) => [nameOf(member), member]));
    });
  }

  #isStandardMember(type: ts.Type, name: string): boolean {
    const isOwnStandard = isStandard(this.#project, this.#membersOf(type).get(name));
    return isOwnStandard || (type.getBaseTypes() ?? []).some((base) => this.#isStandardMember(base, name));
  }

  #signatureOf(type: ts.Type, name: string): ts.Signature | undefined {
    const member = this.#membersOf(type).get(name);
    return member && this.#checker.getTypeOfSymbol(member).getCallSignatures()[0];
  }

  #testedBy(type: ts.Type): ts.Type | undefined {
    const parameter = this.#signatureOf(type, 'has')?.parameters[0];
    return parameter && this.#checker.getTypeOfSymbol(parameter);
  }

  #elementOf(type: ts.Type): ts.Type | undefined {
    if (this.isMap(type)) return this.#signatureOf(type, 'get')?.getReturnType();
    if (this.#isStandardMember(type, 'has')) return this.#testedBy(type);
    if (this.#isStandardMember(type, 'deref')) return this.#signatureOf(type, 'deref')?.getReturnType();
    return type.getNumberIndexType();
  }

  #itemOf(type: ts.Type): ts.Type | undefined {
    const iterate = this.#signatureOf(type, 'Symbol.iterator') ?? this.#signatureOf(type, 'Symbol.asyncIterator');
    const iterator = iterate?.getReturnType() ?? (this.#membersOf(type).has('next') ? type : undefined);
    const isGeneric = (iterator as Partial<ts.TypeReference> | undefined)?.target !== undefined;
    return isGeneric ? this.#checker.getTypeArguments(iterator as ts.TypeReference)[0] : undefined;
  }

  /** Undefined when the type has no such key. */
  #partsOfMember(type: ts.Type, key: string): PartType[] | undefined {
    const one = (found: ts.Type | undefined, under = key): PartType[] | undefined =>
      found && [{ key: under, type: found }];
    if (type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) return one(type);
    if (key === Slot.keys) return this.isMap(type) ? one(this.#testedBy(type)) : undefined;
    if (key === Slot.result) return one(this.#checker.getAwaitedType(type));
    if (key === Slot.item) return one(this.#elementOf(type), Slot.any) ?? one(this.#itemOf(type));
    if (key === Slot.any) return one(this.#elementOf(type)) ?? this.#ownParts(type);
    if (!isProperty(key)) return undefined;

    const symbol = this.#membersOf(type).get(key);
    if (symbol) return [{ key, type: this.#checker.getTypeOfSymbol(symbol), symbol }];
    return one((isIndex(key) ? type.getNumberIndexType() : undefined) ?? type.getStringIndexType(), Slot.any);
  }

  #ownParts(type: ts.Type): PartType[] | undefined {
    const parts: PartType[] = [];
    for (const [key, symbol] of this.#membersOf(type)) {
      const isShared = symbol.declarations?.some((each) => ts.isAccessor(each) && ts.isClassLike(each.parent));
      if (symbol.flags & ts.SymbolFlags.Method || isShared || key.startsWith('#')) continue;
      parts.push({ key, type: this.#checker.getTypeOfSymbol(symbol), symbol });
    }
    const indexed = type.getStringIndexType();
    if (indexed) parts.push({ key: Slot.any, type: indexed });
    return parts.length > 0 || this.#membersOf(type).size > 0 ? parts : undefined;
  }
}
