import { LockReleasedError } from '../locks/errors.js';
import type { Admission } from './lobby.js';
import type { Loaded, Serializer } from './serializer.js';

const companies = new WeakMap<object, Loan<unknown>[]>();

/** One holder's value and lock, from the grant to the release. A guard keeps it private, so that inspecting shows no data. */
export class Loan<T> {
  readonly admission: Admission;
  value: T;
  /** Nothing is to be stored, and the holder has no more interest in how the release goes. */
  discarded = false;
  readonly #label: string;
  readonly #baseline: string | undefined;
  /** Only a writer has one. */
  readonly #serializer: Pick<Serializer<T>, 'save'> | undefined;
  /** The loans that are released together, this one among them. */
  #company: Loan<unknown>[] = [this];
  /** What the release will store, once that is known. */
  #draft: { readonly text: string | undefined } | undefined;
  #released = false;
  #ending: Promise<void> | undefined;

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

  /** Ties this loan to the others of one lockAll call. */
  join(set: object): void {
    this.#company = companies.get(set) ?? [];
    companies.set(set, this.#company);
    this.#company.push(this);
  }

  /** A second call does nothing and never rejects, but it does not resolve while the value is still on its way. */
  release(): Promise<void> {
    if (this.#released) return Promise.resolve(this.#ending).catch(() => undefined);
    this.#released = true;
    return (this.#ending = this.#end());
  }

  /** Stores nothing unless the whole company can be stored, as far as is known. After a failure the rest store nothing. */
  async #end(): Promise<void> {
    if (this.discarded) return giveBack(this.admission);
    const { hold, leave } = this.admission;
    try {
      await this.#prepareCompany();
      await hold.release(this.#draft?.text).finally(leave);
    } catch (error) {
      for (const loan of this.#company) loan.discarded = true;
      throw error;
    }
  }

  /** The first to be released encodes for all. If that fails, or a lock is lost, it gives its own lock up. */
  async #prepareCompany(): Promise<void> {
    try {
      for (const loan of this.#company) {
        if (loan.discarded || loan.admission.hold.lost) continue;
        loan.#draft ??= { text: await loan.#serializer?.save(loan.value, loan.#baseline) };
      }
      for (const { discarded, admission } of this.#company) {
        if (!discarded && admission.hold.lost) throw admission.hold.lost;
      }
    } catch (error) {
      await giveBack(this.admission);
      throw error;
    }
  }
}

/** Gives a lock up unused. A failure here costs no data, and would hide the error that the caller has to report. */
export async function giveBack({ hold, leave }: Admission): Promise<void> {
  await hold.release(undefined).catch(() => undefined);
  leave();
}
