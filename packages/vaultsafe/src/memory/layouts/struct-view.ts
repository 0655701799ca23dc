import { constantAccessor, laneAccessor, partAccessor, plainAccessor, type Field } from './accessors.js';
import { openView, type Codec, type RecordMaker } from './codec.js';
import type { RecordView } from './lane-accessors.js';
import { laneProperties, type Lane, type Laned } from './lanes.js';
import { BaseView, LIVE, refuseWrite } from './view.js';

type Views = Required<Pick<Codec, 'bind' | 'open' | 'records'>>;

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

interface Shape {
  readonly prototype: object;
  readonly fields: readonly Field[];
  readonly size: number;
  readonly lanes: readonly Lane[];
  /** Undefined unless the field is aligned wherever the struct is, in an array too. */
  readonly laneOf: (field: Field) => Lane | undefined;
}

/**
 * The ways to view a struct. Those of `bind` and `records` have their accessors on the prototype, so each costs one
 * allocation, which the engine can often remove.
 */
export function structViews(fields: readonly Field[], size: number, codec: () => Codec): Views {
  const laneOf = ({ offset, codec: { lane } }: Field): Lane | undefined =>
    lane && offset % lane.width === 0 && size % lane.width === 0 ? lane : undefined;
  const lanes = [...new Set(fields.flatMap((field) => laneOf(field) ?? []))];

  class Struct extends BaseView {}
  Object.defineProperty(Struct.prototype, '@codec', { get: codec });
  for (const field of fields) Object.defineProperty(Struct.prototype, field.name, plainAccessor(field));

  const shape = { prototype: Struct.prototype, fields, size, lanes, laneOf };
  return {
    bind: (data, offset, writable) => new Struct(data, offset, writable),
    records: { lanes, maker: (writable) => recordMaker(shape, writable) },
    open: keptViews(shape),
  };
}

function guarded(accessor: PropertyDescriptor, writable: boolean): PropertyDescriptor {
  return writable ? accessor : { ...accessor, set: refuseWrite };
}

function recordMaker({ prototype, fields, size, laneOf }: Shape, writable: boolean): RecordMaker<unknown> {
  const live = LIVE;
  // When the engine removes the allocation, it removes the copies that no accessor reads too.
  function Element(this: Mutable<BaseView & RecordView>, array: BaseView & Laned, index: number): void {
    this['@data'] = array['@data'];
    this['@offset'] = array['@offset'] + index * size;
    this['@writable'] = writable;
    this['@index'] = index;
    this['@live'] = live;
    this['@u8'] = array['@u8'];
    this['@i8'] = array['@i8'];
    this['@u16'] = array['@u16'];
    this['@i16'] = array['@i16'];
    this['@u32'] = array['@u32'];
    this['@i32'] = array['@i32'];
    this['@f32'] = array['@f32'];
    this['@f64'] = array['@f64'];
  }
  const own = Object.create(prototype) as object;
  Element.prototype = own;
  for (const field of fields) {
    const lane = laneOf(field);
    if (lane) Object.defineProperty(own, field.name, guarded(laneAccessor(field, lane, size), writable));
  }
  const Record = Element as unknown as new (array: BaseView & Laned, index: number) => unknown;
  return (array, index) => new Record(array, index);
}

/**
 * A kept view has its accessors as its own properties, so that spreading, cloning and comparing it work as for a plain
 * object.
 *
 * The first outermost one is also pinned: its state lies on a prototype that is its alone, where the engine takes it for
 * constant, so a field costs no load of a typed array, of its length or of a nested view. Most layouts serve one vault
 * and have no other. The rest share one hidden class, since code that meets many of those is slow.
 */
function keptViews({ prototype, fields, size, lanes, laneOf }: Shape): Views['open'] {
  const composites = fields.filter((field) => !field.codec.scalar);
  const shared: PropertyDescriptorMap[] = [];
  const pinned = new Set<boolean>();

  function accessors(aligned: boolean, writable: boolean, pinnedParts?: readonly unknown[]): PropertyDescriptorMap {
    const accessorOf = (field: Field): PropertyDescriptor => {
      const lane = aligned ? laneOf(field) : undefined;
      if (field.codec.scalar) return lane ? laneAccessor(field, lane, size) : plainAccessor(field);
      const index = composites.indexOf(field);
      return pinnedParts ? constantAccessor(field, pinnedParts[index]) : partAccessor(field, index);
    };
    return Object.fromEntries(fields.map((field) => [field.name, guarded(accessorOf(field), writable)]));
  }

  return (data, offset, writable, outermost) => {
    const typedArrays = laneProperties(lanes, data, offset, size);
    const aligned = typedArrays !== undefined;
    const parts = composites.map((part) => openView(part.codec, data, offset + part.offset, writable, false));
    const state = Object.create(prototype, {
      // These come first, where the engine keeps properties inside the object.
      ...typedArrays,
      '@index': { value: 0 },
      '@parts': { value: parts },
      '@data': { value: data },
      '@offset': { value: offset },
      '@writable': { value: writable },
    }) as object;
    if (outermost && !pinned.has(writable)) {
      pinned.add(writable);
      return Object.create(state, accessors(aligned, writable, parts)) as object;
    }
    return Object.defineProperties(
      state,
      (shared[Number(aligned) * 2 + Number(writable)] ??= accessors(aligned, writable)),
    );
  };
}
