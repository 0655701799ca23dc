import ts from 'typescript';
import { excerptOf } from '../../finding.js';
import { ScopedTypes } from '../../scoped.js';
import { unwrap } from '../../syntax.js';
import { join, UNREACHABLE } from '../model/flow.js';
import type { Hold, Obj, Value } from '../model/objects.js';
import { pathTo, reachProtected } from '../model/reach.js';
import type { Exit, Run } from '../model/run.js';
import type { Site } from '../model/site.js';
import { Slot } from '../model/slots.js';
import { violate, type Escape } from '../report/violation.js';
import { joinExits } from './exits.js';
import { outdate } from './lifetimes.js';
import { isHotInput, record } from './record.js';
import { isUnfinished } from './tasks.js';

/** The lock that an acquiring expression names: `accounts` for `await accounts.read.lock()`. An upgrade has its lender's. */
export function lockNameOf(expression: ts.Node, lenders: Value = []): string {
  const upgraded = lenders.find(({ kind, type }) => kind === 'guard' && type?.getProperty('lock'));
  if (upgraded?.hold) return upgraded.hold.name;
  let node = ts.isExpression(expression) ? unwrap(expression) : expression;
  while (ts.isAwaitExpression(node)) node = unwrap(node.expression);
  if (!ts.isCallExpression(node) || !ts.isPropertyAccessExpression(node.expression)) return excerptOf(node);
  const lock = node.expression.expression;
  const isMode = ts.isPropertyAccessExpression(lock) && /^(?:read|upgradable)$/.test(lock.name.text);
  return excerptOf(isMode ? lock.expression : lock);
}

/** Begins a hold, and gives its guard. Undefined when the type is not `@scoped`. */
export function acquire(
  run: Run,
  type: ts.Type,
  name: string,
  foreign = !run.frame.local,
): (Obj & { hold: Hold }) | undefined {
  const access = run.project.use(ScopedTypes).accessOf(type);
  if (!access) return undefined;
  const hold: Hold = { name, site: run.here(), foreign, firstTask: run.tasks.length, spilled: false };
  const guard = run.create('guard', run.frame.at, 'guard');
  run.holds.push(hold);
  return Object.assign(guard, { type, access, hold, guard, name: 'guard' });
}

/** Reports what `value` takes along of a hold's data. */
export function checkEscape(run: Run, hold: Hold, value: Value, deed: Escape, site: Site, until?: number): void {
  const visit: Parameters<typeof reachProtected>[2] = (reached, guard) => {
    if (guard.hold !== hold) return;
    // A callback's result leaves at its own `return`, not at the call that it was passed to.
    const returned = deed === 'returned' && pathTo(reached).find(({ object }) => object.returnedAt)?.object.returnedAt;
    const isInside = returned && site.node.pos <= returned.node.pos && returned.node.end <= site.node.end;
    violate(run, deed, reached, guard, '', isInside && site.node === hold.site.node ? returned : site);
    reached.object.reported = true;
    hold.dangled = true;
  };
  reachProtected(run, value, visit, until);
}

function checkUnfinished(run: Run, hold: Hold, only?: Obj): void {
  // An older task can come by the data only through an older variable or container.
  for (const promise of run.tasks.slice(hold.spilled ? 0 : hold.firstTask)) {
    if (!isUnfinished(run, promise)) continue;
    reachProtected(run, promise.stored(Slot.work), (reached, guard) => {
      const isMeant = only ? guard === only && reached.object !== guard : guard.hold === hold;
      if (isMeant) violate(run, 'unfinished', reached, guard, '', promise.pending?.site);
    });
  }
}

/** Ends a hold, on the path at hand and on each of `exits`. */
export function release(run: Run, hold: Hold, exits: readonly Exit[]): void {
  if (!run.holds.includes(hold)) return;
  const { state } = run.flow;
  for (const exit of exits) {
    run.flow.state = exit.state;
    checkEscape(run, hold, exit.value, exit.kind === 'throw' ? 'thrown' : 'returned', exit.site, exit.time);
  }
  run.flow.state = joinExits(join(UNREACHABLE, state), exits);
  checkUnfinished(run, hold);
  run.flow.state = state;
  forget(run, hold);
  hold.released = run.now();
  if (hold.spilled) run.hasExpired = true;
}

/** Stops following a hold, which now ends somewhere else. */
export function forget(run: Run, hold: Hold): void {
  const index = run.holds.indexOf(hold);
  if (index >= 0) run.holds.splice(index, 1);
}

/** Gives the lock of each guard up for a while, which outdates all that was read through it. */
export function pause(run: Run, guards: Value): void {
  for (const guard of guards) {
    if (isHotInput(guard)) record(run, guard, { kind: 'pause' });
    if (guard.kind !== 'guard' || !guard.hold) continue;
    checkUnfinished(run, guard.hold, guard);
    const event = { bit: run.flow.newBit(), site: run.here() };
    (guard.pauses ??= []).push(event);
    run.flow.happen(event.bit);
    outdate(run, guard, event);
    if (run.flow.inLoop) run.flow.learn(`${guard.origin} pauses`, guard.time);
    guard.parts = undefined;
    guard.root.folded = undefined;
    run.hasExpired = true;
  }
}
