import { link, read } from '../model/heap.js';
import { gather, NOTHING, type Obj, type Value, type Variable } from '../model/objects.js';
import { reach } from '../model/reach.js';
import type { Run, Task } from '../model/run.js';
import type { Site } from '../model/site.js';
import { Slot } from '../model/slots.js';
import { catching, rethrow } from './exits.js';

/** The innermost task at hand that has waited, so that its starter has gone on. */
function resumedTask(run: Run): Task | undefined {
  let { task } = run;
  while (task && !run.flow.mayHaveHappened(task.suspended)) task = task.outer;
  return task;
}

/** Notes that the code at hand reads a variable, which its task's starter may have assigned again by then. */
export function touchVariable(run: Run, variable: Variable): void {
  const task = resumedTask(run);
  if (!task || variable.time > task.promise.time || task.variables.has(variable)) return;
  task.variables.add(variable);
  const reader = run.fresh('function', variable.declaration, 'reader');
  reader.code = { body: undefined, captures: new Map([[variable.declaration, variable]]) };
  link(run, task.promise, Slot.work, [reader]);
}

/** Notes that the code at hand uses `value`. Once a task has waited, that is after its starter went on. */
export function touch(run: Run, value: Value): void {
  if (!run.task || value.length === 0) return;
  const task = resumedTask(run);
  const field = task?.promise.fields.get(Slot.work);
  const unnoted = value.filter((object) => object.matters && !field?.has(object));
  if (task) link(run, task.promise, Slot.work, unnoted);
}

/** Marks a promise's work as unfinished. */
export function begin(run: Run, promise: Obj, site = run.here()): void {
  promise.pending = { bit: run.flow.newBit(), site };
  run.tasks.push(promise);
  run.flow.start(promise.pending.bit);
}

export function isUnfinished(run: Run, promise: Obj): boolean {
  return promise.pending !== undefined && (run.flow.state.pending & promise.pending.bit) !== 0n;
}

/** The promises that have settled once all of `value` has. */
function settledWith(value: Value): Set<Obj> {
  const settled = new Set(value);
  for (const promise of settled) for (const earlier of promise.stored(Slot.waits)) settled.add(earlier);
  return settled;
}

/** Ends the tasks of `value`, on a path where they have finished or were never started. */
export function finish(run: Run, value: Value): void {
  let bits = 0n;
  for (const promise of settledWith(value)) bits |= promise.pending?.bit ?? 0n;
  if (bits !== 0n) run.flow.finish(bits);
}

/** What the promises of `value` may reject with. */
export function errorsOf(value: Value): Value {
  return gather(value, (promise) => promise.stored(Slot.error));
}

/** Waits for `value`, and gives what it settles with. */
export function wait(run: Run, value: Value): Value {
  const { task } = run;
  if (task) {
    if (run.flow.inLoop && !run.flow.mayHaveHappened(task.suspended)) {
      run.flow.learn(`${task.promise.origin} waits`, task.promise.time);
    }
    run.flow.happen(task.suspended);
    for (const promise of settledWith(value)) {
      // The work of a task that this one started is now this one's. An older task is ended by waiting for this one.
      if (promise.pending && promise.time > task.promise.time)
        link(run, task.promise, Slot.work, promise.stored(Slot.work));
      else if (promise.pending ?? promise.kind === 'input') link(run, task.promise, Slot.waits, [promise]);
    }
  }
  finish(run, value);
  rethrow(run, errorsOf(value));
  return read(run, value, Slot.awaited);
}

/**
 * Executes asynchronous work now, and gives its promise, which remembers what the work uses after its first wait.
 * @param starts Whether the work starts at once, as an async function does, or later, as a callback does.
 */
export function asTask(run: Run, starts: 'now' | 'later', work: () => Value): Obj {
  const site = run.here();
  const promise = run.fresh('promise');
  const outer = run.task;
  const before = run.flow.state;
  run.task = { promise, outer, suspended: run.flow.newBit(), variables: new Set() };
  if (starts === 'later') run.flow.happen(run.task.suspended);
  const { value, errors } = catching(run, () => {
    const result = starts === 'later' ? run.maybe(work) : work();
    return result.length > 0 ? wait(run, result) : NOTHING;
  });
  link(run, promise, Slot.result, value);
  link(run, promise, Slot.error, errors);
  run.task = outer;
  // What the work waited for is not finished for its starter, who goes on even if the work only ever throws.
  if (!run.flow.state.live) run.flow.state = before;
  run.flow.start(before.pending);
  begin(run, promise, site);
  return promise;
}

/** Where unfinished work that uses an object was started. */
export function unfinishedUseOf(run: Run, object: Obj): Site | undefined {
  if (run.flow.state.pending === 0n || object.variables.size + object.containers.size === 0) return undefined;
  return run.tasks.find((promise) => {
    const used = new Set<Obj>();
    if (isUnfinished(run, promise)) reach(run, promise.stored(Slot.work), (reached) => used.add(reached.object));
    return used.has(object);
  })?.pending?.site;
}
