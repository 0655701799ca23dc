import { checkCount } from '../locks/options.js';
import type { Permit } from '../locks/types.js';
import { AttachedLock } from './attached-lock.js';
import { UNLIMITED } from './control-block.js';
import { SharedPermit } from './guards.js';
import { adopt, allocate, checkDescriptor, type Descriptor, type Shape } from './handle.js';
import { SharedMode } from './shared-mode.js';
import { ThreadLock } from './thread-lock.js';
import type { AttachOptions, BlockingLock, SharedHandle, SharedOptions } from './types.js';

const SHAPE: Shape = { kind: 'SharedSemaphore', layout: '', size: 0 };
const MOST_PERMITS = UNLIMITED - 1;

function permitsMode(descriptor: Descriptor, count: number): SharedMode<Permit> {
  return new SharedMode(descriptor, `permits: ${count}`, count, (mode) => new SharedPermit(mode));
}

function checkPermits(name: string, count: number, least: number): number {
  if (checkCount(name, count, least) <= MOST_PERMITS) return count;
  throw new RangeError(`${name} must be at most ${MOST_PERMITS}, not ${count}`);
}

/**
 * Lets a number of holders in at once, in any threads. Its own lock methods take one permit.
 * @vaultSafe onFaith
 */
export class SharedSemaphore extends AttachedLock<Permit> {
  readonly #mode: SharedMode<Permit>;

  /**
   * A new semaphore. maxPermits is `permits` unless set.
   * @borrows options
   */
  static create(permits: number, options?: SharedOptions & { maxPermits?: number | undefined }): SharedSemaphore {
    checkPermits('permits', permits, 0);
    const { maxPermits = permits } = options ?? {};
    if (permits === 0 && maxPermits === 0) throw new RangeError('permits may be 0 only if maxPermits lets it grow');
    const most = maxPermits === Infinity ? MOST_PERMITS : checkPermits('maxPermits', maxPermits, permits);
    return new SharedSemaphore(allocate(SHAPE, permits, most, options));
  }

  /**
   * The semaphore that a handle stands for.
   * @borrows options
   */
  static attach(handle: SharedHandle, options?: AttachOptions): SharedSemaphore {
    return new SharedSemaphore(adopt(SHAPE, handle, options));
  }

  private constructor(descriptor: Descriptor) {
    const mode = permitsMode(checkDescriptor(descriptor, new.target.name), 1);
    super(mode);
    this.#mode = mode;
  }

  /** Whether no permit is left. */
  get isLocked(): boolean {
    return this.available === 0;
  }

  /** Permits that no thread holds. */
  get available(): number {
    const { lock } = this.#mode;
    return Math.max(0, lock.capacity - lock.raw.seats.shares());
  }

  /** The lock that takes `count` permits at once. Lighter requests cannot starve it. RangeError above maxPermits. */
  permits(count: number): BlockingLock<Permit> {
    const { descriptor } = this.#mode;
    if (checkCount('count', count, 1) > descriptor.maxCapacity) {
      throw new RangeError(`count is ${count}, but maxPermits of "${this.name}" is ${descriptor.maxCapacity}`);
    }
    return new ThreadLock(permitsMode(descriptor, count));
  }

  /** Adds permits. RangeError past maxPermits. */
  grow(count: number): void {
    const { lock, descriptor } = this.#mode;
    if (!lock.raw.grow(checkCount('count', count, 0), descriptor.maxCapacity)) {
      const total = lock.capacity + count;
      throw new RangeError(
        `count would give "${this.name}" ${total} permits, but maxPermits is ${descriptor.maxCapacity}`,
      );
    }
    lock.queue.serve();
  }
}
