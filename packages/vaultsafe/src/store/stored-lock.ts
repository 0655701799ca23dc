import { LockTimeoutError, QueueFullError } from '../locks/errors.js';
import { checkType, timeoutOf, type Settings } from '../locks/options.js';
import { defaultTimeout, reserve } from '../locks/protocol.js';
import type { AsyncPermit, Lock, LockOptions } from '../locks/types.js';
import type { Place } from './hold.js';
import { giveBack, Loan } from './loan.js';
import { Lobby } from './lobby.js';
import type { Serializer } from './serializer.js';

/** What the two modes of a stored vault have in common. */
export interface VaultParts<T> {
  readonly place: Place;
  readonly settings: Settings;
  readonly serializer: Serializer<T>;
}

/**
 * One mode of a stored vault.
 * @vaultSafe onFaith
 */
export class StoredLock<T, G extends AsyncPermit> implements Lock<G> {
  /** The same for both modes, and in every process that gives the store the same address. lockAll sorts by it. */
  readonly id: string;
  /** The vault's name in its store. */
  readonly name: string;
  readonly #parts: VaultParts<T>;
  readonly #mode: 'read' | 'write';
  readonly #Guard: new (loan: Loan<T>) => G;

  constructor(parts: VaultParts<T>, mode: 'read' | 'write', Guard: new (loan: Loan<T>) => G) {
    // The key goes first, so that processes which spell an address differently still agree on the order of two names.
    this.id = `stored:${parts.place.key}:${parts.place.store.id}`;
    this.name = parts.settings.name;
    this.#parts = parts;
    this.#mode = mode;
    this.#Guard = Guard;
  }

  protected get [defaultTimeout](): number {
    return this.#parts.settings.timeout;
  }

  protected get [reserve](): unknown {
    return (this.#parts.place.store as { [reserve]?: unknown })[reserve];
  }

  /**
   * Waits for the lock and loads the value. Rejects with LockTimeoutError, QueueFullError, StoreError,
   * UnreadableValueError or the signal's reason, and then holds nothing.
   * @borrows options
   */
  async lock(options?: LockOptions): Promise<G> {
    return new this.#Guard(await this.#borrow(timeoutOf(options, this[defaultTimeout]), options?.signal));
  }

  /**
   * Gives undefined where lock() would time out. Its timeout is 0 unless set, and it still asks the store once.
   * @borrows options
   */
  async tryLock(options?: LockOptions): Promise<G | undefined> {
    const loan = await this.#tryBorrow(timeoutOf(options, 0), options?.signal);
    return loan && new this.#Guard(loan);
  }

  /**
   * Untimed, so a deadlock, or a store that never answers, hangs until the signal aborts.
   * @borrows options
   */
  async lockForever(options?: Pick<LockOptions, 'signal'>): Promise<G> {
    timeoutOf(options, Infinity);
    return new this.#Guard(await this.#borrow(Infinity, options?.signal));
  }

  /**
   * Holds the lock until the body has finished and the value is stored. If the body throws, nothing is stored.
   * @borrows options
   */
  async withLock<R>(body: (guard: G) => R | PromiseLike<R>, options?: LockOptions): Promise<R> {
    checkType('body', body, 'function');
    const loan = await this.#borrow(timeoutOf(options, this[defaultTimeout]), options?.signal);
    try {
      return await body(new this.#Guard(loan));
    } catch (error) {
      loan.discarded = true;
      throw error;
    } finally {
      await loan.release();
    }
  }

  async #borrow(timeout: number, signal: AbortSignal | undefined): Promise<Loan<T>> {
    const loan = await this.#tryBorrow(timeout, signal);
    if (loan) return loan;
    const { place } = this.#parts;
    throw new LockTimeoutError(
      `Timed out after ${timeout} ms waiting for ${place.label} (${this.#mode}) in ${place.store.id}: ` +
        `it has another holder, or no connection was free; other waiters in this process: ${Lobby.waitersAt(place)}`,
    );
  }

  async #tryBorrow(timeout: number, signal: AbortSignal | undefined): Promise<Loan<T> | undefined> {
    const { place, settings, serializer } = this.#parts;
    signal?.throwIfAborted();
    const isFull = timeout > 0 && Lobby.waitersAt(place) >= settings.maxWaiters;
    const admission = await Lobby.enter(place, this.name, this.#mode, isFull ? 0 : timeout, signal);
    if (!admission) {
      if (!isFull) return undefined;
      throw new QueueFullError(`Cannot wait for ${place.label} (${this.#mode}): maxWaiters is ${settings.maxWaiters}`);
    }
    try {
      const loaded = await serializer.load(admission.hold.text);
      if (admission.hold.lost) throw admission.hold.lost;
      return new Loan(place.label, admission, loaded, this.#mode === 'write' ? serializer : undefined);
    } catch (error) {
      await giveBack(admission);
      throw error;
    }
  }
}
