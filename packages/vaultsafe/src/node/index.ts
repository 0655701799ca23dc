/// <reference lib="esnext.disposable" preserve="true" />
import './debug-variable.js';

export { type DiagnosticsOptions, disableDiagnostics, enableDiagnostics, snapshotLocks } from './diagnostics.js';
export type { HoldEvent, LockReport, LockSnapshot, RequestSnapshot, WaitEvent } from './events.js';
export { ReentrantMutex } from './reentrant-mutex.js';
