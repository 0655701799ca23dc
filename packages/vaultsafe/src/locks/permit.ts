import './dispose-symbols.js';
import { LockReleasedError } from './errors.js';
import type { Mode } from './mode.js';
import { tracer } from './tracer.js';
import type { held, Permit } from './types.js';

/** The mode that a permit holds. Throws LockReleasedError if it does not hold it now. */
export let heldMode: (permit: HeldPermit) => Mode;

/** Makes a released permit stand for its mode again, once the queue has granted that anew. */
export let revive: (permit: HeldPermit) => void;

/** A hold on a mode, and the base of every guard. Its state is private, so that inspecting a guard shows no data. */
export class HeldPermit implements Permit {
  declare readonly [held]: true;
  readonly #mode: Mode;
  #live = true;

  static {
    heldMode = (permit) => {
      if (permit.#live) return permit.#mode;
      throw new LockReleasedError(`The guard of ${permit.#mode.label} was used after its release`);
    };
    revive = (permit) => {
      permit.#live = true;
    };
  }

  constructor(mode: Mode) {
    this.#mode = mode;
  }

  [Symbol.dispose](): void {
    if (!this.#live) return;
    this.#live = false;
    tracer?.released(this);
    this.#mode.release();
  }

  [Symbol.asyncDispose](): Promise<void> {
    this[Symbol.dispose]();
    return Promise.resolve();
  }
}

/** The guard of a mode that lends no data. */
export function createPermit(mode: Mode): Permit {
  return new HeldPermit(mode);
}
