import type { Value } from '../model/objects.js';
import { guardOf, isImmutable, isReachedAsPart, leakOf, reach, reachProtected } from '../model/reach.js';
import type { Run } from '../model/run.js';
import { violate } from '../report/violation.js';
import { checkUse } from './expiry.js';
import { isHotInput, record } from './record.js';

/** Stores `value` where code that the run does not follow can reach it. */
export function leak(run: Run, value: Value, into: string): void {
  if (value.length === 0) return;
  checkUse(run, value);
  const site = run.here();
  reach(run, value, (reached) => {
    const { object } = reached;
    const guard = guardOf(run, object);
    if (guard) {
      if (!guard.hold?.released && !isImmutable(run, object)) violate(run, 'stored', reached, guard, into, site);
      return false;
    }
    if (isHotInput(object)) record(run, object, { kind: 'retain', into });
    if (isReachedAsPart(reached)) return true;
    if (!object.isLocal || leakOf(run, object)) return false;
    object.leak ??= { bit: run.flow.newBit(), site, into };
    run.flow.happen(object.leak.bit);
    if (run.flow.inLoop) run.flow.learn(`${object.origin} leaks`, object.time);
    for (const variable of object.code?.captures.values() ?? []) variable.sharedAs ??= into;
    return true;
  });
}

/** Hands `value` to code that cannot be seen. */
export function expose(run: Run, value: Value, callee: string): void {
  reachProtected(run, value, (reached, guard) => {
    if (!guard.hold?.released) violate(run, 'unverified', reached, guard, callee);
  });
  if (run.purpose !== 'summarize') return;
  reach(run, value, ({ object }) => {
    if (isHotInput(object)) record(run, object, { kind: 'expose', callee });
  });
}
