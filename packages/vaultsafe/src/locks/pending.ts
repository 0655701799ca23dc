import type { Deadline } from './deadlines.js';

/** A request, as deadlines and signals see it. The queue between threads has its own kind, and shares them. */
export interface Pending {
  readonly mode: {
    readonly queue: {
      cancel(waiter: Pending, reason: unknown): void;
      expire(waiter: Pending, timeout: number): void;
    };
  };
  deadline: Deadline | undefined;
  /** Its neighbours among those that share the deadline. */
  earlier: Pending | undefined;
  later: Pending | undefined;
}
