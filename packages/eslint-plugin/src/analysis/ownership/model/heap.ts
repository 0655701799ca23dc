import type ts from 'typescript';
import { cached } from '../../cached.js';
import { ScopedTypes } from '../../scoped.js';
import { idOf } from './ids.js';
import { gather, NOTHING, Obj, union, type Kind, type Value } from './objects.js';
import type { PartType } from './part-types.js';
import type { Run } from './run.js';
import { isIndex, isProperty, Slot } from './slots.js';

/** Parts down to this depth are told apart by their path, and deeper ones by key and type alone. */
const EXACT_DEPTH = 4;
/** Only an endlessly expanding generic keeps giving new types down to here. Below, a part's type is unknown. */
const TYPED_DEPTH = 24;

export interface Reading {
  /** The type that the reader expects. It is used only where the owner's own type does not have the key. */
  readonly hint?: (() => ts.Type | undefined) | undefined;
  /** Equal for two reads that are known to use one index or map key. */
  readonly selector?: string | undefined;
}

/** Makes `holder` refer to each object of `value`. It checks nothing. */
export function link(run: Run, holder: Obj, key: string, value: Value): void {
  if (value.length === 0) return;
  const field = cached(holder.fields, key, () => new Map());
  const site = run.here();
  for (const object of value) {
    if (field.has(object)) continue;
    field.set(object, site);
    object.containers.add(holder);
    if (run.flow.inLoop) run.flow.learn(`${holder.origin} ${key} ${object.origin}`, holder.time);
  }
  run.touchHolder(holder.time);
}

function kindOfPart(run: Run, owner: Obj, type: ts.Type | undefined): Kind {
  if (!owner.guard) return owner.kind === 'fresh' ? 'owned' : owner.kind;
  if (type && run.project.use(ScopedTypes).accessOf(type)) return 'guard';
  // A guard's signal tells about the lock, and is meant to be passed on.
  return owner.kind === 'guard' && type?.getProperty('throwIfAborted') ? 'outside' : 'protected';
}

/** A new object for what `owner` has under a key. */
export function derive(run: Run, owner: Obj, part: PartType, kind: Kind, taken = false): Obj {
  const step = `${taken ? `-${idOf(run.frame.at)}` : '.'}${part.key}:${idOf(part.type)}`;
  const path = owner.depth < EXACT_DEPTH ? owner.origin : `${owner.root.origin}${owner.taken ? '-' : '~'}`;
  const object = new Obj(kind, path + step, run.now());
  object.type = part.type;
  object.symbol = part.symbol;
  object.vague = run.types.isVague(part.type);
  object.parent = owner;
  object.key = part.key;
  object.depth = owner.depth + 1;
  object.root = owner.root;
  object.taken = taken || owner.taken;
  if (kind === 'guard' || kind === 'protected') {
    object.hold = owner.hold;
    object.guard = kind === 'guard' ? object : owner.guard;
    if (kind === 'guard' && part.type) object.access = run.project.use(ScopedTypes).accessOf(part.type);
  }
  if (kind === 'input') object.derivations.push({ from: owner, key: part.key, taken });
  return object;
}

function partOf(run: Run, owner: Obj, part: PartType, selector: string | undefined): Obj {
  const name = `${part.key}:${idOf(part.type)}:${selector ?? ''}`;
  return cached((owner.parts ??= new Map<string, Obj>()), name, () => {
    const make = (): Obj => Object.assign(derive(run, owner, part, kindOfPart(run, owner, part.type)), { selector });
    if (owner.depth < EXACT_DEPTH) return make();
    const family = `${name}:${owner.kind}:${idOf(owner.guard)}:${Number(owner.taken)}`;
    const folded = cached((owner.root.folded ??= new Map<string, Obj>()), family, make);
    if (folded.kind === 'input' && folded.parent !== owner) {
      folded.derivations.push({ from: owner, key: part.key, taken: false });
    }
    return folded;
  });
}

/** What an object's type says that it has under a key. */
export function partTypesOf(run: Run, owner: Obj, key: string, hint?: Reading['hint']): readonly PartType[] {
  if (owner.depth >= TYPED_DEPTH) return [{ key, type: undefined }];
  return run.types.partsOf(owner.type, key).flatMap((part) => {
    const type = part.type ?? hint?.();
    return run.types.isPrimitive(type) ? [] : [{ ...part, type }];
  });
}

function unseenParts(run: Run, owner: Obj, key: string, { hint, selector }: Reading): Value {
  if (owner.kind === 'fresh') return NOTHING;
  const types = partTypesOf(run, owner, key, hint);
  return types.map((part) => {
    // A literal index that the type folds into its elements still names one element.
    const object = partOf(run, owner, part, selector ?? (part.key === key ? undefined : literalSelector(key)));
    object.vague ||= owner.vague || types.length > 1;
    return object;
  });
}

/** Keeps the read of an input's property in the summary even if nothing comes of it, since it may run a getter. */
export function probe(run: Run, owner: Obj, key: string): void {
  run.probes.add(partOf(run, owner, { key, type: undefined }, undefined));
}

export function literalSelector(key: string): string | undefined {
  return isProperty(key) ? `=${key}` : undefined;
}

/** Whether a property may be one of those that were stored under an unknown key. A collection's `length` is not. */
function mayBeUnnamed(run: Run, owner: Obj, key: string, { hint }: Reading): boolean {
  if (!isProperty(key) || !owner.fields.has(Slot.any)) return false;
  return isIndex(key) || ((owner.shape ?? 'object') === 'object' && !run.types.isPrimitive(hint?.()));
}

function storedParts(run: Run, owner: Obj, key: string, reading: Reading = {}): Value {
  if (owner.fields.size === 0) return NOTHING;
  if (key !== Slot.any)
    return union(owner.stored(key), mayBeUnnamed(run, owner, key, reading) ? owner.stored(Slot.any) : NOTHING);
  return gather(owner.fields, ([name]) => (name === Slot.any || isProperty(name) ? owner.stored(name) : NOTHING));
}

/** Whether a summary must leave it to each call to decide what an input is. */
function isUndecided(run: Run, object: Obj): boolean {
  return object.kind === 'input' && run.types.isOpen(object.type);
}

function awaited(run: Run, object: Obj, reading: Reading, seen: Set<Obj>): Value {
  if (seen.has(object)) return NOTHING;
  seen.add(object);
  if (object.shape === 'promise')
    return gather(object.stored(Slot.result), (each) => awaited(run, each, reading, seen));
  if (object.kind === 'fresh') return [object];
  const isPromise = run.types.isPromise(object.type);
  if (object.kind === 'input' && (isPromise || isUndecided(run, object)) && object.key !== Slot.awaited) {
    const type = object.type && run.checker.getAwaitedType(object.type);
    return run.types.isPrimitive(type) ? NOTHING : [partOf(run, object, { key: Slot.awaited, type }, undefined)];
  }
  return isPromise && object.key !== Slot.result ? unseenParts(run, object, Slot.result, reading) : [object];
}

function items(run: Run, object: Obj, reading: Reading): Value {
  if (object.shape === 'map' || run.types.isMap(object.type)) {
    const entry = run.fresh('array', run.frame.at, 'entry');
    link(run, entry, '0', read(run, [object], Slot.keys));
    link(run, entry, '1', read(run, [object], Slot.any, { selector: reading.selector }));
    return [entry];
  }
  // What is iterable may turn out to be a map, whose items are not its elements.
  if (object.kind === 'input' && !run.types.isArray(object.type)) {
    return union(
      storedParts(run, object, Slot.any),
      partTypesOf(run, object, Slot.item, reading.hint).map((part) =>
        partOf(run, object, { ...part, key: Slot.item }, undefined),
      ),
    );
  }
  return union(storedParts(run, object, Slot.any), unseenParts(run, object, Slot.item, { hint: reading.hint }));
}

function flattened(run: Run, object: Obj, reading: Reading): Value {
  if (isUndecided(run, object)) return [partOf(run, object, { key: Slot.flat, type: undefined }, undefined)];
  if (object.shape === 'array') return items(run, object, reading);
  if (!run.types.isArray(object.type)) return [object];
  const isAlways = object.type && run.types.objectsIn(object.type).every((type) => run.types.isArray(type));
  return union(items(run, object, reading), isAlways ? NOTHING : [object]);
}

function readOne(run: Run, object: Obj, key: string, reading: Reading): Value {
  switch (key) {
    case Slot.awaited:
      return awaited(run, object, reading, new Set());
    case Slot.item:
      return items(run, object, reading);
    case Slot.flat:
      return flattened(run, object, reading);
    case Slot.lent:
      return object.isLocal ? [object] : [partOf(run, object, { key, type: reading.hint?.() }, undefined)];
    default:
      return union(storedParts(run, object, key, reading), unseenParts(run, object, key, reading));
  }
}

/** What the objects of `value` hold under a key, with no getter or iterator run. */
export function read(run: Run, value: Value, key: string, reading: Reading = {}): Value {
  const [only] = value;
  if (!only) return NOTHING;
  run.step();
  return value.length === 1
    ? readOne(run, only, key, reading)
    : gather(value, (each) => readOne(run, each, key, reading));
}

/** What spreading an object copies, by property. */
export function ownProperties(run: Run, object: Obj): [key: string, value: Value][] {
  const stored = [...object.fields.keys()].filter((key) => key === Slot.any || (isProperty(key) && key[0] !== '#'));
  const unseen = unseenParts(run, object, Slot.any, {});
  return [
    ...stored.map((key): [string, Value] => [key, object.stored(key)]),
    ...unseen.map((part): [string, Value] => [part.key ?? Slot.any, [part]]),
  ];
}

/** An object that stands for unseen data of a type, unless the type is primitive. */
export function unseen(run: Run, kind: Kind, maker: ts.Node, type: ts.Type | undefined, role = ''): Value {
  if (run.types.isPrimitive(type)) return NOTHING;
  const object = run.create(kind, maker, kind + role);
  object.type = type;
  object.vague = run.types.isVague(type);
  return [object];
}
