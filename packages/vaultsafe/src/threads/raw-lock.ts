import * as block from './control-block.js';
import { sharesOf, type Want } from './control-block.js';
import { NO_SEAT, Seats } from './seats.js';

// V8 folds a module's own constants into the code, but loads an imported binding at each use.
const { WORD, EPOCH, CHANGES, UPGRADER, CAPACITY, UNLIMITED } = block;
const { TOKEN, WRITING, SEATED, PARKED, AWAITED, POISONED } = block;
const { WRITE, UPGRADABLE, UPGRADE, REPAIR } = block;

/**
 * How an attempt ended. `held`: others hold too much. `queued`: the request fits, but another thread's turn comes
 * first. `collided`: another thread moved at the same moment, so try again at once.
 */
export type Outcome = 'acquired' | 'held' | 'queued' | 'collided' | 'poisoned';

/**
 * One thread's side of the protocol over a control block. It never waits, and knows no time and no data.
 *
 * A sharer records its shares and then reads the lock word; a writer takes the lock word and then reads the shares.
 * Atomics are sequentially consistent, so at least one sees the other, and backs out.
 *
 * The thread's own state is in plain properties, by which the model check tells two states apart.
 */
export class RawLock {
  readonly seats: Seats;
  seat = NO_SEAT;
  shares = 0;
  ticket = 0;
  epoch = 0;
  writing = false;
  upgradable = false;
  readonly #words: Int32Array;
  readonly #thread: { readonly token: number };
  /** Fixed when the lock is made. */
  readonly #unlimited: boolean;

  constructor(words: Int32Array, thread: { readonly token: number }) {
    this.#words = words;
    this.#thread = thread;
    this.#unlimited = words[CAPACITY] === UNLIMITED;
    this.seats = new Seats(words);
  }

  /** Takes the lock alone if nothing at all is going on. */
  writeFast(): boolean {
    if (Atomics.compareExchange(this.#words, WORD, 0, this.#thread.token | WRITING) !== 0) return false;
    this.writing = true;
    return true;
  }

  /** Releases a write hold, after which the data may have changed. */
  releaseWrite(): void {
    this.writing = false;
    const mine = this.#thread.token | WRITING;
    const word = Atomics.compareExchange(this.#words, WORD, mine, 0);
    if (word !== mine) this.#releaseWriteSlow(word);
  }

  /** Tries once. A `blocking` thread cannot release anything until it is served. */
  attempt(want: Want, blocking: boolean): Outcome {
    const word = Atomics.load(this.#words, WORD);
    if (word & TOKEN) return 'held';
    if (word & POISONED && want !== REPAIR) return 'poisoned';
    if (!this.fits(want)) return 'held';
    if (word & SEATED && want !== UPGRADE && !this.hasTurn(blocking)) return 'queued';
    return sharesOf(want) === 0 ? this.claim(want, word) : this.share(want);
  }

  /** Releases what an attempt acquired. */
  release(want: Want): void {
    if (sharesOf(want) === 0) {
      this.releaseWrite();
      return;
    }
    this.shares -= sharesOf(want);
    this.seats.setShares(this.seat, this.shares);
    if (want === UPGRADABLE) {
      this.upgradable = false;
      Atomics.store(this.#words, UPGRADER, 0);
    }
    this.#vacateIfIdle();
    this.wakeParked();
  }

  /**
   * An attempt after which the thread may sleep, for as long as EPOCH equals {@link epoch}. With `waiters` above 0 it
   * also joins the queue, or stays in it, so that later requests wait.
   */
  attemptOrPark(want: Want, blocking: boolean, waiters: number): Outcome {
    if (waiters > 0) this.enqueue(want, waiters);
    this.epoch = Atomics.load(this.#words, EPOCH);
    Atomics.or(this.#words, WORD, PARKED);
    return this.attempt(want, blocking);
  }

  /** Leaves the queue, if in it. */
  dequeue(): void {
    if (this.ticket === 0) return;
    this.ticket = 0;
    this.seats.clearTicket(this.seat);
    this.#vacateIfIdle();
    if (!this.writing) this.wakeParked();
  }

  /** Takes the turn from a thread that does not use it. That thread regains its place when it next enqueues. */
  passOver(seat: number, ticket: number): void {
    this.seats.revokeTicket(seat, ticket);
    this.wake();
  }

  /** Releases a write hold, and returns the value that CHANGES keeps until another writer has released. */
  releaseToAwait(changed: boolean): number {
    const announce = changed && (Atomics.load(this.#words, WORD) & AWAITED) !== 0;
    if (announce) Atomics.add(this.#words, CHANGES, 1);
    const changes = Atomics.load(this.#words, CHANGES);
    Atomics.or(this.#words, WORD, AWAITED);
    this.writing = false;
    if (Atomics.and(this.#words, WORD, ~(TOKEN | WRITING)) & PARKED || announce) this.wake();
    return changes;
  }

  /** Reads CHANGES. Unless it has moved, the thread may sleep for as long as EPOCH equals {@link epoch}. */
  changes(): number {
    this.epoch = Atomics.load(this.#words, EPOCH);
    return Atomics.load(this.#words, CHANGES);
  }

  /** Adds to the capacity, unless that would pass `max`. */
  grow(count: number, max: number): boolean {
    for (;;) {
      const capacity = Atomics.load(this.#words, CAPACITY);
      if (capacity + count > max) return false;
      if (Atomics.compareExchange(this.#words, CAPACITY, capacity, capacity + count) === capacity) break;
    }
    this.wakeParked();
    return true;
  }

  /** Frees all that a dead thread held, at whichever instruction it stopped. Any number of threads may do so at once. */
  reclaim(dead: number): void {
    this.seats.evict(dead, this.#thread.token);
    Atomics.compareExchange(this.#words, UPGRADER, dead, 0);
    this.reclaimWord(dead);
    // It may have died between a release and the wake-up, which leaves no trace.
    Atomics.add(this.#words, CHANGES, 1);
    this.wake();
  }

  /** Declares the data sound. Only for the holder of REPAIR. */
  cure(): void {
    Atomics.and(this.#words, WORD, ~POISONED);
  }

  /** Whether the shares held now leave room for a request. */
  fits(want: Want): boolean {
    if (want === UPGRADE) return this.seats.shares() === 1;
    if (want === WRITE || want === REPAIR) return this.seats.shares() === 0;
    if (want === UPGRADABLE && Atomics.load(this.#words, UPGRADER) !== 0) return false;
    return this.hasRoom(sharesOf(want));
  }

  /** Whether a request has to wait for something that this very thread holds, given the capacity. */
  waitsForThisThread(want: Want, capacity: number): boolean {
    if (this.writing) return true;
    if (want === UPGRADE) return this.shares > (this.upgradable ? 1 : 0);
    if (want === UPGRADABLE && this.upgradable) return true;
    return this.shares > 0 && (sharesOf(want) === 0 || this.shares + sharesOf(want) > capacity);
  }

  /** Wakes every sleeper. Waking one would lose the wake-up if that thread were dead, or busy with other work. */
  wake(): void {
    Atomics.and(this.#words, WORD, ~PARKED);
    Atomics.add(this.#words, EPOCH, 1);
    Atomics.notify(this.#words, EPOCH);
  }

  private wakeParked(): void {
    if (Atomics.load(this.#words, WORD) & PARKED) this.wake();
  }

  private enqueue(want: Want, waiters: number): void {
    if (!this.#occupy()) return;
    if (this.ticket === 0) this.ticket = this.seats.drawTicket();
    this.seats.setWaiters(this.seat, waiters);
    this.seats.setTicket(this.seat, this.ticket, want);
    Atomics.or(this.#words, WORD, SEATED);
  }

  private hasTurn(blocking: boolean): boolean {
    const first = this.seats.first();
    if (first === NO_SEAT || first === this.seat) return true;
    // To block behind a request that waits for this thread's shares would be a deadlock.
    if (!blocking || this.shares === 0) return false;
    return this.waitsForThisThread(this.seats.wantOf(first), Atomics.load(this.#words, CAPACITY));
  }

  private hasRoom(more: number): boolean {
    return this.#unlimited || this.seats.shares() + more <= Atomics.load(this.#words, CAPACITY);
  }

  private claim(want: Want, word: number): Outcome {
    // SEATED goes before the scan, so that a seat filled after the scan sets it again.
    const claimed = (word & ~SEATED) | this.#thread.token;
    if (Atomics.compareExchange(this.#words, WORD, word, claimed) !== word) return 'collided';
    if (!this.fits(want)) {
      Atomics.or(this.#words, WORD, SEATED);
      if (Atomics.and(this.#words, WORD, ~TOKEN) & PARKED) this.wake();
      return 'collided';
    }
    const seated = want === UPGRADE || this.seats.first() !== NO_SEAT;
    Atomics.or(this.#words, WORD, seated ? WRITING | SEATED : WRITING);
    this.writing = true;
    return 'acquired';
  }

  private share(want: Want): Outcome {
    if (!this.#occupy()) return 'held';
    if (want === UPGRADABLE) {
      if (Atomics.compareExchange(this.#words, UPGRADER, 0, this.#thread.token) !== 0) {
        this.#vacateIfIdle();
        this.wakeParked();
        return 'held';
      }
      this.upgradable = true;
    }
    this.shares += sharesOf(want);
    this.seats.setShares(this.seat, this.shares);
    if ((Atomics.or(this.#words, WORD, SEATED) & (TOKEN | POISONED)) === 0 && this.hasRoom(0)) return 'acquired';
    this.release(want);
    return 'collided';
  }

  private reclaimWord(dead: number): void {
    for (;;) {
      const word = Atomics.load(this.#words, WORD);
      if ((word & TOKEN) !== dead) return;
      const freed = (word & ~(TOKEN | WRITING)) | SEATED | (word & WRITING ? POISONED : 0);
      if (Atomics.compareExchange(this.#words, WORD, word, freed) === word) return;
    }
  }

  #releaseWriteSlow(word: number): void {
    // Only the holder sets or clears AWAITED, so `word` is still right about it.
    if (word & AWAITED) Atomics.add(this.#words, CHANGES, 1);
    if (Atomics.and(this.#words, WORD, ~(TOKEN | WRITING | AWAITED)) & (PARKED | AWAITED)) this.wake();
  }

  #occupy(): boolean {
    if (this.seat === NO_SEAT) this.seat = this.seats.occupy(this.#thread.token);
    return this.seat !== NO_SEAT;
  }

  #vacateIfIdle(): void {
    if (this.shares !== 0 || this.ticket !== 0) return;
    this.seats.vacate(this.seat);
    this.seat = NO_SEAT;
  }
}
