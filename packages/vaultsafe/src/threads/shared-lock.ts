import { LockTimeoutError } from '../locks/errors.js';
import { AsyncQueue } from './async-queue.js';
import { CAPACITY, POISONED, TOKEN, UPGRADER, WORD, WRITING, type Want } from './control-block.js';
import { ANONYMOUS, canBlock, currentThread, now, workerThreads } from './current-thread.js';
import { VaultPoisonedError } from './errors.js';
import { CONTROL_WORDS, type Descriptor } from './handle.js';
import { RawLock, type Outcome } from './raw-lock.js';
import { NO_SEAT } from './seats.js';

/**
 * For this many milliseconds a request lets others overtake it; then it joins the queue. Handing the lock over in
 * strict order would cost a context switch for every hold.
 */
export const PATIENCE = 4;
/** A thread that leaves its turn unused for this long is passed over: it may be busy, or blocked on another lock. */
const GRACE = 100;
/** No sleep is longer, in case a thread that nobody watches dies between a release and the wake-up. */
export const LONGEST_SLEEP = 500;

/** An outcome other than a collision. */
export type Verdict = Exclude<Outcome, 'collided'>;

const open = new Map<string, WeakRef<SharedLock>>();
const closed = new FinalizationRegistry<string>((id) => {
  if (open.get(id)?.deref() === undefined) open.delete(id);
});

/** One thread's part in a lock: the protocol, with a clock and the thread's own waiters. */
export class SharedLock {
  readonly name: string;
  readonly words: Int32Array;
  readonly raw: RawLock;
  readonly queue: AsyncQueue;
  readonly canBlock: boolean;
  /** The ticket that was first, and could have been served, at `#stalledSince`. */
  #stalledTicket = 0;
  #stalledSince = 0;

  /** However often a thread attaches, it has one of these, and so knows all that it holds. */
  static of(descriptor: Descriptor): SharedLock {
    let lock = open.get(descriptor.id)?.deref();
    if (lock === undefined) {
      lock = new SharedLock(descriptor);
      open.set(descriptor.id, new WeakRef(lock));
      closed.register(lock, descriptor.id);
    }
    return lock;
  }

  private constructor({ name, buffer }: Descriptor) {
    this.name = name;
    this.words = new Int32Array(buffer, 0, CONTROL_WORDS);
    this.raw = new RawLock(this.words, currentThread);
    this.queue = new AsyncQueue(this);
    this.canBlock = canBlock(this.words);
  }

  get isWritten(): boolean {
    return (Atomics.load(this.words, WORD) & WRITING) !== 0;
  }

  get isPoisoned(): boolean {
    return (Atomics.load(this.words, WORD) & POISONED) !== 0;
  }

  get capacity(): number {
    return Atomics.load(this.words, CAPACITY);
  }

  /** This thread's requests, and those of others that have joined the queue. */
  get waiters(): number {
    return this.queue.size + this.raw.seats.waitersBeside(this.raw.seat);
  }

  /** Whether the next sleep should be short, because the lock is free but kept for another thread. */
  get isStalled(): boolean {
    return this.#stalledTicket !== 0;
  }

  /** Tries without waiting. */
  attempt(want: Want, blocking: boolean): Verdict {
    for (;;) {
      const outcome = this.#review(this.raw.attempt(want, blocking));
      if (outcome !== 'collided') return outcome;
    }
  }

  /** Tries so that the thread may then sleep. With `waiters` above 0 it stands in the queue. */
  attemptOrPark(want: Want, blocking: boolean, waiters: number): Verdict {
    for (;;) {
      const outcome = this.#review(this.raw.attemptOrPark(want, blocking, waiters));
      if (outcome !== 'collided') return outcome;
    }
  }

  /** How long a request that has waited so long may sleep after a failed attempt. */
  sleepAfter(waited: number): number {
    if (waited < PATIENCE) return PATIENCE - waited;
    return this.isStalled ? GRACE : LONGEST_SLEEP;
  }

  /** The tokens of the threads that hold or await anything. */
  tokens(): Set<number> {
    const tokens = new Set(this.raw.seats.occupants().map(({ token }) => token));
    tokens.add(Atomics.load(this.words, WORD) & TOKEN).add(Atomics.load(this.words, UPGRADER));
    tokens.delete(0);
    return tokens;
  }

  timeoutError(label: string, timeout: number): LockTimeoutError {
    const writer = Atomics.load(this.words, WORD) & TOKEN;
    const sharers = this.raw.seats.occupants().filter(({ shares }) => shares > 0);
    const holders = writer === 0 ? sharers.map(({ token }) => token) : [writer];
    const where = holders.length === 0 ? '' : ` (${holders.map(describeThread).join(', ')})`;
    const state = `${count(holders.length, 'holder')}${where}, ${count(this.waiters, 'other waiter')}`;
    return new LockTimeoutError(`Timed out after ${timeout} ms waiting for ${label}: ${state}`);
  }

  poisonedError(): VaultPoisonedError {
    return new VaultPoisonedError(
      `"${this.name}" is poisoned: a thread died holding its write lock, so the data may be half written. ` +
        'Repair the data in a `recover` callback.',
    );
  }

  /** Passes over a thread that does not take its turn, after which the attempt is worth repeating. */
  #review(outcome: Outcome): Outcome {
    const { raw } = this;
    const seat = outcome === 'queued' ? raw.seats.first() : NO_SEAT;
    const ticket = seat !== NO_SEAT && raw.fits(raw.seats.wantOf(seat)) ? raw.seats.ticketOf(seat) : 0;
    if (ticket !== this.#stalledTicket) {
      this.#stalledTicket = ticket;
      this.#stalledSince = now();
    } else if (ticket !== 0 && now() - this.#stalledSince >= GRACE) {
      this.#stalledTicket = 0;
      raw.passOver(seat, ticket);
      return 'collided';
    }
    return outcome;
  }
}

function describeThread(token: number): string {
  if (workerThreads === undefined || token === ANONYMOUS) return 'a thread';
  if (token === currentThread.token) return 'this thread';
  return token === 1 ? 'the main thread' : `thread ${token - 1}`;
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}
