import { TOKEN } from './control-block.js';
import { ThreadContextError } from './errors.js';

/** The token of every thread whose death nobody could see. Exclusion does not depend on tokens being distinct. */
export const ANONYMOUS = TOKEN;

/** Absent in browsers. It is not imported, so that a bundler has nothing to resolve. */
export const workerThreads = (globalThis as { process?: Partial<NodeJS.Process> }).process?.getBuiltinModule?.(
  'node:worker_threads',
);

/** The token of a Node thread. */
export function tokenOfThread(threadId: number): number {
  return Math.min(threadId + 1, ANONYMOUS);
}

/** What marks this thread's holds. A browser's worker gets a token of its own once it can be watched. */
export const currentThread = { token: workerThreads ? tokenOfThread(workerThreads.threadId) : ANONYMOUS };

/** A monotonic clock that fake timers, installed later, do not stop: other threads go on in real time. */
export const now: () => number = performance.now.bind(performance);

/** Throws unless this thread can share memory with others. */
export function checkSharedMemory(): void {
  if (typeof SharedArrayBuffer !== 'undefined') return;
  throw new ThreadContextError(
    'Shared memory needs a cross-origin isolated page. Serve the page and its workers over HTTPS or from localhost, ' +
      'with the headers "Cross-Origin-Opener-Policy: same-origin" and "Cross-Origin-Embedder-Policy: require-corp".',
  );
}

/** Whether this thread may block, which a page's main thread may not. */
export function canBlock(words: Int32Array): boolean {
  try {
    Atomics.wait(words, 0, -1, 0);
    return true;
  } catch {
    return false;
  }
}
