import { commit, type Codec } from './codec.js';
import { refuseDetached, type Lane, type Laned } from './lanes.js';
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

/** A view of a record that has the typed arrays of the array that it is in. */
export interface RecordView extends BaseView, Laned {
  readonly '@index': number;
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

type Refuse = (view: BaseView, value: number) => never;

function refusalFor({ codec, label }: Field): Refuse {
  return (view, value) => explainRefusal(view, codec, value, label);
}

/** A number, through a typed array over just this struct. */
export function laneAccessor(field: Field, { width, of, get, holds, set }: Lane): PropertyDescriptor {
  return atIndex(field.offset / width, of, get, holds, set, refusalFor(field));
}

/** A number, through a typed array over a whole array of records of `size` bytes. */
export function recordAccessor(field: Field, { width, of, get, holds, set }: Lane, size: number): PropertyDescriptor {
  return atStride(field.offset / width, size / width, of, get, holds, set, refusalFor(field));
}

// V8 inlines only so much bytecode into one function, and reading a captured plain parameter takes the least.

function atIndex(
  index: number,
  of: Lane['of'],
  get: Lane['get'],
  holds: Lane['holds'],
  set: Lane['set'],
  refuse: Refuse,
): PropertyDescriptor {
  return {
    enumerable: true,
    get(this: Laned): number {
      return get(of(this), index) ?? refuseDetached();
    },
    set(this: BaseView & Laned, value: number): void {
      const numbers = of(this);
      if (get(numbers, holds(value) ? index : -1) === undefined) refuse(this, value);
      set(numbers, index, value);
    },
  };
}

function atStride(
  first: number,
  stride: number,
  of: Lane['of'],
  get: Lane['get'],
  holds: Lane['holds'],
  set: Lane['set'],
  refuse: Refuse,
): PropertyDescriptor {
  return {
    enumerable: true,
    get(this: RecordView): number {
      return get(of(this), this['@index'] * stride + first) ?? refuseDetached();
    },
    set(this: RecordView, value: number): void {
      const numbers = of(this);
      const index = this['@index'] * stride + first;
      if (get(numbers, holds(value) ? index : -1) === undefined) refuse(this, value);
      set(numbers, index, value);
    },
  };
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
