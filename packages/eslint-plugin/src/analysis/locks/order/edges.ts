import type ts from 'typescript';
import type { Project } from '../../project.js';
import type { Hold, Nesting } from '../flow/effects.js';
import { HeldLocks, type Held } from '../held-locks.js';
import { Kinds, mayBeOne, type Kind } from '../identity/kinds.js';
import { isLiteral, type Path } from '../identity/path.js';
import type { Scope } from '../shapes.js';

/** One place where a lock of one kind is waited for while one of another is held. */
export interface Edge extends Nesting {
  readonly from: Kind;
  readonly to: Kind;
  /** The call, in the function that holds `from`, that leads to the wait. */
  readonly site: ts.Node;
  readonly scope: Scope;
}

/** A lock that is held along an edge, and so keeps out other routes that need it. */
export interface Gate {
  readonly kind: Kind;
  readonly path: Path;
  readonly exclusive: boolean;
}

/** The gates among some holds, and among those that are held around `site`. */
export function gatesOf(project: Project, holds: readonly Hold[], site: ts.Node): Gate[] {
  const kinds = project.use(Kinds);
  const own = holds.map((hold): Held => ({ path: hold.path, mode: hold.mode, hold }));
  return [...project.use(HeldLocks).at(site), ...own].flatMap(({ path, mode, hold }) => {
    const varies = path.steps.some((step) => step.key && !isLiteral(step.key));
    if (mode === 'building' || varies || (hold && kinds.natureOf(path, hold.library) === 'semaphore')) return [];
    return [{ kind: kinds.of(path), path, exclusive: mode !== 'read' }];
  });
}

/** Whether two routes can never be under way at once. */
export function excludeEachOther(a: readonly Gate[], b: readonly Gate[]): boolean {
  return a.some((one) => b.some((other) => (one.exclusive || other.exclusive) && mayBeOne(one.kind, other.kind)));
}
