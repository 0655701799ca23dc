import ts from 'typescript';
import type { Anatomy, Part } from './anatomy.js';
import { isPrimitive } from './dissect.js';

/** The most types that one question looks at, primitives aside. */
const MAX_TYPES = 20_000;
/** The most generic instantiations that one path passes through. Only an endlessly expanding generic gets near it. */
const MAX_EXPANSIONS = 200;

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
function isInstantiation(type: ts.Type): boolean {
  const { objectFlags = 0, target } = type as Partial<ts.TypeReference>;
  return (target !== undefined && target !== type) || (objectFlags & ts.ObjectFlags.Instantiated) !== 0;
}

/** Searches a type's parts breadth first for a fault. A type for which `anatomyOf` gives nothing is passed over. */
export function findHazard(root: ts.Type, anatomyOf: (type: ts.Type) => Anatomy | undefined): Hazard | undefined {
  const seen = new Set([root]);
  const queue: Visit[] = [{ part: { step: '', type: root }, from: undefined, expansions: 0 }];
  let exhausted = false;
  for (const visit of queue) {
    const anatomy = anatomyOf(visit.part.type);
    if (anatomy?.faulty) return { verdict: 'unsafe', path: pathTo(visit), reason: anatomy.note };
    for (const part of anatomy?.parts ?? []) {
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
