import { LockReleasedError, QueueFullError, rejected, WouldDeadlockError } from '../locks/errors.js';
import type { Entrance, Patience } from '../locks/mode.js';
import { timeoutOf } from '../locks/options.js';
import type { LockOptions } from '../locks/types.js';
import type { AsyncQueue, Demand } from './async-queue.js';
import { block } from './blocking-wait.js';
import { REPAIR, UPGRADE, WRITE, type Want } from './control-block.js';
import { ThreadContextError } from './errors.js';
import type { Descriptor } from './handle.js';
import type { RawLock } from './raw-lock.js';
import { SharedLock, type Verdict } from './shared-lock.js';

/** One way to ask for a shared lock: for what, with which settings, and for what guard. */
export class SharedMode<G = unknown> implements Entrance<G>, Demand {
  readonly descriptor: Descriptor;
  readonly lock: SharedLock;
  readonly queue: AsyncQueue;
  readonly want: Want;
  /** Set on an upgrade once its upgradable guard has been released. */
  closed = false;
  readonly #raw: RawLock;
  readonly #name: string;
  readonly #createGuard: (mode: SharedMode) => G;
  readonly #writes: boolean;
  readonly #blocksToWrite: boolean;

  constructor(
    descriptor: Descriptor,
    name: string,
    want: Want,
    createGuard: (mode: SharedMode) => G,
    lock = SharedLock.of(descriptor),
  ) {
    this.descriptor = descriptor;
    this.lock = lock;
    this.queue = lock.queue;
    this.want = want;
    this.#raw = lock.raw;
    this.#name = name;
    this.#createGuard = createGuard;
    this.#writes = want === WRITE;
    this.#blocksToWrite = this.#writes && lock.canBlock;
  }

  get id(): string {
    return this.descriptor.id;
  }

  get timeout(): number {
    return this.descriptor.timeout;
  }

  get label(): string {
    return `"${this.descriptor.name}" (${this.#name})`;
  }

  grant(): G {
    return this.#createGuard(this);
  }

  acquire(options: LockOptions | undefined, patience: Patience): Promise<G> {
    try {
      const trying = patience === 'trying';
      const given = timeoutOf(options, trying ? 0 : this.timeout);
      const timeout = patience === 'forever' ? Infinity : given;
      const signal = options?.signal;
      if (signal?.aborted === true) throw signal.reason;

      const guard = this.tryAcquire();
      if (guard !== undefined || (trying && timeout === 0)) return Promise.resolve(guard as G);
      this.#checkMayWait(timeout);
      return this.queue.wait(this, timeout, signal, trying);
    } catch (error) {
      return rejected(error);
    }
  }

  tryAcquire(): G | undefined {
    if (this.closed) throw this.releasedError();
    const { head } = this.queue;
    if (head !== undefined && (this.want !== UPGRADE || head.mode.want === UPGRADE)) return undefined;
    if (this.#writes && this.#raw.writeFast()) return this.grant();
    return this.#isAcquired(this.lock.attempt(this.want, false)) ? this.grant() : undefined;
  }

  /** Blocks. It goes ahead of this thread's async requests, which could not run until it had returned. */
  acquireSync(options: LockOptions | undefined): G {
    if (this.queue.size !== 0) this.queue.standAside();
    if (options !== undefined || !this.#blocksToWrite || !this.#raw.writeFast()) this.#acquireSyncSlow(options);
    return this.#createGuard(this);
  }

  release(): void {
    this.#raw.release(this.want);
    if (this.queue.size !== 0) this.queue.serve();
  }

  /** `release` for a write guard, small enough for the engine to inline. */
  releaseWrite(): void {
    this.#raw.releaseWrite();
    if (this.queue.size !== 0) this.queue.serve();
  }

  releasedError(): LockReleasedError {
    return new LockReleasedError(`The guard of ${this.label} was used after its release`);
  }

  #acquireSyncSlow(options: LockOptions | undefined): void {
    const { lock, want, descriptor } = this;
    if (this.closed) throw this.releasedError();
    const timeout = timeoutOf(options, this.timeout);
    if (!lock.canBlock) {
      throw new ThreadContextError(
        `This thread may not block for ${this.label}, as a page's main thread never may. ` +
          'Write `await vault.lock()`, use tryLockSync(), or move the code to a worker.',
      );
    }
    if (options?.signal?.aborted === true) throw options.signal.reason;
    if ((this.#writes && this.#raw.writeFast()) || this.#isAcquired(lock.attempt(want, true))) return;
    if (this.#raw.waitsForThisThread(want, descriptor.maxCapacity)) {
      throw new WouldDeadlockError(
        `Cannot block for ${this.label}: this thread holds it, and could not release it while blocked. ` +
          'Release it first, or write `await vault.lock()` if another task is the holder.',
      );
    }
    this.#checkMayWait(timeout);
    if (!this.#isAcquired(block(lock, want, timeout, descriptor.wait === 'spin'))) {
      throw lock.timeoutError(this.label, timeout);
    }
  }

  #isAcquired(verdict: Verdict): boolean {
    if (verdict === 'poisoned') throw this.lock.poisonedError();
    return verdict === 'acquired';
  }

  #checkMayWait(timeout: number): void {
    if (timeout === 0) throw this.lock.timeoutError(this.label, 0);
    const { maxWaiters } = this.descriptor;
    if (maxWaiters === Infinity || this.want === UPGRADE || this.want === REPAIR) return;
    if (this.lock.waiters - this.queue.conditional >= maxWaiters) {
      throw new QueueFullError(`Cannot wait for ${this.label}: maxWaiters is ${maxWaiters}`);
    }
  }
}
