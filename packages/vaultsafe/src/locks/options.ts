import type { LockOptions, VaultOptions } from './types.js';

/** The wait, in milliseconds, of a lock that sets none. */
export const DEFAULT_TIMEOUT = 10_000;

/** VaultOptions, checked and with the defaults filled in. */
export interface Settings {
  readonly name: string;
  readonly timeout: number;
  readonly maxWaiters: number;
}

/** Throws a TypeError that names the argument unless it has this type. Null is no object. */
export function checkType(name: string, value: unknown, type: 'function' | 'number' | 'object' | 'string'): void {
  const actual = value === null ? 'null' : typeof value;
  if (actual !== type) throw new TypeError(`${name} must be of type ${type}, not ${actual}`);
}

/** Gives back a whole number that is at least `least`, or throws an error that names it. */
export function checkCount(name: string, value: number, least: number): number {
  checkType(name, value, 'number');
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new RangeError(`${name} must be a whole number, ${least} or more, not ${value}`);
}

/** Gives back a wait in milliseconds, which may be Infinity, or throws an error that names it. */
export function checkTimeout(value: number, name = 'timeout'): number {
  checkType(name, value, 'number');
  if (value >= 0) return value;
  throw new RangeError(`${name} must be 0 or more milliseconds, not ${value}`);
}

/** Checks a request's options and gives its timeout. Whether the signal has aborted is left to the caller. */
export function timeoutOf(options: LockOptions | undefined, fallback: number): number {
  if (options === undefined) return fallback;
  checkType('options', options, 'object');
  const { timeout, signal } = options;
  if (signal !== undefined && typeof (signal as Partial<AbortSignal> | null)?.addEventListener !== 'function') {
    throw new TypeError('signal must be an AbortSignal');
  }
  return timeout === undefined ? fallback : checkTimeout(timeout);
}

/** Checks a constructor's options. */
export function settingsOf(options: VaultOptions = {}, defaultName: string): Settings {
  checkType('options', options, 'object');
  const { name = defaultName, timeout = DEFAULT_TIMEOUT, maxWaiters = Infinity } = options;
  checkType('name', name, 'string');
  if (maxWaiters !== Infinity) checkCount('maxWaiters', maxWaiters, 0);
  return { name, timeout: checkTimeout(timeout), maxWaiters };
}
