/**
 * Where stored vaults live: a read-write lock and a text for each key. `StoredVault` does the rest. It queues the tasks
 * of one process, encodes and checks values, and gives up on a store that does not answer.
 */
export interface Store {
  /** Names the place, without secrets, and alike in every process that uses it. It becomes part of each vault's id. */
  readonly id: string;
  /** Takes the lock and then reads the text. Gives undefined, holding nothing, when `request.timeout` runs out. */
  acquire(request: StoreRequest): Promise<StoreHold | undefined>;
}

/** One attempt at one lock. */
export interface StoreRequest {
  /** 64 lower-case hexadecimal digits, so it is safe in any path, query or key. */
  readonly key: string;
  /** A writer excludes everyone else. Readers may share. */
  readonly mode: 'read' | 'write';
  /** Longest wait for other holders in milliseconds, or Infinity. At 0 the store still tries once. */
  readonly timeout: number;
  /**
   * Aborts when nobody waits any longer for the pending `acquire` or `release`, which should then clean up and reject.
   * A hold that arrives all the same is released.
   */
  readonly signal: AbortSignal;
  /** The store calls this when it learns that the hold is gone, and that nothing was or will be written under it. */
  readonly onLost: (cause: unknown) => void;
}

/** A lock that a store has granted. */
export interface StoreHold {
  /** The text last stored under the key, or undefined if there is none. */
  readonly text: string | undefined;
  /** For a writer, a safe integer above that of every earlier write hold of the key. Unused for a reader. */
  readonly fence: number;
  /**
   * Stores `text`, if given, whole and only if the lock is still held. Then gives the lock up, whatever happened.
   * It is called exactly once, after a loss too, and resolves only when the text is stored.
   */
  release(text: string | undefined): Promise<void>;
}
