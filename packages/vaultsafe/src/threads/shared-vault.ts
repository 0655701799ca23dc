import { checkType } from '../locks/options.js';
import type { Guard, LockOptions } from '../locks/types.js';
import { checkLayout, type Layout } from '../memory/layouts/layout.js';
import { AttachedLock } from './attached-lock.js';
import { REPAIR, UNLIMITED, WRITE } from './control-block.js';
import { SharedWriteGuard } from './guards.js';
import { adopt, allocate, checkDescriptor, DATA_OFFSET, type Descriptor, type Kind, type Shape } from './handle.js';
import { SharedData } from './shared-data.js';
import { SharedMode } from './shared-mode.js';
import { refuseThenable, ThreadLock } from './thread-lock.js';
import type { AttachOptions, NotThenable, SharedHandle, SharedVaultOptions } from './types.js';

/** The shape of a vault of this kind. */
export function shapeOf(kind: Kind, layout: Layout): Shape {
  return { kind, layout: String(checkLayout('layout', layout)), size: layout.size };
}

/** Allocates a vault, and gives it its first value. */
export function allocateVault<Value>(
  kind: Kind,
  layout: Layout<Value, unknown>,
  maxReaders: number,
  options: SharedVaultOptions<Value> | undefined,
): Descriptor {
  const descriptor = allocate(shapeOf(kind, layout), maxReaders, maxReaders, options);
  if (options?.initial !== undefined) layout.write(descriptor.buffer, options.initial, DATA_OFFSET);
  return descriptor;
}

/**
 * Owns a value in shared memory, and lends it to one holder at a time, in any thread. `T` is the layout's view.
 * @vaultSafe onFaith
 */
export class SharedVault<in out T> extends AttachedLock<Guard<T>> {
  readonly #repair: SharedMode<Guard<T>>;

  /**
   * A new vault, zeroed unless `initial` is given.
   * @borrows options
   */
  static create<Value, T>(layout: Layout<Value, T>, options?: SharedVaultOptions<NoInfer<Value>>): SharedVault<T> {
    const descriptor = allocateVault('SharedVault', layout, UNLIMITED, options);
    return new SharedVault(descriptor, new SharedData(layout, descriptor.buffer));
  }

  /**
   * The vault that a handle stands for. A layout that differs from its creator's is a TypeError.
   * @borrows options
   */
  static attach<T>(layout: Layout<unknown, T>, handle: SharedHandle, options?: AttachOptions): SharedVault<T> {
    const descriptor = adopt(shapeOf('SharedVault', layout), handle, options);
    return new SharedVault(descriptor, new SharedData(layout, descriptor.buffer));
  }

  protected constructor(descriptor: Descriptor, data: SharedData<T>) {
    const createGuard = (mode: SharedMode): Guard<T> => new SharedWriteGuard(mode, data);
    super(new SharedMode(checkDescriptor(descriptor, new.target.name), 'write', WRITE, createGuard));
    this.#repair = new SharedMode(descriptor, 'recover', REPAIR, createGuard);
  }

  /** Held in any mode, by any thread. */
  get isLocked(): boolean {
    const { lock } = this.#repair;
    return lock.isWritten || lock.raw.seats.shares() > 0;
  }

  /** Whether a watched worker died holding the write lock. If so, every request fails with VaultPoisonedError. */
  get isPoisoned(): boolean {
    return this.#repair.lock.isPoisoned;
  }

  /**
   * If the vault is poisoned, runs `repair` under the write lock, and then opens the vault again. Gives whether it ran:
   * of several callers only one repairs. If `repair` fails, the vault stays poisoned.
   * @borrows options
   */
  async recover(repair: (guard: Guard<T>) => unknown, options?: LockOptions): Promise<boolean> {
    if (!this.#needs(repair)) return false;
    return new ThreadLock(this.#repair).withLock(async (guard) => {
      if (!this.isPoisoned) return false;
      await repair(guard);
      return this.#cure();
    }, options);
  }

  /**
   * As `recover`, but it blocks as `lockSync` does. A `repair` that gives a promise is a TypeError.
   * @borrows options
   */
  recoverSync<R>(repair: (guard: Guard<T>) => NotThenable<R>, options?: LockOptions): boolean {
    if (!this.#needs(repair)) return false;
    return new ThreadLock(this.#repair).withLockSync((guard) => {
      if (!this.isPoisoned) return false;
      refuseThenable(repair(guard), 'recoverSync');
      return this.#cure();
    }, options);
  }

  #needs(repair: unknown): boolean {
    checkType('repair', repair, 'function');
    return this.isPoisoned;
  }

  #cure(): true {
    this.#repair.lock.raw.cure();
    return true;
  }
}
