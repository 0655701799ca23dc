/** Where a vault keeps its resource. Only private fields refer to it. */
export interface Cell<T> {
  value: T;
  /** Throws if the vault refuses this value. */
  check: ((value: T) => void) | undefined;
}
