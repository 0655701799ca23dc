import { cached } from '../../cached.js';
import { link } from '../model/heap.js';
import { Obj, type Entry } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { isWithin } from '../model/site.js';

/** The entry that a loop made for an object, which stands for the elements that the loop goes through. */
function entrySince(object: Obj, start: number): Entry | undefined {
  return object.entries.find(({ once, site }) => once && site.time > start);
}

/** An object like this one, for the elements that did not enter. What all elements share stays shared. */
function twinOf(run: Run, object: Obj, start: number, twins: Map<Obj, Obj>): Obj {
  if (!entrySince(object, start)) return object;
  return cached(twins, object, () => {
    const { kind, origin, time, type, shape, name, vague, code, leak } = object;
    const twin = Object.assign(new Obj(kind, `${origin}/`, time), { type, shape, name, vague, code, leak });
    twins.set(object, twin);
    const copyOf = (each: Obj): Obj => twinOf(run, each, start, twins);
    for (const key of object.fields.keys()) link(run, twin, key, object.stored(key).map(copyOf));
    return twin;
  });
}

/**
 * Runs a loop that may send some elements into a vault and, on another branch, the rest into a list. One object stands
 * for them all, so afterwards the list is given one of its own.
 */
export function partitioning(run: Run, loop: () => void): void {
  const start = run.now();
  const from = run.elements.length;
  loop();
  const twins = new Map<Obj, Obj>();
  for (const element of new Set(run.elements.slice(from))) {
    const { branch } = entrySince(element, start)?.site ?? {};
    // What was read from an element may have been given something since, which a twin would not have.
    if (!branch || [...(element.parts?.values() ?? [])].some(({ fields, parts }) => fields.size > 0 || parts)) continue;
    for (const field of [...element.containers].flatMap((list) =>
      list.time < start ? [...list.fields.values()] : [],
    )) {
      const site = field.get(element);
      if (!site || site.time < start || isWithin(site.branch, branch) || isWithin(branch, site.branch)) continue;
      field.delete(element);
      field.set(twinOf(run, element, start, twins), site);
    }
  }
}
