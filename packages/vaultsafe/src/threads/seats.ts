import { FIRST_SEAT, SEATS_USED, TICKETS, UPGRADE, type Want } from './control-block.js';

/** Stands for no seat. */
export const NO_SEAT = -1;

/**
 * A seat is one word of each column. A thread occupies one only while it holds shares or stands in the queue.
 *
 * | OCCUPANT | SHARES | TICKET | State                                                         |
 * |----------|--------|--------|---------------------------------------------------------------|
 * | 0        | 0      | 0      | free                                                          |
 * | t        | n      | 0      | t holds n shares, or is about to learn that it may not        |
 * | t        | n      | k      | t also queues for WANT, on behalf of WAITERS of its requests  |
 */
const OCCUPANT = 0;
const SHARES = 1;
const TICKET = 2;
const WANT = 3;
const WAITERS = 4;
const COLUMNS = 5;

/** The length of a control block with this many seats. */
export function controlWords(seats: number): number {
  return FIRST_SEAT + seats * COLUMNS;
}

/** The table of what each thread holds and awaits. Only a seat's occupant writes to it, except to revoke a ticket. */
export class Seats {
  readonly #words: Int32Array;
  readonly #count: number;

  constructor(words: Int32Array) {
    this.#words = words;
    this.#count = (words.length - FIRST_SEAT) / COLUMNS;
  }

  /** Occupies the lowest free seat, which keeps scans short. */
  occupy(token: number): number {
    const used = this.#used();
    for (let seat = 0; seat < this.#count; seat++) {
      if (seat >= used) Atomics.compareExchange(this.#words, SEATS_USED, seat, seat + 1);
      if (Atomics.compareExchange(this.#words, this.#at(OCCUPANT, seat), 0, token) === 0) return seat;
    }
    return NO_SEAT;
  }

  /** Frees a seat that has no shares and no ticket. */
  vacate(seat: number): void {
    Atomics.store(this.#words, this.#at(OCCUPANT, seat), 0);
  }

  /** Empties the seats of a dead thread. Taking each over first stops a second watcher from emptying it once reused. */
  evict(dead: number, token: number): void {
    for (let seat = this.#used() - 1; seat >= 0; seat--) {
      if (Atomics.compareExchange(this.#words, this.#at(OCCUPANT, seat), dead, token) !== dead) continue;
      this.setShares(seat, 0);
      this.clearTicket(seat);
      this.vacate(seat);
    }
  }

  setShares(seat: number, shares: number): void {
    Atomics.store(this.#words, this.#at(SHARES, seat), shares);
  }

  /** The shares of all threads. */
  shares(): number {
    let sum = 0;
    for (let seat = this.#used() - 1; seat >= 0; seat--) sum += this.#read(SHARES, seat);
    return sum;
  }

  /** Tickets are odd, so that none is 0 when the counter wraps. */
  drawTicket(): number {
    return Atomics.add(this.#words, TICKETS, 2) | 1;
  }

  setTicket(seat: number, ticket: number, want: Want): void {
    Atomics.store(this.#words, this.#at(WANT, seat), want);
    Atomics.store(this.#words, this.#at(TICKET, seat), ticket);
  }

  clearTicket(seat: number): void {
    Atomics.store(this.#words, this.#at(TICKET, seat), 0);
  }

  /** Clears the seat's ticket if it is still the given one. */
  revokeTicket(seat: number, ticket: number): void {
    Atomics.compareExchange(this.#words, this.#at(TICKET, seat), ticket, 0);
  }

  ticketOf(seat: number): number {
    return this.#read(TICKET, seat);
  }

  wantOf(seat: number): Want {
    return this.#read(WANT, seat);
  }

  /** The seat whose turn it is: an upgrade's, or else the one with the oldest ticket. */
  first(): number {
    let first = NO_SEAT;
    let oldest = 0;
    for (let seat = this.#used() - 1; seat >= 0; seat--) {
      const ticket = this.ticketOf(seat);
      if (ticket === 0) continue;
      if (this.wantOf(seat) === UPGRADE) return seat;
      if (first === NO_SEAT || ((ticket - oldest) | 0) < 0) {
        first = seat;
        oldest = ticket;
      }
    }
    return first;
  }

  setWaiters(seat: number, waiters: number): void {
    Atomics.store(this.#words, this.#at(WAITERS, seat), waiters);
  }

  /** The requests that queue in every seat but one. */
  waitersBeside(own: number): number {
    let sum = 0;
    for (let seat = this.#used() - 1; seat >= 0; seat--) {
      if (seat !== own && this.ticketOf(seat) !== 0) sum += this.#read(WAITERS, seat);
    }
    return sum;
  }

  /** The token and shares of each occupied seat. */
  occupants(): { token: number; shares: number }[] {
    return Array.from({ length: this.#used() }, (_, seat) => ({
      token: this.#read(OCCUPANT, seat),
      shares: this.#read(SHARES, seat),
    })).filter(({ token }) => token !== 0);
  }

  #used(): number {
    return Atomics.load(this.#words, SEATS_USED);
  }

  #read(column: number, seat: number): number {
    return Atomics.load(this.#words, this.#at(column, seat));
  }

  #at(column: number, seat: number): number {
    return FIRST_SEAT + column * this.#count + seat;
  }
}
