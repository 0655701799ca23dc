import '../locks/dispose-symbols.js';
import { LockReleasedError } from '../locks/errors.js';
import type { held } from '../locks/types.js';
import type { Admission } from './lobby.js';
import type { Loaded, Serializer } from './serializer.js';
import type { StoredGuard, StoredReadGuard } from './types.js';

/** One holder's value and lock, from the grant to the release. A guard keeps it private, so that inspecting shows no data. */
export class Loan<T> {
  readonly admission: Admission;
  value: T;
  /** Nothing is to be stored, and the holder has no more interest in how the release goes. */
  discarded = false;
  readonly #label: string;
  readonly #baseline: string | undefined;
  /** Only a writer has one. */
  readonly #serializer: Serializer<T> | undefined;
  #released = false;

  constructor(label: string, admission: Admission, loaded: Loaded<T>, serializer: Serializer<T> | undefined) {
    this.#label = label;
    this.admission = admission;
    this.value = loaded.value;
    this.#baseline = loaded.baseline;
    this.#serializer = serializer;
  }

  /** This loan, unless it has been released. */
  live(): this {
    if (this.#released) throw new LockReleasedError(`The guard of ${this.#label} was used after its release`);
    return this;
  }

  async release(): Promise<void> {
    if (this.#released) return;
    this.#released = true;
    if (this.discarded) return giveBack(this.admission);
    const { hold, leave } = this.admission;
    let text: string | undefined;
    try {
      if (!hold.lost) text = await this.#serializer?.save(this.value, this.#baseline);
    } catch (error) {
      await giveBack(this.admission);
      throw error;
    }
    await hold.release(text).finally(leave);
  }
}

/** Gives a lock up unused. A failure here costs no data, and would hide the error that the caller has to report. */
export async function giveBack({ hold, leave }: Admission): Promise<void> {
  await hold.release(undefined).catch(() => undefined);
  leave();
}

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

  get signal(): AbortSignal {
    return this.#loan.live().admission.hold.signal;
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
