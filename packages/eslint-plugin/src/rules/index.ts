import type { Rule } from '../rule-for.js';
import noManualRelease from './no-manual-release.js';
import noUnsafeCapture from './no-unsafe-capture.js';
import requireUsing from './require-using.js';
import vaultSafeTypeArgument from './vault-safe-type-argument.js';
import vaultSafeType from './vault-safe-type.js';

export const rules: readonly Rule[] = [
  requireUsing,
  noManualRelease,
  vaultSafeType,
  vaultSafeTypeArgument,
  noUnsafeCapture,
];
