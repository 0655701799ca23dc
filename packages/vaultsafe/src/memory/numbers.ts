import { refusal } from './arguments.js';

// Each check gives back a value that its type holds exactly, and refuses any other, where a DataView would wrap it.
// They are separate functions so that the engine specializes and inlines each one.

/** Whether an unsigned 8-bit integer holds the value. */
export function isU8(value: number): boolean {
  return typeof value === 'number' && (value & 0xff) === value;
}

/** Whether a signed 8-bit integer holds the value. */
export function isI8(value: number): boolean {
  return typeof value === 'number' && (value << 24) >> 24 === value;
}

/** Whether an unsigned 16-bit integer holds the value. */
export function isU16(value: number): boolean {
  return typeof value === 'number' && (value & 0xffff) === value;
}

/** Whether a signed 16-bit integer holds the value. */
export function isI16(value: number): boolean {
  return typeof value === 'number' && (value << 16) >> 16 === value;
}

/** Whether an unsigned 32-bit integer holds the value. */
export function isU32(value: number): boolean {
  return typeof value === 'number' && value >>> 0 === value;
}

/** Whether a signed 32-bit integer holds the value. */
export function isI32(value: number): boolean {
  return typeof value === 'number' && (value | 0) === value;
}

/** Whether a float of either width holds the value. Rounding is part of being a float, so any number passes. */
export function isFloat(value: number): boolean {
  return typeof value === 'number';
}

function integer(name: string, value: unknown, min: number, max: number): never {
  throw refusal(name, `an integer from ${min} to ${max}`, value, 'number');
}

/** Checks an unsigned 8-bit integer. */
export function checkU8(value: number, name: string): number {
  return isU8(value) ? value : integer(name, value, 0, 0xff);
}

/** Checks a signed 8-bit integer. */
export function checkI8(value: number, name: string): number {
  return isI8(value) ? value : integer(name, value, -0x80, 0x7f);
}

/** Checks an unsigned 16-bit integer. */
export function checkU16(value: number, name: string): number {
  return isU16(value) ? value : integer(name, value, 0, 0xffff);
}

/** Checks a signed 16-bit integer. */
export function checkI16(value: number, name: string): number {
  return isI16(value) ? value : integer(name, value, -0x8000, 0x7fff);
}

/** Checks an unsigned 32-bit integer. */
export function checkU32(value: number, name: string): number {
  return isU32(value) ? value : integer(name, value, 0, 0xffff_ffff);
}

/** Checks a signed 32-bit integer. */
export function checkI32(value: number, name: string): number {
  return isI32(value) ? value : integer(name, value, -0x8000_0000, 0x7fff_ffff);
}

/** Checks an unsigned 64-bit integer. */
export function checkU64(value: bigint, name: string): bigint {
  if (typeof value === 'bigint' && BigInt.asUintN(64, value) === value) return value;
  throw refusal(name, 'a bigint from 0 to 2^64 - 1', value, 'bigint');
}

/** Checks a signed 64-bit integer. */
export function checkI64(value: bigint, name: string): bigint {
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) return value;
  throw refusal(name, 'a bigint from -2^63 to 2^63 - 1', value, 'bigint');
}

/** Checks a float of either width. */
export function checkFloat(value: number, name: string): number {
  if (isFloat(value)) return value;
  throw refusal(name, 'a number', value);
}
