import { MonotonicStamp } from 'vaultsafe/time';

/**
 * Something a dog did, and when. It is immutable, so it may enter and leave a vault freely.
 * @vaultSafe
 */
export class DogAction {
  readonly dog: string;
  readonly deed: string;
  readonly stamp: MonotonicStamp = MonotonicStamp.now();

  constructor(dog: string, deed: string) {
    this.dog = dog;
    this.deed = deed;
  }

  toString(): string {
    return `${this.stamp.toString()}  ${this.dog} ${this.deed}`;
  }
}
