import ts from 'typescript';
import { cached } from '../../cached.js';
import { Callees } from '../../callees.js';
import { MemberIndex } from '../../member-index.js';
import type { Project } from '../../project.js';
import { ScopedTypes } from '../../scoped.js';
import { hasBody, type Body } from '../../syntax.js';
import { NO_ARGUMENTS } from '../calls/arguments.js';
import { callMember, callValue } from '../calls/dispatch.js';
import { callUnit } from '../calls/units.js';
import { mutate } from '../effects/mutate.js';
import { isHotInput } from '../effects/record.js';
import { store } from '../effects/store.js';
import { EVERY, remove } from '../effects/take.js';
import { probe, read, type Reading } from '../model/heap.js';
import { gather, NOTHING, union, type Obj, type Value } from '../model/objects.js';
import { entryOf, isImmutable, leakOf } from '../model/reach.js';
import type { Run } from '../model/run.js';
import { accessorSlot, isProperty, Slot } from '../model/slots.js';
import { finish } from '../effects/tasks.js';

export interface Access extends Reading {
  /** The member that the syntax names, for an object whose own type does not have it. */
  readonly symbol?: () => ts.Symbol | undefined;
  /** Read through `super`, so exactly the member that the syntax names. */
  readonly inherited?: boolean;
  /** The names that a computed key may be. */
  readonly among?: readonly string[] | undefined;
}

/** Tells quickly that a name is no accessor anywhere, as almost none is. */
class AccessorNames {
  readonly #index: MemberIndex;
  readonly #known = new Map<string, boolean>();

  constructor(project: Project) {
    this.#index = project.use(MemberIndex);
  }

  has(name: string): boolean {
    return cached(this.#known, name, () => this.#index.named(name).some(ts.isAccessor));
  }
}

interface Accessors {
  readonly bodies: readonly Body[];
  /** Whether the member may be a plain field too. */
  readonly isField: boolean;
}

/**
 * Whether an object's own type tells all about its members. A guard is taken by what its type promises: one custom
 * guard in a program says nothing of the others.
 */
export function isExact(run: Run, { kind, type }: Obj): boolean {
  return type !== undefined && (kind === 'fresh' || run.project.use(ScopedTypes).accessOf(type) !== undefined);
}

function accessorsOf(run: Run, object: Obj, key: string, kind: 'get' | 'set', access: Access): Accessors {
  const own = access.inherited ? [] : run.types.membersNamed(object.type, key);
  const isLiteral = object.kind === 'fresh' && !object.type;
  const symbols = own.length > 0 || isLiteral ? own : [access.symbol?.()].filter((symbol) => symbol !== undefined);
  const declared = symbols.flatMap((symbol) => symbol.declarations ?? []);
  const overriding =
    isExact(run, object) || access.inherited
      ? []
      : symbols.flatMap((each) => run.project.use(Callees).overridesOf(each));
  const all: ts.Node[] = [...declared, ...overriding];
  const isWanted = kind === 'get' ? ts.isGetAccessor : ts.isSetAccessor;
  return {
    bodies: all.filter(hasBody).filter((each) => isWanted(each)),
    isField: all.length === 0 || all.some((each) => !ts.isAccessor(each) || !each.body),
  };
}

function hasAccessors(run: Run, key: string): boolean {
  return isProperty(key) && run.project.use(AccessorNames).has(key);
}

/** A vault-safe object answers for its own methods: one that is taken on faith may well keep a cache. */
export function receiverFor(run: Run, object: Obj): Value {
  return object.kind === 'protected' && isImmutable(run, object) ? NOTHING : [object];
}

/** Reads a property, through its getter if it has one. */
export function getMember(run: Run, owners: Value, key: string, access: Access = {}): Value {
  const { among } = access;
  if (among && key === Slot.any) {
    // An element of a record is named by its selector, which a later `delete` may match.
    const isListed = ({ type }: Obj): boolean => among.some((name) => run.types.membersNamed(type, name).length > 0);
    if (owners.every(isListed)) return gather(among, (name) => getMember(run, owners, name, access));
  }
  if (owners.length === 0 || !hasAccessors(run, key)) return read(run, owners, key, access);
  return gather(owners, (owner) => {
    const call = { receiver: receiverFor(run, owner), args: NO_ARGUMENTS, type: access.hint };
    const getter = owner.stored(accessorSlot('get', key));
    if (getter.length > 0) return callValue(run, getter, call);
    const { bodies, isField } = accessorsOf(run, owner, key, 'get', access);
    // Only a call can tell whether an argument has a getter behind this field.
    if (isHotInput(owner) && isField) {
      probe(run, owner, key);
      return read(run, [owner], key, access);
    }
    const results = gather(bodies, (body) => run.maybe(() => callUnit(run, body, call)));
    return union(results, isField ? read(run, [owner], key, access) : NOTHING);
  });
}

/** Whether a write certainly replaces what this very object held. */
function isOverwritten(run: Run, owners: Value): boolean {
  const [owner] = owners;
  return (
    !!owner?.isLocal &&
    owners.length === 1 &&
    owner.branch === run.branch &&
    !entryOf(run, owner) &&
    !leakOf(run, owner)
  );
}

/** Writes a field. `certain` is false where the old value may stay, as with `??=`. */
export function setField(
  run: Run,
  owners: Value,
  key: string,
  value: Value,
  access: Access = {},
  certain = true,
): void {
  const empties = key === 'length' && access.selector === EVERY;
  if (certain && isOverwritten(run, owners)) {
    if (empties) owners[0]?.fields.clear();
    else if (isProperty(key)) owners[0]?.fields.delete(key);
  }
  store(run, owners, key, value);
  if (certain) remove(run, owners, key, access.selector);
  mutate(run, owners, key);
}

/** Writes a property, through its setter if it has one. */
export function setMember(run: Run, owners: Value, key: string, value: Value, access: Access, certain: boolean): void {
  const isPlain = (owner: Obj): boolean => {
    const call = { receiver: receiverFor(run, owner), args: { values: [value] }, discarded: true };
    const setter = owner.stored(accessorSlot('set', key));
    callValue(run, setter, call);
    const { bodies, isField } = accessorsOf(run, owner, key, 'set', access);
    for (const body of bodies) run.maybe(() => callUnit(run, body, call));
    return setter.length === 0 && (isField || bodies.length === 0);
  };
  setField(run, hasAccessors(run, key) ? owners.filter(isPlain) : owners, key, value, access, certain);
}

function hasOwnMethod(run: Run, object: Obj, name: string): boolean {
  return (
    object.fields.has(name) ||
    run.types.membersNamed(object.type, name).some((each) => each.declarations?.some(hasBody))
  );
}

/** Calls a method that the language calls unasked, such as `toString`, on the objects that have one with a visible body. */
export function callOwnMethod(run: Run, value: Value, name: string): void {
  const receiver = value.filter((object) => object.matters && hasOwnMethod(run, object, name));
  if (receiver.length > 0)
    finish(
      run,
      run.maybe(() => callMember(run, name, { receiver, args: NO_ARGUMENTS })),
    );
}

function ownIterator(run: Run, object: Obj): string | undefined {
  if (object.kind === 'input' || object.shape === 'array' || object.shape === 'iterator') return undefined;
  return ['Symbol.iterator', 'Symbol.asyncIterator'].find((name) => hasOwnMethod(run, object, name));
}

/** What iterating over each of `iterables` gives. */
export function iterate(run: Run, iterables: Value, reading: Reading = {}): Value {
  return gather(iterables, (iterable) => {
    const method = ownIterator(run, iterable);
    const iterators = method ? callMember(run, method, { receiver: [iterable], args: NO_ARGUMENTS }) : [iterable];
    return gather(iterators, (iterator) => {
      if (!hasOwnMethod(run, iterator, 'next')) return read(run, [iterator], Slot.item, reading);
      const steps = callMember(run, 'next', { receiver: [iterator], args: NO_ARGUMENTS });
      return read(run, read(run, steps, Slot.awaited), 'value');
    });
  });
}
