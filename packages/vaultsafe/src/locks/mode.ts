import { LockReleasedError, QueueFullError, rejected, VaultDisposedError } from './errors.js';
import { timeoutOf } from './options.js';
import { tracer } from './tracer.js';
import type { LockOptions } from './types.js';
import type { WaitQueue } from './wait-queue.js';
import type { Waiter } from './waiter.js';

/** What a request asks for, as errors and diagnostics call it. */
export type ModeName = 'exclusive' | 'write' | 'read' | 'upgradable' | 'upgrade' | 'permits' | 'waitUntil' | 'dispose';

/** Which of a Lock's methods asks. */
export type Patience = 'timed' | 'trying' | 'forever';

/** What the methods of a Lock are built on. */
export interface Entrance<G> {
  readonly id: string;
  readonly timeout: number;
  /** Never throws. It gives undefined only when `trying`. */
  acquire(options: LockOptions | undefined, patience: Patience): Promise<G>;
  tryAcquire(): G | undefined;
}

/** One way to ask a queue for permits: how many, by which rules, and for what guard. */
export class Mode<G extends object = object> implements Entrance<G> {
  // A field that is only declared is never undefined, so V8 can trust its type.
  declare readonly queue: WaitQueue;
  declare readonly name: ModeName;
  declare weight: number;
  declare readonly createGuard: (mode: Mode) => G;
  /** Its holder may change the data. */
  declare readonly writes: boolean;
  /** Set by its guard while a mode that admits one holder at a time has one. */
  taken = false;
  /** Must hold, besides the permits being free. */
  condition: (() => boolean) | undefined;
  /** A mode with a condition serves one request. This is it, while it waits. */
  waiter: Waiter | undefined;

  constructor(queue: WaitQueue, name: ModeName, weight: number, createGuard: (mode: Mode) => G) {
    this.queue = queue;
    this.name = name;
    this.weight = weight;
    this.createGuard = createGuard;
    this.writes = name === 'write' || name === 'upgrade';
  }

  get id(): string {
    return this.queue.id;
  }

  get timeout(): number {
    return this.queue.settings.timeout;
  }

  /** The lock and the mode, for a message. */
  get label(): string {
    return `"${this.queue.name}" (${this.name === 'permits' ? `permits: ${this.weight}` : this.name})`;
  }

  acquire(options: LockOptions | undefined, patience: Patience): Promise<G> {
    const { queue } = this;
    if (options === undefined && queue.closers === 0) {
      if (queue.head === undefined && queue.fits(this)) return Promise.resolve(queue.take(this));
      const { timeout, maxWaiters } = queue.settings;
      if (patience === 'timed' && timeout > 0 && queue.waiters < maxWaiters && this.name !== 'upgrade') {
        return queue.wait(this, timeout, undefined, false);
      }
    }
    try {
      return this.acquireSlow(options, patience);
    } catch (error) {
      return rejected(error);
    }
  }

  tryAcquire(): G | undefined {
    const { queue } = this;
    if (queue.closers > 0 && !this.isExempt()) throw this.disposedError();
    const first = queue.head === undefined || (this.name === 'upgrade' && queue.head.mode.name !== 'upgrade');
    return first && queue.fits(this) ? queue.take(this) : undefined;
  }

  release(guard: object): void {
    tracer?.released(guard);
    this.queue.release(this);
  }

  releasedError(): LockReleasedError {
    return new LockReleasedError(`The guard of ${this.label} is released: use it only inside its scope`);
  }

  disposedError(): VaultDisposedError {
    return new VaultDisposedError(`Cannot lock ${this.label}: it is disposed or being disposed`);
  }

  private acquireSlow(options: LockOptions | undefined, patience: Patience): Promise<G> {
    const { queue } = this;
    const trying = patience === 'trying';
    const timeout = timeoutOf(options, trying ? 0 : this.timeout);
    const signal = options?.signal;
    if (signal?.aborted === true) throw signal.reason;

    const guard = this.tryAcquire();
    if (guard !== undefined) return Promise.resolve(guard);
    if (timeout === 0 && patience !== 'forever') {
      if (trying) return Promise.resolve(undefined as never);
      throw queue.timeoutError(this, 0);
    }
    const { maxWaiters } = queue.settings;
    if (queue.waiters - queue.conditional >= maxWaiters && !this.isExempt()) {
      throw new QueueFullError(`Cannot wait for ${this.label}: maxWaiters is ${maxWaiters}`);
    }
    return queue.wait(this, patience === 'forever' ? Infinity : timeout, signal, trying);
  }

  /** Neither a full queue nor a pending disposal turns it away. */
  private isExempt(): boolean {
    return this.name === 'upgrade' || this.name === 'dispose';
  }
}
