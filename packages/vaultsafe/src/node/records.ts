import type { ModeName } from '../locks/mode.js';
import type { WaitQueue } from '../locks/wait-queue.js';
import type { Waiter } from '../locks/waiter.js';

/** What diagnostics know of a hold or a request. */
export interface Claim {
  /** Copied, since a KeyedMutex passes an idle queue on to another key. */
  readonly id: string;
  readonly name: string;
  readonly label: string;
  readonly mode: ModeName;
  readonly weight: number;
  readonly queue: WaitQueue;
  readonly stack: string;
  readonly since: number;
}

/** A live guard. Nothing here leads to the guard, so that a leaked one can be collected. */
export interface Hold extends Claim {
  /** The waiting requests that its `withLock` body made, which it is taken to await. */
  readonly awaited: Set<Request>;
  timer: NodeJS.Timeout | undefined;
  released: boolean;
}

/** A request in a queue. */
export interface Request extends Claim {
  readonly waiter: Waiter;
  /** The holds that await it. */
  readonly under: readonly Hold[];
}

/** The holds and requests of one lock. */
export interface Activity {
  readonly holds: Set<Hold>;
  readonly requests: Map<Waiter, Request>;
}
