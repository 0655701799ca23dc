import { MonotonicStamp } from 'vaultsafe/time';
import type { DogAction } from './dog-action.js';

/** Actions from earliest to latest, whatever order they are added in. It is mutable, so it lives in a Vault. */
export class Timeline {
  readonly #actions: DogAction[] = [];

  add(action: DogAction): void {
    const previous = this.#actions.findLastIndex((other) => MonotonicStamp.compare(other.stamp, action.stamp) <= 0);
    this.#actions.splice(previous + 1, 0, action);
  }

  /** A copy, which may outlive the lock. Returning the array itself would be a no-resource-escape. */
  toArray(): DogAction[] {
    return [...this.#actions];
  }
}
