// The 32-bit words at the start of a shared lock's buffer.
//
// A thread may be terminated between any two instructions. So whatever a thread holds is marked with its token by the
// very operation that takes it, and no count is shared: sums are made by reading every seat.

/**
 * The lock word: a token in the low 24 bits, and five flags.
 *
 * | Token | WRITING | State                                                 | If that thread dies |
 * |-------|---------|-------------------------------------------------------|---------------------|
 * | 0     | no      | free, or shared by the holders that the seats record  |                     |
 * | t     | no      | t is checking that the seats are empty; data intact   | token cleared       |
 * | t     | yes     | t holds the lock alone, and may be changing the data  | POISONED is set     |
 *
 * | Flag     | Means                                       | Set by                 | Cleared by                 |
 * |----------|---------------------------------------------|------------------------|----------------------------|
 * | SEATED   | a seat may hold a share or a ticket         | whoever fills a seat   | a writer that finds none   |
 * | PARKED   | a thread may be asleep until the lock frees | a thread about to wait | whoever wakes the sleepers |
 * | AWAITED  | a thread waits for the data to change       | waitUntil              | the next writer's release  |
 * | POISONED | a writer died, so the data may be torn      | the watcher            | a repair                   |
 *
 * Any flag makes the word differ from what the fast paths expect, which sends them to the slow ones.
 */
export const WORD = 0;
/** Sleepers wait on this word, and every wake-up advances it, so none is missed. */
export const EPOCH = 1;
/** Advances when a writer releases while AWAITED is set. */
export const CHANGES = 2;
/** The token of the thread that holds the upgradable lock, or 0. */
export const UPGRADER = 3;
/** How many shares may be held at once: a semaphore's permits, or the most readers. It only grows. */
export const CAPACITY = 4;
/** The last ticket given out. */
export const TICKETS = 5;
/** How many seats have ever been used. Scans stop there. */
export const SEATS_USED = 6;
/** The seats start on the next cache line. */
export const FIRST_SEAT = 16;

/** The bits of the lock word that hold a token. */
export const TOKEN = (1 << 24) - 1;
/** See {@link WORD}. */
export const WRITING = 1 << 24;
/** See {@link WORD}. */
export const SEATED = 1 << 25;
/** See {@link WORD}. */
export const PARKED = 1 << 26;
/** See {@link WORD}. */
export const AWAITED = 1 << 27;
/** See {@link WORD}. */
export const POISONED = 1 << 28;

/** The capacity of a lock whose readers need not count each other. Every real capacity is smaller. */
export const UNLIMITED = 2 ** 31 - 1;

/** What a request asks for: a positive number of shares, or one of the negative constants below. */
export type Want = number;
/** The lock alone. */
export const WRITE = -1;
/** One share, and the right to upgrade. */
export const UPGRADABLE = -2;
/** The lock alone, for the holder of UPGRADABLE. */
export const UPGRADE = -3;
/** The lock alone, even when it is poisoned. */
export const REPAIR = -4;

/** How many shares a request takes. None means that it takes the lock word instead. */
export function sharesOf(want: Want): number {
  if (want > 0) return want;
  return want === UPGRADABLE ? 1 : 0;
}
