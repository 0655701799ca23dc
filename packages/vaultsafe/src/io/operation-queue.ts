import { IoError } from './errors.js';
import { runAsync, runSync, type Steps } from './system-calls.js';

/**
 * Runs the operations of one reader or writer in the order of their calls. Those queued behind one that fails get its
 * error without running, since they were meant to follow bytes that were never written or read.
 */
export class OperationQueue {
  readonly #onChange: () => void;
  #pending = 0;
  #last: Promise<unknown> | undefined;

  /** `onChange` is called whenever `busy` may have changed, and after each operation. */
  constructor(onChange = (): void => undefined) {
    this.#onChange = onChange;
  }

  get busy(): boolean {
    return this.#pending > 0;
  }

  /** Starts at once if nothing is pending, and is never busy for an operation that needs no system call. */
  async run<T>(steps: Steps<T>): Promise<T> {
    let running: Promise<T>;
    try {
      if (this.#last) {
        running = this.#last.then(() => runAsync(steps));
      } else {
        const step = steps.next();
        if (step.done) return step.value;
        running = runAsync(steps, step.value);
      }
      this.#last = running;
      this.#pending++;
    } finally {
      this.#onChange();
    }
    try {
      return await running;
    } catch (error) {
      // A call made from now on knows of the failure, so it only waits for those that are still failing.
      this.#last = this.settled();
      throw error;
    } finally {
      if (--this.#pending === 0) this.#last = undefined;
      this.#onChange();
    }
  }

  runSync<T>(steps: Steps<T>): T {
    this.checkIdle();
    try {
      return runSync(steps);
    } finally {
      this.#onChange();
    }
  }

  checkIdle(): void {
    if (this.busy) {
      throw new IoError(
        'ERR_IO_BUSY',
        'A synchronous call cannot overtake a pending asynchronous one: await that first',
      );
    }
  }

  /** Resolves when all that is queued now has succeeded or failed. */
  async settled(): Promise<void> {
    await Promise.allSettled([this.#last]);
  }
}
