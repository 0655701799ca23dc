import type { TypeOrValueSpecifier } from '@typescript-eslint/type-utils';
import { cached } from './analysis/cached.js';
import type { LockSetting } from './analysis/locks/catalog/libraries.js';
import { listOf, oneOf, optional, record, refuse, specifier, text, type Shape } from './setting-shapes.js';

/** Parameters by name or by position from 0. `'this'` is the receiver. */
type Parameters = readonly (string | number)[];

/** Says of a library's function what the tags of the same names would. */
export interface FunctionSetting {
  /** The function or class, or with `method`, the type that has the method. */
  readonly target: TypeOrValueSpecifier;
  readonly method?: string | readonly string[] | undefined;
  readonly borrows?: Parameters | undefined;
  readonly mutates?: Parameters | undefined;
  readonly consumes?: Parameters | undefined;
  readonly lends?: Parameters | undefined;
}

/** What `settings.vaultsafe` may hold. */
export interface Settings {
  /** Types that are taken to be vault-safe. */
  readonly safeTypes: readonly TypeOrValueSpecifier[];
  /** Generic types that are taken to be vault-safe when all their arguments are. */
  readonly safeGenerics: readonly TypeOrValueSpecifier[];
  /** Types that are treated as if they were tagged `@scoped`. */
  readonly scopedTypes: readonly TypeOrValueSpecifier[];
  readonly functions: readonly FunctionSetting[];
  /** Lock types of other libraries, beyond those that are built in. */
  readonly locks: readonly LockSetting[];
}

const parameter: Shape<string | number> = (value, path) =>
  (typeof value === 'string' && value !== '') || (Number.isInteger(value) && Number(value) >= 0)
    ? (value as string | number)
    : refuse(path, 'the name of a parameter, its position from 0, or "this"', value);

const functionSetting = record<FunctionSetting>({
  target: specifier,
  method: optional((value, path) => (Array.isArray(value) ? listOf(text)(value, path) : text(value, path))),
  borrows: optional(listOf(parameter)),
  mutates: optional(listOf(parameter)),
  consumes: optional(listOf(parameter)),
  lends: optional(listOf(parameter)),
});

const methods = optional(listOf(text));

const lock = record<LockSetting>({
  type: specifier,
  kind: optional(oneOf('mutex', 'semaphore', 'reentrant')),
  run: methods,
  acquire: methods,
  tryAcquire: methods,
  release: methods,
  wait: methods,
  key: optional(oneOf(0, 1, 2, 3)),
});

const shape = record<Settings>({
  locks: optional(listOf(lock), []),
  safeTypes: optional(listOf(specifier), []),
  safeGenerics: optional(listOf(specifier), []),
  scopedTypes: optional(listOf(specifier), []),
  functions: optional(listOf(functionSetting), []),
});

const byText = new Map<string, Settings>();

/**
 * Equal settings give the same object, so that files configured alike share their analysis.
 * @throws TypeError that names the key which is unknown or has the wrong shape.
 */
export function readSettings(raw: unknown = {}): Settings {
  return cached(byText, JSON.stringify(raw), () => shape(raw, 'settings.vaultsafe'));
}
