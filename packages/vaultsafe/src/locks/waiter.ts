import type { Mode } from './mode.js';
import type { Pending } from './pending.js';

/** One request that could not be granted at once. It is a node of two lists, so that it leaves both in O(1). */
export interface Waiter extends Pending {
  readonly mode: Mode;
  /** Takes a guard or a `failure`, which spares every waiter a second function. */
  readonly resolve: (outcome: unknown) => void;
  /** A timeout gives undefined rather than an error. */
  readonly trying: boolean;
  readonly signal: AbortSignal | undefined;
  /** Its neighbours in the queue. */
  ahead: Waiter | undefined;
  behind: Waiter | undefined;
}
