import type { Obj } from '../model/objects.js';
import { pathTo, type Reached } from '../model/reach.js';
import type { Run } from '../model/run.js';
import type { Site } from '../model/site.js';

/** How a guard or protected data outlives its lock. */
export type Escape =
  | 'copied'
  | 'returned'
  | 'thrown'
  | 'yielded'
  | 'stored'
  | 'consumed'
  | 'otherVault'
  | 'kept'
  | 'unfinished'
  | 'acrossWait';

/** How outside code still holds what enters a vault. */
export type Alias = 'heldOutside' | 'storedOutside' | 'usedAfter' | 'inUse';

/** Why an object may not be changed. */
export type Change = 'underRead' | 'inCondition' | 'immutablePart';

export type Deed = Escape | Alias | Change | 'unverified';

/** One breach of the rules, before it is put into words. */
export interface Violation {
  readonly deed: Deed;
  readonly site: Site;
  readonly culprit: Reached;
  /** The lock or vault, by name. */
  readonly lock: string;
  /** The other party: where it is stored, who is called, or where it is used again. */
  readonly other: string;
}

export function alone(object: Obj): Reached {
  return { object, holder: undefined, key: undefined, site: undefined };
}

/**
 * Records a violation against a guard's lock. Under a wrapper's lock only the callbacks given to the wrapper are the
 * caller's business: the wrapper's own mistakes are reported in the wrapper.
 */
export function violate(run: Run, deed: Deed, culprit: Reached, guard: Obj, other = '', site = run.here()): void {
  const { hold } = guard;
  if (run.purpose !== 'check' || !hold) return;
  let blamed: Site | undefined = site;
  if (hold.foreign && site.supplied <= hold.site.supplied) {
    const sites = pathTo(culprit).map(({ object }) => object.returnedAt);
    blamed = sites.find((each) => each && each.time > hold.site.time);
  }
  if (blamed) run.violations.push({ deed, site: blamed, culprit, lock: hold.name, other });
}
