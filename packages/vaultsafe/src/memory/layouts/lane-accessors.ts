import type { Lane, Laned } from './lanes.js';

/** A view of the `@index`th record in its typed arrays. One that is in no array is the first. */
export interface RecordView extends Laned {
  readonly '@index': number;
}

/** Makes the property for element `first` of each record of `stride` elements. `refuse` and `gone` throw. */
type LaneAccessor = (
  first: number,
  stride: number,
  holds: Lane['holds'],
  refuse: (view: RecordView, value: number) => never,
  gone: () => never,
) => {
  get(this: RecordView): number;
  set(this: RecordView, value: number): void;
};

/**
 * The same accessor, spelled out for each kind of number, as code that is generated would be. V8 inlines only so much
 * bytecode into one function, and a loop that passes the limit is many times slower. Reaching the typed array
 * through a shared function halves the accesses that fit, and so does reading anything but a plain parameter.
 */
export const LANE_ACCESSORS: Readonly<Record<Lane['key'], LaneAccessor>> = {
  '@u8': (first, stride, holds, refuse, gone) => ({
    get() {
      return this['@u8'][this['@index'] * stride + first] ?? gone();
    },
    set(value) {
      const numbers = this['@u8'];
      const index = this['@index'] * stride + first;
      if (numbers[holds(value) ? index : -1] === undefined) refuse(this, value);
      numbers[index] = value;
    },
  }),
  '@i8': (first, stride, holds, refuse, gone) => ({
    get() {
      return this['@i8'][this['@index'] * stride + first] ?? gone();
    },
    set(value) {
      const numbers = this['@i8'];
      const index = this['@index'] * stride + first;
      if (numbers[holds(value) ? index : -1] === undefined) refuse(this, value);
      numbers[index] = value;
    },
  }),
  '@u16': (first, stride, holds, refuse, gone) => ({
    get() {
      return this['@u16'][this['@index'] * stride + first] ?? gone();
    },
    set(value) {
      const numbers = this['@u16'];
      const index = this['@index'] * stride + first;
      if (numbers[holds(value) ? index : -1] === undefined) refuse(this, value);
      numbers[index] = value;
    },
  }),
  '@i16': (first, stride, holds, refuse, gone) => ({
    get() {
      return this['@i16'][this['@index'] * stride + first] ?? gone();
    },
    set(value) {
      const numbers = this['@i16'];
      const index = this['@index'] * stride + first;
      if (numbers[holds(value) ? index : -1] === undefined) refuse(this, value);
      numbers[index] = value;
    },
  }),
  '@u32': (first, stride, holds, refuse, gone) => ({
    get() {
      return this['@u32'][this['@index'] * stride + first] ?? gone();
    },
    set(value) {
      const numbers = this['@u32'];
      const index = this['@index'] * stride + first;
      if (numbers[holds(value) ? index : -1] === undefined) refuse(this, value);
      numbers[index] = value;
    },
  }),
  '@i32': (first, stride, holds, refuse, gone) => ({
    get() {
      return this['@i32'][this['@index'] * stride + first] ?? gone();
    },
    set(value) {
      const numbers = this['@i32'];
      const index = this['@index'] * stride + first;
      if (numbers[holds(value) ? index : -1] === undefined) refuse(this, value);
      numbers[index] = value;
    },
  }),
  '@f32': (first, stride, holds, refuse, gone) => ({
    get() {
      return this['@f32'][this['@index'] * stride + first] ?? gone();
    },
    set(value) {
      const numbers = this['@f32'];
      const index = this['@index'] * stride + first;
      if (numbers[holds(value) ? index : -1] === undefined) refuse(this, value);
      numbers[index] = value;
    },
  }),
  '@f64': (first, stride, holds, refuse, gone) => ({
    get() {
      return this['@f64'][this['@index'] * stride + first] ?? gone();
    },
    set(value) {
      const numbers = this['@f64'];
      const index = this['@index'] * stride + first;
      if (numbers[holds(value) ? index : -1] === undefined) refuse(this, value);
      numbers[index] = value;
    },
  }),
};
