import type { Mode } from './mode.js';
import type { Lock, LockOptions } from './types.js';
import type { WaitQueue } from './wait-queue.js';
import type { Waiter } from './waiter.js';

/** How a wait ended without the lock. */
export type Failure = 'timeout' | 'cancelled';

/** Hears what every lock does. `vaultsafe/node` provides one. It is called mid-update, so it must run no user's code. */
export interface Tracer {
  queued(waiter: Waiter): void;
  failed(waiter: Waiter, failure: Failure): void;
  granted(mode: Mode, guard: object, waiter?: Waiter): void;
  released(guard: object): void;
  /** Lines to add to a timeout's message. */
  describe(queue: WaitQueue, waiter: Waiter | undefined): string;
  /** Does the work of `withLock`, to learn which holds a request is made under. */
  withLock<G extends Disposable, R>(
    lock: Lock<G>,
    body: (guard: G) => R | PromiseLike<R>,
    options: LockOptions | undefined,
  ): Promise<R>;
}

/** Undefined unless diagnostics are on. */
export let tracer: Tracer | undefined;

/** Turns tracing on, or with undefined off. */
export function setTracer(next: Tracer | undefined): void {
  tracer = next;
}
