import type ts from 'typescript';
import { cached } from '../cached.js';
import type { Project } from '../project.js';
import type { Anatomy } from './anatomy.js';
import { dissect, isPrimitive } from './dissect.js';
import { findHazard, type Hazard } from './search.js';

export type { Hazard };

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
    return findHazard(root, (type) => {
      const anatomy = this.anatomyOf(type);
      return anatomy.claimed && believes(type) ? undefined : anatomy;
    });
  }
}
