import type { TypeOrValueSpecifier } from '@typescript-eslint/type-utils';
import { cached } from './analysis/cached.js';
import { listOf, optional, record, specifier } from './setting-shapes.js';

/** What `settings.vaultsafe` may hold. */
export interface Settings {
  /** Types that are taken to be vault-safe. */
  readonly safeTypes: readonly TypeOrValueSpecifier[];
  /** Generic types that are taken to be vault-safe when all their arguments are. */
  readonly safeGenerics: readonly TypeOrValueSpecifier[];
}

const shape = record<Settings>({
  safeTypes: optional(listOf(specifier), []),
  safeGenerics: optional(listOf(specifier), []),
});

const byText = new Map<string, Settings>();

/**
 * Equal settings give the same object, so that files configured alike share their analysis.
 * @throws TypeError that names the key which is unknown or has the wrong shape.
 */
export function readSettings(raw: unknown = {}): Settings {
  return cached(byText, JSON.stringify(raw), () => shape(raw, 'settings.vaultsafe'));
}
