import { refusal } from '../arguments.js';
import {
  checkFloat,
  checkI16,
  checkI32,
  checkI64,
  checkI8,
  checkU16,
  checkU32,
  checkU64,
  checkU8,
} from '../numbers.js';
import type { Codec } from './codec.js';
import { LANES, NATIVE_LITTLE_ENDIAN } from './lanes.js';
import { Layout } from './layout.js';

/** The codec of something that is read and written whole. */
export function scalarCodec<T>(
  signature: string,
  size: number,
  load: (data: DataView, offset: number) => T,
  store: (data: DataView, offset: number, value: T, name: string) => void,
): Codec<T, T> {
  return { signature, size, scalar: true, load, store, bind: load };
}

function scalar<T>(
  type: string,
  size: number,
  loader: (little: boolean) => (data: DataView, offset: number) => T,
  storer: (little: boolean) => (data: DataView, offset: number, value: T, name: string) => void,
): Layout<T> {
  return new Layout(size, (little) => ({
    ...scalarCodec(little || size === 1 ? type : `${type}be`, size, loader(little), storer(little)),
    lane: little === NATIVE_LITTLE_ENDIAN || size === 1 ? LANES[type] : undefined,
  }));
}

/** An integer from 0 to 255. */
export const u8 = scalar<number>(
  'u8',
  1,
  () => (data, offset) => data.getUint8(offset),
  () => (data, offset, value, name) => {
    data.setUint8(offset, checkU8(value, name));
  },
);

/** An integer from -128 to 127. */
export const i8 = scalar<number>(
  'i8',
  1,
  () => (data, offset) => data.getInt8(offset),
  () => (data, offset, value, name) => {
    data.setInt8(offset, checkI8(value, name));
  },
);

/** An integer from 0 to 65 535. */
export const u16 = scalar<number>(
  'u16',
  2,
  (little) => (data, offset) => data.getUint16(offset, little),
  (little) => (data, offset, value, name) => {
    data.setUint16(offset, checkU16(value, name), little);
  },
);

/** An integer from -32 768 to 32 767. */
export const i16 = scalar<number>(
  'i16',
  2,
  (little) => (data, offset) => data.getInt16(offset, little),
  (little) => (data, offset, value, name) => {
    data.setInt16(offset, checkI16(value, name), little);
  },
);

/** An integer from 0 to 2^32 - 1. */
export const u32 = scalar<number>(
  'u32',
  4,
  (little) => (data, offset) => data.getUint32(offset, little),
  (little) => (data, offset, value, name) => {
    data.setUint32(offset, checkU32(value, name), little);
  },
);

/** An integer from -2^31 to 2^31 - 1. */
export const i32 = scalar<number>(
  'i32',
  4,
  (little) => (data, offset) => data.getInt32(offset, little),
  (little) => (data, offset, value, name) => {
    data.setInt32(offset, checkI32(value, name), little);
  },
);

/** A bigint from 0 to 2^64 - 1. */
export const u64 = scalar<bigint>(
  'u64',
  8,
  (little) => (data, offset) => data.getBigUint64(offset, little),
  (little) => (data, offset, value, name) => {
    data.setBigUint64(offset, checkU64(value, name), little);
  },
);

/** A bigint from -2^63 to 2^63 - 1. */
export const i64 = scalar<bigint>(
  'i64',
  8,
  (little) => (data, offset) => data.getBigInt64(offset, little),
  (little) => (data, offset, value, name) => {
    data.setBigInt64(offset, checkI64(value, name), little);
  },
);

/** A 32-bit float. A write rounds as `Math.fround` does. */
export const f32 = scalar<number>(
  'f32',
  4,
  (little) => (data, offset) => data.getFloat32(offset, little),
  (little) => (data, offset, value, name) => {
    data.setFloat32(offset, checkFloat(value, name), little);
  },
);

/** A 64-bit float: any number. */
export const f64 = scalar<number>(
  'f64',
  8,
  (little) => (data, offset) => data.getFloat64(offset, little),
  (little) => (data, offset, value, name) => {
    data.setFloat64(offset, checkFloat(value, name), little);
  },
);

/** A boolean in one byte. Any byte but 0 reads as true. */
export const bool = scalar<boolean>(
  'bool',
  1,
  () => (data, offset) => data.getUint8(offset) !== 0,
  () => (data, offset, value, name) => {
    if (typeof value !== 'boolean') throw refusal(name, 'a boolean', value);
    data.setUint8(offset, value ? 1 : 0);
  },
);
