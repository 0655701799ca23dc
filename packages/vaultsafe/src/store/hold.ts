import { errorText } from './error-code.js';
import { LockLostError, MissingDriverError, StoreError } from './errors.js';
import type { Store, StoreHold, StoreRequest } from './store.js';
import { unlessAborted, within } from './waiting.js';

/** After an abort, the store gets this many milliseconds to leave the queue before the caller is told. */
const CLEAN_UP = 250;

/** One vault in one store. */
export interface Place {
  readonly store: Store;
  readonly key: string;
  /** The vault's name, ready for a message. */
  readonly label: string;
  readonly responseTimeout: number;
}

/** A lock in a store, which the readers of a process may share. It bounds each wait on the store and names its failures. */
export class Hold {
  /** Set once, when the lock is lost. */
  lost: LockLostError | undefined;
  readonly #place: Place;
  readonly #giveUp = new AbortController();
  #onLost: AbortController | undefined;
  #granted!: StoreHold;
  #users = 1;
  #ended = false;

  private constructor(place: Place) {
    this.#place = place;
  }

  /** Gives undefined if the time runs out. Rejects with StoreError or the signal's reason, and then holds nothing. */
  static async take(
    place: Place,
    mode: 'read' | 'write',
    timeout: number,
    signal: AbortSignal | undefined,
  ): Promise<Hold | undefined> {
    const hold = new Hold(place);
    const request: StoreRequest = {
      key: place.key,
      mode,
      timeout,
      onLost: hold.#lose,
      // Node makes a controller's signal when it is first read, which is slow, and many holds never need one.
      get signal() {
        return hold.#giveUp.signal;
      },
    };
    const answer = (async () => place.store.acquire(request))();
    try {
      const granted = await within(unlessAborted(answer, signal), timeout + place.responseTimeout, hold.#noAnswer);
      if (!granted) return undefined;
      hold.#granted = granted;
      return hold;
    } catch (cause) {
      hold.#giveUp.abort(cause);
      const cleanUp = answer.then((late) => late?.release(undefined)).catch(() => undefined);
      await within(cleanUp, CLEAN_UP, () => undefined);
      signal?.throwIfAborted();
      if (cause instanceof MissingDriverError) throw cause;
      throw new StoreError(`Cannot lock ${place.label} in ${place.store.id}: ${errorText(cause)}`, { cause });
    }
  }

  get text(): string | undefined {
    return this.#granted.text;
  }

  get fence(): number {
    return this.#granted.fence;
  }

  /** Aborts when the lock is lost. */
  get signal(): AbortSignal {
    this.#onLost ??= new AbortController();
    if (this.lost) this.#onLost.abort(this.lost);
    return this.#onLost.signal;
  }

  /** Adds a reader, unless the lock is lost or on its way out. */
  join(): boolean {
    if (this.#users === 0 || this.lost) return false;
    this.#users++;
    return true;
  }

  /** Takes a user off. The last one stores the text, if any, and gives the lock up. */
  async release(text: string | undefined): Promise<void> {
    if (--this.#users === 0) await this.#end(this.lost ? undefined : text);
    if (this.lost) throw this.lost;
  }

  async #end(text: string | undefined): Promise<void> {
    const { label, store, responseTimeout } = this.#place;
    try {
      await within(this.#granted.release(text), responseTimeout, this.#noAnswer);
    } catch (cause) {
      this.#ended = true;
      this.#giveUp.abort(cause);
      if (this.lost) return;
      const outcome = text === undefined ? 'Its value is unchanged' : 'It has either the old value or the new one';
      throw new StoreError(`Cannot release ${label} in ${store.id}: ${errorText(cause)}. ${outcome}`, { cause });
    }
    this.#ended = true;
  }

  readonly #noAnswer = (): never => {
    throw new Error(`the store did not answer within the responseTimeout of ${this.#place.responseTimeout} ms`);
  };

  readonly #lose = (cause: unknown): void => {
    if (this.#ended || this.lost) return;
    const message = `The lock of ${this.#place.label} was lost, and nothing was stored: ${errorText(cause)}`;
    this.lost = new LockLostError(message, { cause });
    this.#onLost?.abort(this.lost);
  };
}
