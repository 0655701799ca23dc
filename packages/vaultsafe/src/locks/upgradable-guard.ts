import type { Cell } from './cell.js';
import { LockReleasedError } from './errors.js';
import { Mode } from './mode.js';
import { defaultTimeout } from './protocol.js';
import { QueuedLock } from './queued-lock.js';
import { SharedGuard } from './read-guard.js';
import type { Guard, LockOptions, UpgradableGuard } from './types.js';
import { WriteGuard } from './write-guard.js';

/** An upgrade asks for every permit but the one that its holder has. */
class UpgradeMode<T> extends Mode<Guard<T>> {
  guard: Guard<T> | undefined;

  constructor({ queue }: Mode, cell: Cell<T>) {
    super(queue, 'upgrade', queue.capacity - 1, () => {
      this.taken = true;
      return (this.guard = new WriteGuard(this, cell));
    });
  }

  override release(guard: object): void {
    this.taken = false;
    super.release(guard);
  }
}

/** A read guard that is also the lock for writing. */
export class UpgradingGuard<T> extends SharedGuard<T> implements UpgradableGuard<T> {
  readonly #mode: Mode;
  readonly #upgrade: UpgradeMode<T>;
  #released = false;

  constructor(mode: Mode, cell: Cell<T>) {
    super(mode, cell);
    mode.taken = true;
    this.#mode = mode;
    this.#upgrade = new UpgradeMode(mode, cell);
  }

  get id(): string {
    return this.#mode.id;
  }

  get [defaultTimeout](): number {
    return this.#mode.timeout;
  }

  // These are async so that a released guard rejects rather than throws.

  async lock(options?: LockOptions): Promise<Guard<T>> {
    return await this.#writeLock().lock(options);
  }

  async tryLock(options?: LockOptions): Promise<Guard<T> | undefined> {
    return await this.#writeLock().tryLock(options);
  }

  async lockForever(options?: Pick<LockOptions, 'signal'>): Promise<Guard<T>> {
    return await this.#writeLock().lockForever(options);
  }

  async withLock<R>(body: (guard: Guard<T>) => R | PromiseLike<R>, options?: LockOptions): Promise<R> {
    return await this.#writeLock().withLock(body, options);
  }

  tryLockSync(): Guard<T> | undefined {
    return this.#writeLock().tryLockSync();
  }

  override [Symbol.dispose](): void {
    if (this.#released) return;
    this.#released = true;
    const upgrade = this.#upgrade;
    const { queue } = upgrade;
    if (queue.head?.mode === upgrade) {
      const error = new LockReleasedError(`The guard of ${this.#mode.label} was released before its upgrade`);
      queue.cancelWhere((waiter) => waiter.mode === upgrade, error);
    }
    upgrade.guard?.[Symbol.dispose]();
    this.#mode.taken = false;
    super[Symbol.dispose]();
  }

  #writeLock(): QueuedLock<Guard<T>> {
    if (this.#released) throw this.#mode.releasedError();
    return new QueuedLock(this.#upgrade);
  }
}
