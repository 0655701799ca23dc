import { valueIn } from '../model/flow.js';
import { derive, link, literalSelector, partTypesOf, read, type Reading } from '../model/heap.js';
import { gather, union, type Obj, type Value, type Variable } from '../model/objects.js';
import { isImmutable, wholeOf } from '../model/reach.js';
import type { Run } from '../model/run.js';
import { isWithin } from '../model/site.js';
import { isProperty, Slot } from '../model/slots.js';
import { record } from './record.js';

/** The selector that stands for every element at once. */
export const EVERY = '*';

/** Whether what is removed from an object changes hands. A local collection only gives back what it was given. */
function handsOver(owner: Obj): boolean {
  return !owner.isLocal;
}

function takenKind(owner: Obj): Obj['kind'] {
  return owner.kind === 'input' ? 'input' : 'owned';
}

/** Removes something from each of `owners` and gives it, as `pop` does. */
export function take(run: Run, owners: Value, key: string, reading: Reading = {}): Value {
  return gather(owners, (owner) => {
    if (!handsOver(owner)) return read(run, [owner], key, reading);
    const parts = partTypesOf(run, owner, key, reading.hint);
    const taken = parts.map((part) => derive(run, owner, part, takenKind(owner), true));
    // An argument may be a local collection, which gives back what this function has just put in.
    const added = owner.kind === 'input' ? owner.stored(key).filter((object) => object.parent !== owner) : [];
    return [...taken, ...added];
  });
}

/** Notes that an object which was taken out has a part that its old owner still holds. */
export function share(run: Run, taken: Value, key: string, value: Value): void {
  for (const object of taken) {
    if (!object.taken || value.length === 0) continue;
    if (object.kind === 'input') record(run, object, { kind: 'share', key, value });
    link(run, object, key, value);
  }
}

/** Puts `twin` in place of `object` wherever the object is known to be the one that was removed. */
function substitute(run: Run, object: Obj, twin: Obj, only: Variable | undefined): void {
  for (const variable of object.variables) {
    const value = valueIn(run.flow.state, variable);
    if (!value.includes(object) || (only && variable !== only)) continue;
    twin.variables.add(variable);
    run.flow.set(
      variable,
      value.map((each) => (each === object ? twin : each)),
    );
  }
  for (const container of object.containers) {
    if (container.kind !== 'fresh') continue;
    for (const field of container.fields.values()) {
      const site = field.get(object);
      // A container that was given it on other paths too may have been given one that stays.
      if (!site || !isWithin(site.branch, run.branch) || site.time < (only?.time ?? 0)) continue;
      field.delete(object);
      field.set(twin, site);
      twin.containers.add(container);
    }
  }
}

/** The parts that may be the same object as this one, as `items[0]` and any of `items` may. It is among them. */
function peersOf(object: Obj): Value {
  const whole = wholeOf(object);
  const mayBeSame = ({ key, selector }: Obj): boolean =>
    key === object.key &&
    (selector === object.selector || ![selector, object.selector].every((each) => each?.startsWith('=')));
  return union(
    [object],
    whole ? gather(peersOf(whole), ({ parts }) => [...(parts?.values() ?? [])].filter(mayBeSame)) : [],
  );
}

function isAliased(object: Obj): boolean {
  return peersOf(object).some(({ aliased }) => aliased);
}

/** What lies below an object and was stored elsewhere too. */
function aliasedBelow(object: Obj): Value {
  const below = new Set([object]);
  for (const { parts } of below) for (const part of parts?.values() ?? []) below.add(part);
  return [...below].filter((each) => each !== object && each.aliased);
}

function handOver(run: Run, object: Obj, twin: Obj, only: Variable | undefined): void {
  twin.branch = run.branch;
  substitute(run, object, twin, only);
  for (const peer of peersOf(object)) {
    for (const part of peer === object ? [] : (peer.parts?.values() ?? [])) {
      share(run, [twin], part.key ?? Slot.any, part.aliased ? [part] : aliasedBelow(part));
    }
  }
  for (const [name, part] of object.parts ?? []) {
    const key = part.key ?? Slot.any;
    if (isAliased(part)) {
      share(run, [twin], key, [part]);
    } else if (wholeOf(part) === object && part.kind !== 'guard' && !only) {
      const partTwin = derive(run, twin, { key, type: part.type }, twin.kind);
      (twin.parts ??= new Map()).set(name, partTwin);
      handOver(run, part, partTwin, only);
      // Whichever element is read later may be this one.
      if (part.selector !== undefined && aliasedBelow(part).length > 0) link(run, twin, key, [partTwin]);
    }
  }
}

/**
 * Removes parts that were read earlier, so that what holds them now owns them. Gives what they have become.
 * @param only Set when a part stands for many elements, and only this variable's is removed.
 */
export function detach(run: Run, parts: Value, only?: Variable): Value {
  return parts.map((part) => {
    const { parent, key } = part;
    if (!parent || key === undefined || !handsOver(part) || part.kind === 'guard') return part;
    if (isAliased(part) || (part.kind !== 'input' && isImmutable(run, part))) return part;
    const twin = derive(run, parent, { key, type: part.type }, takenKind(part), true);
    handOver(run, part, twin, only);
    return twin;
  });
}

/**
 * Removes what `owners` has under a property, index or map key, and gives what the parts that were read earlier have become.
 * With several owners, no removal is certain.
 */
export function remove(run: Run, owners: Value, key: string, selector = literalSelector(key)): Value {
  const [owner] = owners;
  if (!owner?.parts || owners.length > 1 || selector === undefined) return [];
  return gather([...owner.parts.values()], (part) => {
    if (run.types.isByValue(part.type)) return [];
    const isElement = !isProperty(part.key ?? Slot.any);
    if ([part.selector, isElement ? EVERY : literalSelector(part.key ?? '')].includes(selector))
      return detach(run, [part]);
    // The element itself may be what names it, as in `set.delete(item)`.
    const holder = isElement && [...part.variables].find((variable) => variable.selector === selector);
    return holder ? detach(run, [part], holder) : [];
  });
}
