import type { Rule } from '../rule-for.js';
import guardedBy from './guarded-by.js';
import lockOrder from './lock-order.js';
import noAwaitHoldingThreadLock from './no-await-holding-thread-lock.js';
import noForeignAlias from './no-foreign-alias.js';
import noGuardEscape from './no-guard-escape.js';
import noManualRelease from './no-manual-release.js';
import noNestedLock from './no-nested-lock.js';
import noReadonlyMutation from './no-readonly-mutation.js';
import noResourceEscape from './no-resource-escape.js';
import noStaleWrite from './no-stale-write.js';
import noUnsafeCapture from './no-unsafe-capture.js';
import noUnsharedLock from './no-unshared-lock.js';
import noUntimedLock from './no-untimed-lock.js';
import noUnverifiedCall from './no-unverified-call.js';
import requireRelease from './require-release.js';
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
  noNestedLock,
  lockOrder,
  guardedBy,
  requireRelease,
  noUnsharedLock,
  noAwaitHoldingThreadLock,
  noStaleWrite,
  noUntimedLock,
];
