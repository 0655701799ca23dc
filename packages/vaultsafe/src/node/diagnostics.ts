import { checkTimeout, checkType } from '../locks/options.js';
import { setTracer } from '../locks/tracer.js';
import type { LockReport, LockSnapshot } from './events.js';
import { LockMonitor } from './lock-monitor.js';

/** Settings of {@link enableDiagnostics}. */
export interface DiagnosticsOptions {
  /** A hold that lasts this many milliseconds is reported, once: 5000 unless set. Infinity reports none. */
  longHold?: number | undefined;
  /** Takes each report, which is otherwise a process warning. */
  onReport?: ((report: LockReport) => void) | undefined;
}

let monitor: LockMonitor | undefined;

/**
 * Starts to follow the locks of this thread, as VAULTSAFE_DEBUG=1 does. Earlier holds and waits stay unknown. Calling it
 * again changes only the settings.
 * @borrows options
 */
export function enableDiagnostics(options: DiagnosticsOptions = {}): void {
  checkType('options', options, 'object');
  const { longHold = 5000, onReport } = options;
  checkTimeout(longHold, 'longHold');
  if (onReport !== undefined) checkType('onReport', onReport, 'function');
  monitor ??= new LockMonitor();
  monitor.longHold = longHold;
  monitor.onReport = onReport;
  setTracer(monitor);
}

/** Stops following locks, and forgets what it has seen. */
export function disableDiagnostics(): void {
  setTracer(undefined);
  monitor?.stop();
  monitor = undefined;
}

/** Every lock that is held or awaited, as plain data. Throws if diagnostics are off, rather than show no locks. */
export function snapshotLocks(): LockSnapshot[] {
  if (monitor === undefined) {
    throw new Error('Diagnostics are off: call enableDiagnostics(), or set VAULTSAFE_DEBUG=1');
  }
  return monitor.snapshot();
}
