import { unwatch, watch } from '../locks/abort-watch.js';
import { Deadlines } from '../locks/deadlines.js';
import { failure } from '../locks/errors.js';
import type { Pending } from '../locks/pending.js';
import { Alarm } from './alarm.js';
import { UPGRADE, type Want } from './control-block.js';
import { now } from './current-thread.js';
import { LONGEST_SLEEP, PATIENCE, type SharedLock } from './shared-lock.js';

/** What a request asks for, and what it gets. */
export interface Demand {
  readonly queue: AsyncQueue;
  readonly want: Want;
  /** The lock and the mode, for a message. */
  readonly label: string;
  /** Tested under the lock, which is given back for as long as this is false. */
  readonly condition?: () => boolean;
  /** Makes the guard of a hold that has just begun. */
  grant(): unknown;
}

/** An async request that could not be granted at once. */
export interface Request extends Pending {
  readonly mode: Demand;
  readonly resolve: (outcome: unknown) => void;
  /** A timeout gives undefined rather than an error. */
  readonly trying: boolean;
  readonly signal: AbortSignal | undefined;
  readonly since: number;
  ahead: Request | undefined;
  behind: Request | undefined;
}

/** One thread's async requests for one lock, first come first served. Only the head competes with other threads. */
export class AsyncQueue {
  /** The requests in line and those asleep. */
  size = 0;
  /** Those of `waitUntil`. */
  conditional = 0;
  head: Request | undefined;
  #tail: Request | undefined;
  /** Requests whose condition was false, oldest first, each with the count of changes that it has seen. */
  readonly #asleep = new Map<Request, number>();
  readonly #lock: SharedLock;
  readonly #alarm: Alarm;
  readonly #deadlines = new Deadlines();
  /** Nothing is to be granted now. Whoever set this serves afterwards. */
  #serving = false;

  constructor(lock: SharedLock) {
    this.#lock = lock;
    this.#alarm = new Alarm(lock.words, () => {
      this.serve();
    });
  }

  /** Queues a request. One with a condition must hold the write lock, which it gives up. */
  wait<R>(mode: Demand, timeout: number, signal: AbortSignal | undefined, trying: boolean): Promise<R> {
    return new Promise<R>((resolve) => {
      const request: Request = {
        mode,
        resolve: resolve as Request['resolve'],
        trying,
        signal,
        since: now(),
        ahead: undefined,
        behind: undefined,
        deadline: undefined,
        earlier: undefined,
        later: undefined,
      };
      this.size++;
      if (mode.condition === undefined) {
        this.#link(request, mode.want === UPGRADE ? this.#lastUpgrade() : this.#tail);
      } else {
        this.conditional++;
        this.#asleep.set(request, this.#lock.raw.releaseToAwait(true));
      }
      if (timeout !== Infinity) this.#deadlines.for(timeout).add(request);
      if (signal !== undefined) watch(signal, request);
      this.serve();
    });
  }

  /** Grants from the head for as long as it can, and sets the alarm for the rest. */
  serve(): void {
    // A condition is the user's code, and may lead back here. The loop that runs it looks at everything afterwards.
    if (this.#serving) return;
    this.#serving = true;
    const { raw } = this.#lock;
    const changes = raw.changes();
    // The earliest reading, so that whatever happens from here on ends the sleep.
    const { epoch } = raw;
    this.#rouse(changes);
    while (this.head !== undefined && this.#serveHead(this.head));
    this.#serving = false;

    if (this.size === 0) this.#alarm.clear();
    else this.#alarm.set(epoch, this.head ? this.#lock.sleepAfter(now() - this.head.since) : LONGEST_SLEEP);
  }

  /**
   * Grants nothing until the running code has ended. A request could not use the lock before that, and the code's next
   * blocking call would find its own thread in the way.
   */
  standAside(): void {
    if (this.#serving) return;
    this.#serving = true;
    void Promise.resolve().then(() => {
      this.#serving = false;
      this.serve();
    });
  }

  /** Rejects a request. */
  cancel(request: Request, reason: unknown): void {
    this.#remove(request);
    request.resolve(failure(reason));
    this.serve();
  }

  /** Rejects every request for one demand. It takes O(n). */
  cancelAll(mode: Demand, reason: () => unknown): void {
    const requests = [...this.#asleep.keys()];
    for (let request = this.head; request !== undefined; request = request.behind) requests.push(request);
    for (const request of requests.filter((each) => each.mode === mode)) {
      this.#remove(request);
      request.resolve(failure(reason()));
    }
    this.serve();
  }

  /** Ends a wait whose time is up. */
  expire(request: Request, timeout: number): void {
    this.#remove(request);
    request.resolve(request.trying ? undefined : failure(this.#lock.timeoutError(request.mode.label, timeout)));
    this.serve();
  }

  /** False if the head has to go on waiting. */
  #serveHead(request: Request): boolean {
    const lock = this.#lock;
    const { mode, signal } = request;
    // The signal's listener may not have had its turn yet.
    if (signal?.aborted === true) {
      this.cancel(request, signal.reason);
      return true;
    }
    let verdict = lock.attempt(mode.want, false);
    if (verdict === 'held' || verdict === 'queued') {
      const queues = mode.want === UPGRADE || now() - request.since >= PATIENCE;
      verdict = lock.attemptOrPark(mode.want, false, queues ? this.size : 0);
    }
    if (verdict === 'poisoned') {
      this.cancel(request, lock.poisonedError());
    } else if (verdict !== 'acquired') {
      return false;
    } else if (mode.condition === undefined || this.#isReady(request, mode.condition)) {
      this.#remove(request);
      request.resolve(mode.grant());
    }
    return true;
  }

  /** Tests the head's condition under the write lock. Unless it holds, the request leaves the head, and the lock. */
  #isReady(request: Request, condition: () => boolean): boolean {
    try {
      if (condition() && this.head === request) return true;
    } catch (error) {
      if (this.head === request) this.cancel(request, error);
    }
    // The condition may have cancelled its own wait.
    const waits = this.head === request;
    if (waits) this.#unlink(request);
    const changes = this.#lock.raw.releaseToAwait(false);
    if (waits) this.#asleep.set(request, changes);
    return false;
  }

  /** The sleepers that have missed a change take their old places. */
  #rouse(changes: number): void {
    let ahead = this.#lastUpgrade();
    for (const [request, seen] of this.#asleep) {
      if (seen === changes) break;
      this.#asleep.delete(request);
      this.#link(request, ahead);
      ahead = request;
    }
  }

  #lastUpgrade(): Request | undefined {
    let last;
    for (let request = this.head; request?.mode.want === UPGRADE; request = request.behind) last = request;
    return last;
  }

  #remove(request: Request): void {
    if (!this.#asleep.delete(request)) this.#unlink(request);
    this.size--;
    if (request.mode.condition !== undefined) this.conditional--;
    request.deadline?.remove(request);
    if (request.signal !== undefined) unwatch(request.signal, request);
  }

  #link(request: Request, ahead: Request | undefined): void {
    const behind = ahead === undefined ? this.head : ahead.behind;
    this.#join(ahead, request);
    this.#join(request, behind);
  }

  #unlink(request: Request): void {
    // The thread's ticket was drawn for its head.
    if (request === this.head) this.#lock.raw.dequeue();
    this.#join(request.ahead, request.behind);
    request.ahead = request.behind = undefined;
  }

  #join(ahead: Request | undefined, behind: Request | undefined): void {
    if (ahead === undefined) this.head = behind;
    else ahead.behind = behind;
    if (behind === undefined) this.#tail = ahead;
    else behind.ahead = ahead;
  }
}
