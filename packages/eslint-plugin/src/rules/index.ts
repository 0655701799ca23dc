import type { Rule } from '../rule-for.js';
import noForeignAlias from './no-foreign-alias.js';
import noGuardEscape from './no-guard-escape.js';
import noManualRelease from './no-manual-release.js';
import noReadonlyMutation from './no-readonly-mutation.js';
import noResourceEscape from './no-resource-escape.js';
import noUnsafeCapture from './no-unsafe-capture.js';
import noUnverifiedCall from './no-unverified-call.js';
import requireUsing from './require-using.js';
import vaultSafeTypeArgument from './vault-safe-type-argument.js';
import vaultSafeType from './vault-safe-type.js';

export const rules: readonly Rule[] = [
  requireUsing,
  noManualRelease,
  noGuardEscape,
  noResourceEscape,
  noForeignAlias,
  noReadonlyMutation,
  noUnverifiedCall,
  vaultSafeType,
  vaultSafeTypeArgument,
  noUnsafeCapture,
];
