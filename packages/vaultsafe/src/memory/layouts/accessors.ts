import { refuseDetached } from '../bytes.js';
import { commit, type Codec } from './codec.js';
import { LANE_ACCESSORS } from './lane-accessors.js';
import type { Lane } from './lanes.js';
import { checkWritable, explainRefusal, type BaseView } from './view.js';

// The ways to reach a field. All that an accessor needs is in constants, which the engine folds when it inlines it.
// Those that use a lane do not ask whether the view is writable: a read-only view has other setters.

/** A field of a struct, in its place. */
export interface Field {
  readonly name: string;
  /** The field as an error message names it. */
  readonly label: string;
  readonly offset: number;
  readonly codec: Codec;
}

/** Any field of any view, through its DataView. */
export function plainAccessor({ label, offset, codec }: Field): PropertyDescriptor {
  const { scalar, bind, store } = codec;
  return {
    enumerable: true,
    get(this: BaseView): unknown {
      return bind(this['@data'], this['@offset'] + offset, this['@writable']);
    },
    set(this: BaseView, value: never): void {
      checkWritable(this);
      if (scalar) store(this['@data'], this['@offset'] + offset, value, label);
      else commit(codec, this['@data'], this['@offset'] + offset, value, label);
    },
  };
}

/** A number, through a typed array over records of `size` bytes. */
export function laneAccessor(
  { offset, codec, label }: Field,
  { key, width, holds }: Lane,
  size: number,
): PropertyDescriptor {
  const refuse = (view: object, value: number): never => explainRefusal(view as BaseView, codec, value, label);
  return { enumerable: true, ...LANE_ACCESSORS[key](offset / width, size / width, holds, refuse, refuseDetached) };
}

/** A field that is not a scalar, whose view was made with its parent's and is the `index`th that the parent keeps. */
export function partAccessor(field: Field, index: number): PropertyDescriptor {
  return {
    ...plainAccessor(field),
    get(this: { readonly '@parts': readonly unknown[] }): unknown {
      return this['@parts'][index];
    },
  };
}

/** Likewise, for the one view that has this accessor. */
export function constantAccessor(field: Field, part: unknown): PropertyDescriptor {
  return { ...plainAccessor(field), get: () => part };
}
