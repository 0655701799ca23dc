import { AsyncLocalStorage } from 'node:async_hooks';
import { LockTimeoutError, WouldDeadlockError } from '../locks/errors.js';
import { Mutex } from '../locks/mutex.js';
import { checkType, settingsOf, timeoutOf } from '../locks/options.js';
import type { LockOptions, LockStatus, VaultOptions } from '../locks/types.js';

/** One run of a body. */
interface Holder {
  readonly owner: ReentrantMutex;
  /** The holder, of any ReentrantMutex, whose call chain this one is in. */
  readonly parent: Holder | undefined;
  /** What its call chain takes in place of the lock, so that parallel children exclude each other. */
  inner: Mutex | undefined;
  ended: boolean;
}

// One for all mutexes, since before Node 24 each instance slows every promise down.
const holders = new AsyncLocalStorage<Holder>();

function nearestLive(owner?: ReentrantMutex): Holder | undefined {
  let holder = holders.getStore();
  while (holder !== undefined && (holder.ended || (owner !== undefined && holder.owner !== owner))) {
    holder = holder.parent;
  }
  return holder;
}

const ignore = (): void => undefined;

/**
 * A mutex that its holder's own async call chain may take again. Parallel children of one holder still exclude each
 * other, and a task that asks after its holder has ended waits like any other.
 *
 * It takes only callbacks: a guard for `using` could not tell the holder's call chain from its siblings.
 * @vaultSafe onFaith
 */
export class ReentrantMutex implements LockStatus {
  readonly #outer: Mutex;
  readonly #options: VaultOptions;

  /** @borrows options */
  constructor(options?: VaultOptions) {
    const { name, timeout, maxWaiters } = settingsOf(options, 'ReentrantMutex');
    this.#outer = new Mutex({ name, timeout, maxWaiters });
    // Refusing a holder's own call chain would not shorten the queue outside.
    this.#options = { name, timeout };
  }

  /** As given, or the class. */
  get name(): string {
    return this.#outer.name;
  }

  /** Whether somebody holds it. */
  get isLocked(): boolean {
    return this.#outer.isLocked;
  }

  /** Requests from outside the holder's call chain that are waiting. */
  get waiters(): number {
    return this.#outer.waiters;
  }

  /**
   * Holds the lock until the body and its promise have finished, and after that until any children that it did not
   * await, but which had already asked, have finished. Rejects with LockTimeoutError, QueueFullError or the signal's
   * reason, and then the body has not run.
   * @borrows options
   */
  withLock<R>(body: () => R | PromiseLike<R>, options?: LockOptions): Promise<R> {
    return new Promise((resolve, reject) => {
      checkType('body', body, 'function');
      const above = nearestLive(this);
      const mutex = above === undefined ? this.#outer : (above.inner ??= new Mutex(this.#options));
      const hold = async (): Promise<R> => {
        const holder: Holder = { owner: this, parent: nearestLive(), inner: undefined, ended: false };
        const outcome = holders.run(holder, async () => await body());
        await outcome.then(ignore, ignore);
        holder.ended = true;
        if (holder.inner?.isLocked === true) {
          // The caller goes on at once, as such a child may be waiting for it.
          resolve(outcome);
          (await holder.inner.lockForever())[Symbol.dispose]();
        }
        return outcome;
      };
      mutex.withLock(hold, options).then(resolve, reject);
    });
  }

  /**
   * Gives undefined, without running the body, where withLock would time out. Its timeout is 0 unless set.
   * @borrows options
   */
  async tryWithLock<R>(body: () => R | PromiseLike<R>, options?: LockOptions): Promise<{ value: R } | undefined> {
    checkType('body', body, 'function');
    const attempt = { started: false };
    const start = (): R | PromiseLike<R> => {
      attempt.started = true;
      return body();
    };
    try {
      return { value: await this.withLock(start, { timeout: timeoutOf(options, 0), signal: options?.signal }) };
    } catch (error) {
      const gaveUp = error instanceof LockTimeoutError || error instanceof WouldDeadlockError;
      if (gaveUp && !attempt.started) return undefined;
      throw error;
    }
  }
}
