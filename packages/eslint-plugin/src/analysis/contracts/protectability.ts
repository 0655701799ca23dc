import ts from 'typescript';
import { cached } from '../cached.js';
import { Callees } from '../callees.js';
import type { Project } from '../project.js';
import type { Part } from '../safety/anatomy.js';
import { lineageOf } from '../safety/claims.js';
import { isPrimitive } from '../safety/dissect.js';
import { isStandard, typeArgumentsOf, viewedBy } from '../safety/known-types.js';
import { stepOf } from '../safety/members.js';
import { findHazard, type Hazard } from '../safety/search.js';
import { ScopedTypes } from '../scoped.js';
import { symbolTagsOf } from '../tags.js';

/** Finds `@notProtectable` types in what a vault would keep. */
export class Protectability {
  readonly #project: Project;
  readonly #hazards = new Map<ts.Type, Hazard | undefined>();

  constructor(project: Project) {
    this.#project = project;
  }

  /** What a vault of this type keeps. Any type counts whose `lock` gives a scoped guard with a `value`. */
  resourceOf(type: ts.Type): ts.Type | undefined {
    const { checker } = this.#project;
    const scoped = this.#project.use(ScopedTypes);
    const lock = type.getProperty('lock');
    const result =
      lock && !scoped.accessOf(type) && checker.getTypeOfSymbol(lock).getCallSignatures()[0]?.getReturnType();
    const guard = result && checker.getAwaitedType(result);
    const value = guard && scoped.accessOf(guard) && guard.getProperty('value');
    return value ? checker.getTypeOfSymbol(value) : undefined;
  }

  /** The way from a resource to a part of it that may not be kept. */
  hazardOf(resource: ts.Type): Hazard | undefined {
    return cached(this.#hazards, resource, () =>
      findHazard(resource, (type) => {
        const ancestors = [...this.#project.use(Callees).ancestorsOf(type)];
        const tagged = ancestors.find((symbol) => symbolTagsOf(symbol, 'notProtectable').length > 0);
        const note = `is a \`${tagged?.name ?? ''}\`, which is tagged \`@notProtectable\``;
        return { note, faulty: tagged !== undefined, parts: tagged ? [] : this.#partsOf(type) };
      }),
    );
  }

  #partsOf(type: ts.Type): Part[] {
    const { checker } = this.#project;
    if (type.isUnionOrIntersection()) return type.types.map((member) => ({ step: '', type: member }));
    if (type.flags & ts.TypeFlags.Instantiable) {
      const bound = checker.getBaseConstraintOfType(type);
      return bound ? [{ step: '', type: bound }] : [];
    }
    // A vault within the resource is reported where it is made.
    if (isPrimitive(type) || this.resourceOf(type)) return [];
    if (checker.isArrayType(type) || checker.isTupleType(type)) {
      const items = checker.getTypeArguments(type as ts.TypeReference);
      return items.map((item, index) => ({ step: checker.isArrayType(type) ? '[]' : `[${index}]`, type: item }));
    }
    const viewed = viewedBy(this.#project, type);
    if (viewed) return [{ step: '', type: viewed }];
    const symbol = type.getSymbol();
    // What a library's class keeps of its arguments cannot be seen, in a subclass either.
    const isOpaque = lineageOf(checker, type).some((each) =>
      each.symbol.declarations?.some((declaration) => declaration.getSourceFile().isDeclarationFile),
    );
    const bases = type.isClassOrInterface() ? checker.getBaseTypes(type) : [];
    const held = isOpaque ? typeArgumentsOf(checker, type).map((each) => ({ step: '<…>', type: each })) : [];
    if (held.length > 0 && isStandard(this.#project, symbol)) return held;
    const members = checker
      .getPropertiesOfType(type)
      .filter((member) => !(member.flags & ts.SymbolFlags.Method))
      .map((member) => ({ step: stepOf(checker, member), type: checker.getTypeOfSymbol(member) }));
    const indexed = checker
      .getIndexInfosOfType(type)
      .map((info) => ({ step: `[${checker.typeToString(info.keyType)}]`, type: info.type }));
    return [...members, ...indexed, ...held, ...bases.map((base) => ({ step: '', type: base }))];
  }
}
