import { ANONYMOUS, currentThread, tokenOfThread, workerThreads } from './current-thread.js';
import { ThreadContextError } from './errors.js';
import type { SharedLock } from './shared-lock.js';
import type { WatchedWorker } from './types.js';

// Node says when a worker has stopped. A browser does not, and its `terminate()` returns while the worker may still
// run for seconds. So there each worker holds a Web Lock named for its token, which the browser frees once it is gone.

interface WebLocks {
  request(name: string, options: { ifAvailable: true }, granted: (lock: object | null) => unknown): Promise<unknown>;
}

const scope = globalThis as { navigator?: { locks?: WebLocks }; WorkerGlobalScope?: unknown };
/** How often, in milliseconds, a browser looks for dead holders. */
const PATROL_INTERVAL = 100;

/** One listener serves all the locks that watch a worker, since Node warns of more than ten. */
const exitActions = new WeakMap<object, Set<() => void>>();
const patrols = new WeakMap<SharedLock, { watches: number; readonly timer: ReturnType<typeof setInterval> }>();
let enrolment: Promise<void> | undefined;

/** Frees what a worker holds of a lock when it dies. Returns what ends the watch. */
export function watchWorker(lock: SharedLock, worker: WatchedWorker): () => void {
  const given = worker as Partial<Record<'prependOnceListener' | 'terminate', unknown>> | null | undefined;
  if (typeof given?.prependOnceListener === 'function' && 'threadId' in worker) return onExit(lock, worker);
  if (typeof given?.terminate !== 'function') throw new TypeError('worker must be a Worker');
  const locks = scope.navigator?.locks;
  if (locks === undefined || workerThreads !== undefined) {
    throw new ThreadContextError('Only a Worker of node:worker_threads can be watched here');
  }
  return patrol(lock, locks);
}

/**
 * In a browser's worker, resolves once a watcher could see this worker's death: await it before the first lock.
 * Elsewhere it resolves at once.
 */
export function becomeWatchable(): Promise<void> {
  const locks = workerThreads === undefined && scope.WorkerGlobalScope !== undefined && scope.navigator?.locks;
  return (enrolment ??= locks ? enrol(locks) : Promise.resolve());
}

function onExit(lock: SharedLock, worker: Extract<WatchedWorker, { threadId: number }>): () => void {
  const token = tokenOfThread(worker.threadId);
  if (token <= 0)
    throw new RangeError('worker has exited, and Node has forgotten its id: watch it as soon as it is made');
  if (token === ANONYMOUS) throw new RangeError(`worker.threadId must be below ${ANONYMOUS - 1} to be watched`);
  const actions = exitActions.get(worker) ?? new Set();
  if (!exitActions.has(worker)) {
    exitActions.set(worker, actions);
    // First, so that the user's own listeners find the locks freed.
    worker.prependOnceListener('exit', () => {
      for (const action of actions) action();
      actions.clear();
    });
  }
  const reclaim = (): void => {
    lock.raw.reclaim(token);
  };
  actions.add(reclaim);
  return () => {
    actions.delete(reclaim);
  };
}

function webLockName(token: number): string {
  return `vaultsafe thread ${token}`;
}

function enrol(locks: WebLocks): Promise<void> {
  return new Promise((resolve, reject) => {
    const token = 1 + Math.floor(Math.random() * (ANONYMOUS - 1));
    const holdForLife = (granted: object | null): unknown => {
      if (granted !== null) currentThread.token = token;
      resolve(granted === null ? enrol(locks) : undefined);
      return granted && new Promise(() => undefined);
    };
    locks.request(webLockName(token), { ifAvailable: true }, holdForLife).catch(reject);
  });
}

/** A page cannot tell which token is which Worker's, so one patrol covers every worker that uses the lock. */
function patrol(lock: SharedLock, locks: WebLocks): () => void {
  const inspect = (): void => {
    for (const token of lock.tokens()) {
      if (token === ANONYMOUS) continue;
      void locks.request(webLockName(token), { ifAvailable: true }, (granted) => {
        if (granted !== null) lock.raw.reclaim(token);
      });
    }
  };
  const state = patrols.get(lock) ?? { watches: 0, timer: setInterval(inspect, PATROL_INTERVAL) };
  patrols.set(lock, state);
  state.watches++;
  let ended = false;
  return () => {
    if (ended) return;
    ended = true;
    if (--state.watches > 0) return;
    clearInterval(state.timer);
    patrols.delete(lock);
  };
}
