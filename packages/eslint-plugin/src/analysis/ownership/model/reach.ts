import { valueIn } from './flow.js';
import type { Entry, Leak, Obj, Value } from './objects.js';
import type { Run } from './run.js';
import type { Site } from './site.js';
import { isBookkeeping } from './slots.js';

/** An object, with the references that lead to it from where a search began. */
export interface Reached {
  readonly object: Obj;
  readonly holder: Reached | undefined;
  /** Under which key the holder has it. Undefined for a captured variable. */
  readonly key: string | undefined;
  /** Where the holder was given it. */
  readonly site: Site | undefined;
}

/**
 * Visits all that holding `value` gives access to, nearest first. Unseen data stands for its own parts, so the search
 * enters only what this run made or owns. `visit` returns false to keep it out of an object.
 * @param until References made after this time are left out.
 */
export function reach(run: Run, value: Value, visit: (reached: Reached) => unknown, until = Infinity): void {
  if (value.length === 0) return;
  const seen = new Set(value);
  const queue: Reached[] = value.map((object) => ({ object, holder: undefined, key: undefined, site: undefined }));
  for (const holder of queue) {
    if (visit(holder) === false || !holder.object.isLocal) continue;
    const add = (object: Obj, key: string | undefined, site: Site | undefined): void => {
      if (seen.has(object)) return;
      seen.add(object);
      queue.push({ object, holder, key, site });
    };
    const { fields, parts, code } = holder.object;
    for (const [key, field] of fields) {
      if (!isBookkeeping(key)) for (const [object, site] of field) if (site.time <= until) add(object, key, site);
    }
    for (const part of parts?.values() ?? []) add(part, part.key, undefined);
    for (const variable of code?.captures.values() ?? []) {
      for (const object of valueIn(run.flow.state, variable)) add(object, undefined, variable.sites.get(object));
    }
  }
}

/** The references from the start of a search to an object, outermost first. */
export function pathTo(reached: Reached): Reached[] {
  const path: Reached[] = [];
  for (let each: Reached | undefined = reached; each; each = each.holder) path.push(each);
  return path.reverse();
}

/** The object that an unseen part belongs to. What was taken out belongs to nothing. */
export function wholeOf(object: Obj): Obj | undefined {
  const { parent } = object;
  return parent?.kind === object.kind && parent.taken === object.taken ? parent : undefined;
}

/** Whether a search came to an unseen part from its whole. It shares the whole's fate, but what it holds does not yet. */
export function isReachedAsPart({ object, holder }: Reached): boolean {
  return holder !== undefined && wholeOf(object) === holder.object;
}

/** How a local object, or one that it is part of, may have entered a vault. */
export function entryOf(run: Run, object: Obj): Entry | undefined {
  if (!object.isLocal) return undefined;
  for (let each: Obj | undefined = object; each; each = wholeOf(each)) {
    const entry = each.entries.find(
      ({ bit, once, site }) => run.flow.mayHaveHappened(bit) && !(once && run.flow.isInEarlierPass(site.time)),
    );
    if (entry) return entry;
  }
  return undefined;
}

/** How a local object, or one that it is part of, may have reached outside code. */
export function leakOf(run: Run, object: Obj): Leak | undefined {
  if (!object.isLocal) return undefined;
  for (let each: Obj | undefined = object; each; each = wholeOf(each)) {
    if (each.leak && run.flow.mayHaveHappened(each.leak.bit)) return each.leak;
  }
  return undefined;
}

/** The guard that protects an object now, whether it was read from a vault or put into one. */
export function guardOf(run: Run, object: Obj): Obj | undefined {
  return object.guard ?? entryOf(run, object)?.guard;
}

/** Whether an object may be shared freely, because nobody can change it. */
export function isImmutable(run: Run, object: Obj): boolean {
  if (object.kind === 'guard') return false;
  if (object.kind === 'fresh') return entryOf(run, object)?.immutable ?? false;
  for (let each: Obj | undefined = object; each; each = wholeOf(each)) {
    if (run.types.isSafe(each.type)) return true;
    if (each.key === undefined || each.type) break;
  }
  return entryOf(run, object)?.immutable ?? false;
}

/** Visits the guards and the mutable protected objects that holding `value` gives access to. */
export function reachProtected(
  run: Run,
  value: Value,
  visit: (reached: Reached, guard: Obj) => void,
  until?: number,
): void {
  const each = (reached: Reached): boolean => {
    const guard = guardOf(run, reached.object);
    if (guard && !isImmutable(run, reached.object)) visit(reached, guard);
    return !guard;
  };
  reach(run, value, each, until);
}
