import { isFloat, isI16, isI32, isI8, isU16, isU32, isU8 } from '../numbers.js';

/** A view that holds typed arrays over its own bytes. Each holds only those that it needs. */
export interface Laned {
  readonly '@u8': Uint8Array;
  readonly '@i8': Int8Array;
  readonly '@u16': Uint16Array;
  readonly '@i16': Int16Array;
  readonly '@u32': Uint32Array;
  readonly '@i32': Int32Array;
  readonly '@f32': Float32Array;
  readonly '@f64': Float64Array;
}

type Numbers = Laned[keyof Laned];

/**
 * The way to one kind of number through a typed array, which is faster than a DataView but needs aligned bytes in
 * the machine's own order. Each kind has its own source text, so that the engine's feedback in it is monomorphic.
 *
 * To refuse a write, callers look up index -1 in place of the real one, so that a bounds check stops it. A branch to a
 * `throw` would do the same, but V8 then moves no check out of the user's loop. The -1 stays a literal there, as V8
 * folds no imported constant.
 */
export interface Lane {
  readonly key: keyof Laned;
  /** Bytes in one number. */
  readonly width: number;
  readonly type: new (buffer: ArrayBufferLike, byteOffset: number, length: number) => ArrayBufferView;
  /** Call it before any branch: past one, V8 no longer knows the view's hidden class, and looks the key up. */
  readonly of: (view: Laned) => Numbers;
  /** Gives undefined where there is no such element. */
  readonly get: (numbers: Numbers, index: number) => number | undefined;
  readonly holds: (value: number) => boolean;
  readonly set: (numbers: Numbers, index: number, value: number) => void;
}

/** Whether typed arrays are little-endian here. */
export const NATIVE_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

/** By the name of the scalar. */
export const LANES: Readonly<Record<string, Lane>> = {
  u8: {
    key: '@u8',
    width: 1,
    type: Uint8Array,
    of: (view) => view['@u8'],
    get: (numbers, index) => numbers[index],
    holds: isU8,
    set: (numbers, index, value) => (numbers[index] = value),
  },
  i8: {
    key: '@i8',
    width: 1,
    type: Int8Array,
    of: (view) => view['@i8'],
    get: (numbers, index) => numbers[index],
    holds: isI8,
    set: (numbers, index, value) => (numbers[index] = value),
  },
  u16: {
    key: '@u16',
    width: 2,
    type: Uint16Array,
    of: (view) => view['@u16'],
    get: (numbers, index) => numbers[index],
    holds: isU16,
    set: (numbers, index, value) => (numbers[index] = value),
  },
  i16: {
    key: '@i16',
    width: 2,
    type: Int16Array,
    of: (view) => view['@i16'],
    get: (numbers, index) => numbers[index],
    holds: isI16,
    set: (numbers, index, value) => (numbers[index] = value),
  },
  u32: {
    key: '@u32',
    width: 4,
    type: Uint32Array,
    of: (view) => view['@u32'],
    get: (numbers, index) => numbers[index],
    holds: isU32,
    set: (numbers, index, value) => (numbers[index] = value),
  },
  i32: {
    key: '@i32',
    width: 4,
    type: Int32Array,
    of: (view) => view['@i32'],
    get: (numbers, index) => numbers[index],
    holds: isI32,
    set: (numbers, index, value) => (numbers[index] = value),
  },
  f32: {
    key: '@f32',
    width: 4,
    type: Float32Array,
    of: (view) => view['@f32'],
    get: (numbers, index) => numbers[index],
    holds: isFloat,
    set: (numbers, index, value) => (numbers[index] = value),
  },
  f64: {
    key: '@f64',
    width: 8,
    type: Float64Array,
    of: (view) => view['@f64'],
    get: (numbers, index) => numbers[index],
    holds: isFloat,
    set: (numbers, index, value) => (numbers[index] = value),
  },
};

/** The properties that give a view these lanes over `size` bytes at an offset, or undefined if that is not aligned. */
export function laneProperties(
  lanes: readonly Lane[],
  data: DataView,
  offset: number,
  size: number,
): PropertyDescriptorMap | undefined {
  const start = data.byteOffset + offset;
  if (lanes.some(({ width }) => start % width !== 0)) return undefined;
  return Object.fromEntries(
    lanes.map(({ key, width, type }) => [key, { value: new type(data.buffer, start, size / width) }]),
  );
}
