import { LockReleasedError } from '../locks/errors.js';
import type { Guard, held } from '../locks/types.js';
import { UPGRADE } from './control-block.js';
import { SharedReadGuard, SharedWriteGuard } from './guards.js';
import type { SharedData } from './shared-data.js';
import { SharedMode } from './shared-mode.js';
import { ThreadLock } from './thread-lock.js';
import type { SharedUpgradableGuard } from './types.js';

/** A read guard that is also the lock for writing. */
export class SharedUpgradingGuard<T> extends ThreadLock<Guard<T>> implements SharedUpgradableGuard<T> {
  declare readonly [held]: true;
  readonly #upgrade: SharedMode<Guard<T>>;
  readonly #readGuard: SharedReadGuard<T>;
  #writeGuard: Guard<T> | undefined;

  constructor(mode: SharedMode, data: SharedData<T>) {
    const createGuard = (upgrade: SharedMode): Guard<T> => (this.#writeGuard = new SharedWriteGuard(upgrade, data));
    const upgrade = new SharedMode(mode.descriptor, 'upgrade', UPGRADE, createGuard, mode.lock);
    super(upgrade);
    this.#upgrade = upgrade;
    this.#readGuard = new SharedReadGuard(mode, data);
  }

  get value(): T {
    return this.#readGuard.value;
  }

  /** Always throws, as a read guard's does. */
  set value(next: T) {
    this.#readGuard.value = next;
  }

  [Symbol.dispose](): void {
    const upgrade = this.#upgrade;
    const { queue } = upgrade;
    upgrade.closed = true;
    if (queue.head?.mode === upgrade) {
      queue.cancelAll(
        upgrade,
        () => new LockReleasedError(`The guard of ${upgrade.label} was released during its wait`),
      );
    }
    this.#writeGuard?.[Symbol.dispose]();
    this.#readGuard[Symbol.dispose]();
  }

  [Symbol.asyncDispose](): Promise<void> {
    this[Symbol.dispose]();
    return Promise.resolve();
  }
}
