import '../locks/dispose-symbols.js';
import { pin } from '../locks/protocol.js';
import type { held } from '../locks/types.js';
import type { Loan } from './loan.js';
import type { StoredGuard, StoredReadGuard } from './types.js';

/** What a reader is given. */
export class ReaderGuard<T> implements StoredReadGuard<T> {
  declare readonly [held]: true;
  readonly #loan: Loan<T>;

  constructor(loan: Loan<T>) {
    this.#loan = loan;
  }

  get value(): T {
    return this.#loan.live().value;
  }

  /** It outlasts the guard: a release may find the loss, and a listener that threw would end the process. */
  get signal(): AbortSignal {
    return this.#loan.admission.hold.signal;
  }

  [pin](set: object): void {
    this.#loan.join(set);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#loan.release();
  }
}

/** What a writer is given. */
export class WriterGuard<T> extends ReaderGuard<T> implements StoredGuard<T> {
  readonly #loan: Loan<T>;

  constructor(loan: Loan<T>) {
    super(loan);
    this.#loan = loan;
  }

  override get value(): T {
    return this.#loan.live().value;
  }

  override set value(next: T) {
    this.#loan.live().value = next;
  }

  get fence(): number {
    return this.#loan.live().admission.hold.fence;
  }

  replace(next: T): T {
    const old = this.value;
    this.value = next;
    return old;
  }

  discard(): void {
    this.#loan.live().discarded = true;
  }
}
