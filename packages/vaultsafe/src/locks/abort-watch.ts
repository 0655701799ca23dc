import type { Pending } from './pending.js';

// One listener serves all of a signal's waiters. A listener each would cost O(n) to add in Node, and draw its leak warning.
const watched = new WeakMap<AbortSignal, Set<Pending>>();

function onAbort(this: AbortSignal): void {
  for (const waiter of watched.get(this) ?? []) waiter.mode.queue.cancel(waiter, this.reason);
}

/** Cancels the waiter when the signal aborts. */
export function watch(signal: AbortSignal, waiter: Pending): void {
  let waiters = watched.get(signal);
  if (waiters === undefined) watched.set(signal, (waiters = new Set()));
  if (waiters.size === 0) signal.addEventListener('abort', onAbort);
  waiters.add(waiter);
}

/** Undoes `watch`. The last waiter takes the listener with it. */
export function unwatch(signal: AbortSignal, waiter: Pending): void {
  const waiters = watched.get(signal);
  waiters?.delete(waiter);
  if (waiters?.size === 0) signal.removeEventListener('abort', onAbort);
}
