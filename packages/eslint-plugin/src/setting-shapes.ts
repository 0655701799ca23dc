import type { TypeOrValueSpecifier } from '@typescript-eslint/type-utils';

/** Checks one value of the settings, and gives it back typed. `path` names it in the error, as `safeTypes[0]`. */
export type Shape<T> = (value: unknown, path: string) => T;

/** Throws the error for a setting that is not what it must be. */
export function refuse(path: string, expected: string, value: unknown): never {
  const found = value === undefined ? 'missing' : typeof value === 'function' ? 'a function' : JSON.stringify(value);
  throw new TypeError(`${path} must be ${expected}, but is ${found}.`);
}

/** A string that is not empty. */
export const text: Shape<string> = (value, path) =>
  typeof value === 'string' && value !== '' ? value : refuse(path, 'a non-empty string', value);

/** One of a few fixed values. */
export function oneOf<const T>(...choices: readonly T[]): Shape<T> {
  const expected = `one of ${choices.map((choice) => JSON.stringify(choice)).join(', ')}`;
  return (value, path) => (choices.includes(value as T) ? (value as T) : refuse(path, expected, value));
}

/** An array whose items all have one shape. */
export function listOf<T>(item: Shape<T>): Shape<T[]> {
  return (value, path) =>
    Array.isArray(value)
      ? value.map((each, index) => item(each, `${path}[${index}]`))
      : refuse(path, 'an array', value);
}

/** A value that may be left out, and is then `fallback`. */
export function optional<T, F = undefined>(shape: Shape<T>, fallback?: F): Shape<T | F> {
  return (value, path) => (value === undefined ? (fallback as F) : shape(value, path));
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** An object with these keys and no others. */
export function record<T extends object>(fields: { readonly [K in keyof T]-?: Shape<T[K]> }): Shape<T> {
  const shapes = Object.entries<Shape<unknown>>(fields);
  return (value, path) => {
    if (!isObject(value)) return refuse(path, 'an object', value);
    const stray = Object.keys(value).find((key) => !Object.hasOwn(fields, key));
    if (stray !== undefined) {
      throw new TypeError(`${path} has no key "${stray}". Its keys are ${Object.keys(fields).join(', ')}.`);
    }
    const entries = shapes.map(([key, shape]) => [key, shape(value[key], `${path}.${key}`)]);
    return Object.fromEntries(entries.filter(([, each]) => each !== undefined)) as T;
  };
}

/** A name, or a regular expression between slashes. */
const pattern: Shape<string> = (value, path) => {
  const name = text(value, path);
  const [, source, flags] = /^\/(.+)\/([a-z]*)$/.exec(name) ?? [];
  try {
    if (source) new RegExp(source, flags);
  } catch {
    refuse(path, 'a name or a valid regular expression', value);
  }
  return name;
};

/** One name, or several. */
const names: Shape<string | string[]> = (value, path) => {
  if (typeof value === 'string') return pattern(value, path);
  if (Array.isArray(value) && value.length > 0) return listOf(pattern)(value, path);
  return refuse(path, 'a name or a non-empty array of names', value);
};

const SOURCES = {
  file: record({ from: oneOf('file'), name: names, path: optional(text) }),
  lib: record({ from: oneOf('lib'), name: names }),
  package: record({ from: oneOf('package'), name: names, package: pattern }),
};

/** typescript-eslint's `TypeOrValueSpecifier`. */
export const specifier: Shape<TypeOrValueSpecifier> = (value, path) => {
  if (typeof value === 'string') return pattern(value, path);
  if (!isObject(value)) return refuse(path, 'a name, or an object such as { from: "lib", name: "URL" }', value);
  return SOURCES[oneOf('file', 'lib', 'package')(value.from, `${path}.from`)](value, path) as TypeOrValueSpecifier;
};
