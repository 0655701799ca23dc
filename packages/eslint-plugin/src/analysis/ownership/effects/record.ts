import type { Obj } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { routeThrough } from '../model/site.js';
import type { Deed } from '../summaries/summary.js';

/** Notes, for the summary, what is done to an input. */
export function record(run: Run, subject: Obj, deed: Deed): void {
  const { node, route } = run.here();
  run.effects.push({ ...deed, subject, route: routeThrough(run.unit, node, route) });
}

/** Whether a caller will want to know what is done to an object. */
export function isHotInput(object: Obj): boolean {
  return object.kind === 'input' && object.root.hot;
}
