import { checkInteger } from '../memory/arguments.js';
import { Loan, type WriteLoan } from './loan.js';

/**
 * Zeroed room at the end of a writer's content, to be written in place.
 * @scoped
 */
export interface Reservation extends WriteLoan {
  /**
   * Adds the first `count` of `bytes` to the content, and ends the loan. Without this call nothing is added.
   * @mutates this
   */
  advance(count: number): void;
}

/** A loan that tells its writer, once, how many of its bytes to keep. */
export class ReservedRoom extends Loan implements Reservation {
  readonly #keep: (count: number) => void;

  constructor(bytes: Uint8Array, offset: number, keep: (count: number) => void, onEnd: () => void) {
    // Advancing past what was written must not put a pooled buffer's earlier contents in the output.
    super(bytes.fill(0), offset, onEnd);
    this.#keep = keep;
  }

  advance(count: number): void {
    this.#keep(checkInteger('count', count, 0, this.bytes.length));
    this[Symbol.dispose]();
  }
}
