import type { WaitQueue } from '../locks/wait-queue.js';
import type { Activity, Hold, Request } from './records.js';

/** One link of a deadlock: a hold, and the request that keeps it from ending. */
export interface Link {
  readonly hold: Hold;
  readonly request: Request;
}

type Locks = ReadonlyMap<WaitQueue, Activity>;

/** The holds that await a request, on this lock and on those that these requests wait for in turn. */
function suspendedHolds(start: WaitQueue, locks: Locks): Map<WaitQueue, Set<Hold>> {
  const suspended = new Map([[start, new Set<Hold>()]]);
  for (const [queue, holds] of suspended) {
    for (const hold of locks.get(queue)?.holds ?? []) {
      for (const request of hold.awaited) {
        holds.add(hold);
        if (!suspended.has(request.queue)) suspended.set(request.queue, new Set());
      }
    }
  }
  return suspended;
}

/** The waiters that cannot be served while these holds last: the first that does not fit, and all behind it. */
function blockedBy(holds: ReadonlySet<Hold>, queue: WaitQueue): Set<unknown> {
  const blocked = new Set();
  if (holds.size === 0) return blocked;
  const free = [...holds].reduce((left, hold) => left - hold.weight, queue.capacity);
  const modes = new Set([...holds].map((hold) => hold.mode));
  for (let waiter = queue.head; waiter !== undefined; waiter = waiter.behind) {
    const { name, weight, condition } = waiter.mode;
    // These step aside by themselves.
    if (waiter.trying || condition !== undefined) continue;
    const single = name === 'upgradable' || name === 'upgrade';
    if (blocked.size > 0 || weight > free || (single && modes.has(name))) blocked.add(waiter);
  }
  return blocked;
}

/**
 * The cycle that keeps a request from ever being served, if there is one. It lets every hold end that could, until only
 * the deadlocked are left, so a semaphore or a shared lock that has another way out is no deadlock.
 */
export function findWaitCycle(start: Request, locks: Locks): Link[] | undefined {
  const stuck = suspendedHolds(start.queue, locks);
  const blocked = new Map<WaitQueue, Set<unknown>>();
  const isBlocked = (request: Request): boolean => blocked.get(request.queue)?.has(request.waiter) === true;
  for (let changed = true; changed;) {
    changed = false;
    for (const [queue, holds] of stuck) blocked.set(queue, blockedBy(holds, queue));
    for (const holds of stuck.values()) {
      for (const hold of holds) if (![...hold.awaited].some(isBlocked)) changed = holds.delete(hold);
    }
  }
  if (!isBlocked(start)) return undefined;

  const paths = new Map<Request, Link[]>([[start, []]]);
  for (const [waiting, path] of paths) {
    for (const hold of stuck.get(waiting.queue) ?? []) {
      if (waiting.mode === 'upgrade' && hold.mode === 'upgradable') continue;
      for (const request of hold.awaited) {
        if (request === start) return [{ hold, request }, ...path];
        if (isBlocked(request) && !paths.has(request)) paths.set(request, [...path, { hold, request }]);
      }
    }
  }
  return undefined;
}
