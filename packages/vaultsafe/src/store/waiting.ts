import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/** The longest delay that a timer takes. */
export const MAX_DELAY = 2 ** 31 - 1;

/**
 * For this many milliseconds after a process gets its turn, its writers may lock again ahead of other processes.
 * Handing over after every hold would spend most of the time waking processes up.
 */
export const TURN = 20;

/**
 * Sleeps before another attempt, for about `delay` milliseconds and never past the deadline. False if that has passed.
 * The delay is jittered, so that processes which retry together drift apart.
 */
export async function pause(delay: number, deadline: number, signal: AbortSignal): Promise<boolean> {
  const left = deadline - performance.now();
  if (left <= 0) return false;
  await sleep(Math.ceil(Math.min(delay * (0.5 + Math.random()), left)), undefined, { signal });
  return true;
}

// One listener serves all who watch a signal, since Node warns of a leak past ten.
const watchers = new WeakMap<AbortSignal, Set<() => void>>();

function tellWatchers(this: AbortSignal): void {
  for (const watcher of watchers.get(this) ?? []) watcher();
}

/** Settles as `work` does, or rejects with the signal's reason as soon as it aborts. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (signal === undefined) return work;
  const watching = watchers.get(signal) ?? new Set();
  watchers.set(signal, watching);
  return new Promise((resolve, reject) => {
    const stopWatching = (): void => {
      watching.delete(abort);
      if (watching.size === 0) signal.removeEventListener('abort', tellWatchers);
    };
    const abort = (): void => {
      stopWatching();
      reject(signal.reason as Error);
    };
    if (watching.size === 0) signal.addEventListener('abort', tellWatchers);
    watching.add(abort);
    if (signal.aborted) abort();
    work.then(stopWatching, stopWatching);
    work.then(resolve, reject);
  });
}

/** Settles as `work` does, or as `late` does if that takes more than `limit` milliseconds. */
export function within<T>(work: Promise<T>, limit: number, late: () => T): Promise<T> {
  if (limit > MAX_DELAY) return work;
  return new Promise((resolve, reject) => {
    // After a stall, timers run before input is read: an answer that has already come gets its turn first.
    const timer = setTimeout(() => void nextTurn().then(late).then(resolve, reject), Math.ceil(limit));
    const stopTimer = (): void => {
      clearTimeout(timer);
    };
    work.then(stopTimer, stopTimer);
    work.then(resolve, reject);
  });
}
