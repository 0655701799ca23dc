import ts from 'typescript';
import { cached } from '../cached.js';
import type { Project } from '../project.js';
import type { Anatomy, Part } from './anatomy.js';
import { dissect, isPrimitive } from './dissect.js';

/** The most types that one question looks at, primitives aside. */
export const MAX_TYPES = 20_000;
/** The most generic instantiations that one path passes through. Only an endlessly expanding generic gets near it. */
export const MAX_EXPANSIONS = 200;

/** Why a type is not vault-safe. */
export interface Hazard {
  /** `unverified` means that the budget ran out before anything unsafe was found. */
  readonly verdict: 'unsafe' | 'unverified';
  /** The shortest way from the type to the offending member. Empty when the type itself offends. */
  readonly path: readonly Part[];
  /** Completes "`path` …", as in "is not readonly". */
  readonly reason: string;
}

interface Visit {
  readonly part: Part;
  readonly from: Visit | undefined;
  readonly expansions: number;
}

const UNVERIFIED: Hazard = {
  verdict: 'unverified',
  path: [],
  reason: 'is too large or expands without end, so it could not be verified',
};

function pathTo(visit: Visit): Part[] {
  const path: Part[] = [];
  for (let each = visit; each.from; each = each.from) path.push(each.part);
  return path.reverse();
}

/** Whether a type is an instantiation of a generic, and so may be one of endlessly many. */
export function isInstantiation(type: ts.Type): boolean {
  const { objectFlags = 0, target } = type as Partial<ts.TypeReference>;
  return (target !== undefined && target !== type) || (objectFlags & ts.ObjectFlags.Instantiated) !== 0;
}

/** A hazard as a clause of a message, with `root` standing for the value: "`Log.#lines` is a mutable array". */
export function describeHazard({ path, reason }: Hazard, root: string): string {
  const steps = path.map((part) => part.step).filter(Boolean);
  const shown = steps.length > 8 ? [...steps.slice(0, 3), '…', ...steps.slice(-4)] : steps;
  return `\`${root}${shown.join('')}\` ${reason}`;
}

/**
 * Decides which types are vault-safe. Each question searches from its own type and shares only the one-level anatomies
 * with other questions, so no answer depends on what was asked before, on a cycle or at the edge of the budget.
 */
export class Safety {
  readonly #project: Project;
  readonly #anatomies = new Map<ts.Type, Anatomy>();
  readonly #hazards = new Map<ts.Type, Hazard | undefined>();
  readonly #unclaimed = new Map<ts.Type, Hazard | undefined>();

  constructor(project: Project) {
    this.#project = project;
  }

  /** False too when it could not be verified. */
  isSafe(type: ts.Type): boolean {
    return isPrimitive(type) || this.hazardOf(type) === undefined;
  }

  /** Undefined for a vault-safe type. */
  hazardOf(type: ts.Type): Hazard | undefined {
    return cached(this.#hazards, type, () => this.#search(type, () => false));
  }

  /** As `hazardOf`, but it believes `@vaultSafe` claims, since a false one has a report of its own. */
  hazardBeyondClaims(type: ts.Type): Hazard | undefined {
    return cached(this.#unclaimed, type, () => this.#search(type, () => true));
  }

  /** What makes a type's own claim false, with the claims of other types believed. */
  hazardInClaim(type: ts.Type): Hazard | undefined {
    return this.#search(type, (each) => each !== type);
  }

  anatomyOf(type: ts.Type): Anatomy {
    return cached(this.#anatomies, type, () => dissect(this.#project, type));
  }

  #search(root: ts.Type, believes: (claimant: ts.Type) => boolean): Hazard | undefined {
    const seen = new Set([root]);
    const queue: Visit[] = [{ part: { step: '', type: root }, from: undefined, expansions: 0 }];
    let exhausted = false;
    for (const visit of queue) {
      const { note, faulty, parts, claimed } = this.anatomyOf(visit.part.type);
      if (claimed && believes(visit.part.type)) continue;
      if (faulty) return { verdict: 'unsafe', path: pathTo(visit), reason: note };
      for (const part of parts) {
        if (part.fault) return { verdict: 'unsafe', path: [...pathTo(visit), part], reason: part.fault };
        if (isPrimitive(part.type) || seen.has(part.type)) continue;
        const expansions = visit.expansions + Number(isInstantiation(part.type));
        if (expansions > MAX_EXPANSIONS || seen.size >= MAX_TYPES) {
          exhausted = true;
        } else {
          seen.add(part.type);
          queue.push({ part, from: visit, expansions });
        }
      }
    }
    return exhausted ? UNVERIFIED : undefined;
  }
}
