import { type Settings, settingsOf } from './options.js';
import type { VaultOptions } from './types.js';

/** What a lock is told when it is made, and its identity. */
export interface LockSettings extends Settings {
  readonly id: string;
}

// Keeps apart the ids from two copies of this package in one program.
const copy = Math.random().toString(36).slice(2);
let made = 0;

/** Settings for a new lock of this kind. Ids are padded, so that they sort in the order that the locks were made. */
export function newLockSettings(kind: string, options: VaultOptions | undefined): LockSettings {
  const serial = String(++made);
  const { name, timeout, maxWaiters } = settingsOf(options, `${kind}#${serial}`);
  return { id: `${copy}-${serial.padStart(12, '0')}`, name, timeout, maxWaiters };
}
