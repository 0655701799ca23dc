import { placeOf } from '../../finding.js';
import type { Hold, Obj, Value, Variable } from '../model/objects.js';
import { entryOf, isImmutable, pathTo, reach, type Reached } from '../model/reach.js';
import type { Run } from '../model/run.js';
import type { Site } from '../model/site.js';
import { violate } from '../report/violation.js';

/** The first reference on the way to an object that was made under the lock. That statement is the mistake. */
function keptAt(reached: Reached, hold: Hold, variable: Variable | undefined): Site | undefined {
  const path = pathTo(reached);
  const sites = [path[0] && variable?.sites.get(path[0].object), ...path.map((step) => step.site)];
  return sites.find((site) => site && site.time > hold.site.time && site.time < (hold.released ?? 0));
}

function checkProtected(run: Run, reached: Reached, guard: Obj, variable: Variable | undefined): void {
  const { object } = reached;
  if (object.reported || isImmutable(run, object)) return;
  const here = run.here();
  const { hold } = guard;
  if (hold?.released) {
    const kept = keptAt(reached, hold, variable);
    // What is read later from something that was kept is the same mistake.
    if (kept ?? !hold.dangled) violate(run, 'kept', reached, guard, placeOf(here.node), kept);
    hold.dangled = true;
    return;
  }
  const pause = guard.pauses?.find(
    (each) => each.site.time > object.time && run.flow.mayHaveHappened((object.outdated?.get(each) ?? each).bit),
  );
  if (!pause || object === guard) return;
  violate(run, 'acrossWait', reached, guard, placeOf(pause.site.node), here);
  object.reported = true;
}

/**
 * Reports the use of what may no longer be used: data whose lock has ended or was given up since it was read, and
 * objects that were handed over.
 * @param whole False when only a member of the value is read, which leaves the objects in its other members alone.
 */
export function checkUse(run: Run, value: Value, variable?: Variable, whole = true): void {
  if (!run.hasExpired || run.purpose !== 'check') return;
  reach(run, value, (reached) => {
    const { object } = reached;
    if (object.guard) checkProtected(run, reached, object.guard, variable);
    const entry = entryOf(run, object);
    if (!entry) return true;
    if (entry.guard && !entry.guard.hold?.released) {
      checkProtected(run, reached, entry.guard, variable);
    } else if (!object.reported && !isImmutable(run, object) && (whole || !reached.holder)) {
      const other = placeOf(run.here().node);
      if (entry.guard) violate(run, 'usedAfter', reached, entry.guard, other, entry.site);
      else run.violations.push({ deed: 'usedAfter', site: entry.site, culprit: reached, lock: entry.into, other });
    }
    return false;
  });
}
