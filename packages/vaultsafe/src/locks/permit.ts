import './dispose-symbols.js';
import type { Mode } from './mode.js';
import { shortenThenLookup } from './then-lookup.js';
import type { held, Permit } from './types.js';

// The guard classes repeat these few lines rather than inherit them: in V8 a derived constructor alone would add a
// quarter to the cost of locking.

/** A hold on a mode that lends no data. */
class HeldPermit implements Permit {
  declare readonly [held]: true;
  #mode: Mode | undefined;

  constructor(mode: Mode) {
    this.#mode = mode;
  }

  [Symbol.dispose](): void {
    const mode = this.#mode;
    this.#mode = undefined;
    mode?.release(this);
  }

  [Symbol.asyncDispose](): Promise<void> {
    this[Symbol.dispose]();
    return Promise.resolve();
  }
}

shortenThenLookup(HeldPermit);

/** The guard of a mode that lends no data. */
export function createPermit(mode: Mode): Permit {
  return new HeldPermit(mode);
}
