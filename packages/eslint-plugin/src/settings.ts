import type { TypeOrValueSpecifier } from '@typescript-eslint/type-utils';
import { cached } from './analysis/cached.js';

/** What `settings.vaultsafe` may hold. */
export interface Settings {
  readonly safeTypes: readonly TypeOrValueSpecifier[];
  readonly safeGenerics: readonly TypeOrValueSpecifier[];
}

const byText = new Map<string, Settings>();

/** Equal settings give the same object, so that files configured alike share their analysis. */
export function readSettings(raw: unknown): Settings {
  return cached(byText, JSON.stringify(raw ?? {}), () => ({ safeTypes: [], safeGenerics: [], ...(raw as object) }));
}
