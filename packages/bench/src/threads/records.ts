import { array, struct, u32 } from 'vaultsafe/memory';

/** What the timed benchmarks change. */
export const Pair = struct({ a: u32, b: u32 });

/** How many copies of the count a ledger has. */
export const COPIES = 8;

/** What the soak runs change. A write sets the copies one by one, so that a reader beside it would see them differ. */
export const Ledger = struct({ copies: array(u32, COPIES) });
