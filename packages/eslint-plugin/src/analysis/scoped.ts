import ts from 'typescript';
import { cached } from './cached.js';
import { Callees } from './callees.js';
import type { Project } from './project.js';
import { symbolMatches } from './specifiers.js';
import { symbolTagsOf } from './tags.js';

/** What a scoped value lets its holder do with the data that it lends. `@scoped readonly` gives `read`. */
export type Access = 'read' | 'write';

/** Tells which types are `@scoped`: guards, permits and loans. */
export class ScopedTypes {
  readonly #project: Project;
  readonly #access = new Map<ts.Type, Access | undefined>();

  constructor(project: Project) {
    this.#project = project;
  }

  /** Undefined for a type that is not scoped. A union is scoped when any member is; the nearest tag decides. */
  accessOf(type: ts.Type): Access | undefined {
    return cached(this.#access, type, () => {
      if (type.isUnion()) {
        const each = type.types.map((member) => this.accessOf(member));
        return each.includes('read') ? 'read' : each.find(Boolean);
      }
      if (type.flags & ts.TypeFlags.Instantiable) {
        const bound = this.#project.checker.getBaseConstraintOfType(type);
        return bound && bound !== type ? this.accessOf(bound) : undefined;
      }
      if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return undefined;
      // A class's constructor shares the symbol of its instances.
      if (type.getConstructSignatures().length > 0) return undefined;
      for (const symbol of this.#project.use(Callees).ancestorsOf(type)) {
        const [tag] = symbolTagsOf(symbol, 'scoped');
        if (tag) return tag.names[0] === 'readonly' ? 'read' : 'write';
        if (this.#project.settings.scopedTypes.some((each) => symbolMatches(this.#project, symbol, each)))
          return 'write';
      }
      return undefined;
    });
  }
}
