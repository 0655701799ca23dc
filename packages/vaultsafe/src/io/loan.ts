import '../locks/dispose-symbols.js';
import { plainBytesOf } from '../memory/bytes.js';
import { IoError } from './errors.js';

/**
 * Bytes lent for reading. They belong to a buffer that is reused when the loan ends, so copy what must last.
 * @scoped readonly
 */
export interface ReadLoan extends Disposable {
  /** Throws once the loan has ended. It is a plain Uint8Array, whose `slice` copies. */
  readonly bytes: Uint8Array;
  /** Where the first byte lies in the file, content or stream. */
  readonly offset: number;
}

/**
 * Room lent for writing.
 * @scoped
 */
export interface WriteLoan extends Disposable {
  /** Throws once the loan has ended. */
  readonly bytes: Uint8Array;
  /** Where the first byte will lie in the content or stream. */
  readonly offset: number;
}

/** Both kinds of loan, which differ only in what the rules allow. */
export class Loan implements ReadLoan, WriteLoan {
  readonly offset: number;
  #bytes: Uint8Array | undefined;
  readonly #onEnd: (() => void) | undefined;

  constructor(bytes: Uint8Array, offset: number, onEnd?: () => void) {
    this.#bytes = plainBytesOf(bytes);
    this.offset = offset;
    this.#onEnd = onEnd;
  }

  get bytes(): Uint8Array {
    if (this.#bytes) return this.#bytes;
    throw new IoError(
      'ERR_IO_LOAN_ENDED',
      'This loan has ended and its buffer may be in use again: copy the bytes within its scope',
    );
  }

  [Symbol.dispose](): void {
    if (!this.#bytes) return;
    this.#bytes = undefined;
    this.#onEnd?.();
  }
}
