import './dispose-symbol.js';

/**
 * Bytes lent for one `using` scope. Disposing twice does nothing; reading `bytes` afterwards throws.
 * @scoped
 */
export interface Rental extends Disposable {
  readonly bytes: Uint8Array;
}

/** The error for using lent bytes after their scope. */
export function loanEnded(): TypeError {
  return new TypeError('These bytes were given back when their `using` scope ended. Copy what must outlive it.');
}

/** Lends bytes until it is disposed, and then tells their owner, once. */
export class Loan implements Rental {
  #bytes: Uint8Array | undefined;
  readonly #giveBack: (() => void) | undefined;

  constructor(bytes: Uint8Array, giveBack?: () => void) {
    this.#bytes = bytes;
    this.#giveBack = giveBack;
  }

  get bytes(): Uint8Array {
    if (!this.#bytes) throw loanEnded();
    return this.#bytes;
  }

  [Symbol.dispose](): void {
    if (!this.#bytes) return;
    this.#bytes = undefined;
    this.#giveBack?.();
  }
}
