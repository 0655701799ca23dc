import { abortable } from './abortable.js';
import { IoError } from './errors.js';
import { Loan, type ReadLoan } from './loan.js';
import { OperationQueue } from './operation-queue.js';
import type { ReadBuffer, Segment } from './read-buffer.js';
import { runAsync, runSync, type Steps } from './system-calls.js';

/** Who may touch a reader's buffer, and when. It opens the buffer's fast path only while nothing stands in the way. */
export class ReadSession {
  readonly buffer: ReadBuffer;
  readonly #queue = new OperationQueue(() => {
    this.#refresh();
  });
  readonly #signal: AbortSignal | undefined;
  readonly #outer: Segment;
  #limits: Segment[] = [];
  #lent = false;
  #disposal: Promise<void> | undefined;
  #closed = false;

  constructor(buffer: ReadBuffer, signal: AbortSignal | undefined) {
    this.buffer = buffer;
    this.#outer = buffer.segment;
    this.#signal = signal;
    signal?.addEventListener('abort', this.#onAbort, { once: true });
  }

  async run<T>(steps: Steps<T>): Promise<T> {
    this.#checkNotStopped();
    this.#checkNotLent();
    // Only an operation that has to wait its turn can find things changed.
    const result = this.#queue.run(this.#queue.busy ? this.#checked(steps) : steps);
    return this.#queue.busy ? abortable(result, this.#signal) : result;
  }

  runSync<T>(steps: Steps<T>): T {
    this.#checkNotStopped();
    this.#checkNotLent();
    return this.#queue.runSync(steps);
  }

  /** Runs something that moves the position and makes no system call, so a loan's bytes are safe from it. */
  move<T>(action: () => T): T {
    this.#checkNotStopped();
    this.#queue.checkIdle();
    try {
      return action();
    } finally {
      this.#refresh();
    }
  }

  /** Lends a part of the buffer, which is not refilled until the loan ends. */
  lend(bytes: Uint8Array, offset: number): ReadLoan {
    this.#checkNotLent();
    this.#lent = true;
    return new Loan(bytes, offset, () => {
      this.#lent = false;
      this.#refresh();
      this.#freeIfUnused();
    });
  }

  /** Narrows the segment to the next `length` bytes until the result is disposed. */
  limit(length: number): Segment & Disposable {
    const { buffer } = this;
    buffer.checkWithinSegment(length, 'The limit');
    const limit = {
      start: buffer.position,
      end: buffer.position + length,
      [Symbol.dispose]: () => {
        this.#limits = this.#limits.filter((other) => other !== limit);
        buffer.segment = this.#limits.at(-1) ?? this.#outer;
        this.#refresh();
      },
    };
    this.#limits.push(limit);
    buffer.segment = limit;
    return Object.freeze(limit);
  }

  dispose(): Promise<void> {
    if (this.#disposal) return this.#disposal;
    this.#stop(disposed());
    const closing = this.#queue.settled().then(() => runAsync(this.#close()));
    // A read from a pipe may never return, and cannot be taken back. The descriptor closes if it does.
    const stuck = this.#queue.busy && !this.buffer.file.seekable;
    if (stuck) void Promise.allSettled([closing]);
    return (this.#disposal = stuck ? Promise.resolve() : closing);
  }

  disposeSync(): void {
    if (this.#disposal || this.#queue.busy) {
      void Promise.allSettled([this.dispose()]);
      return;
    }
    this.#stop(disposed());
    this.#disposal = Promise.resolve();
    runSync(this.#close());
  }

  readonly #onAbort = (): void => {
    this.#stop(this.#signal?.reason);
  };

  #stop(reason: unknown): void {
    this.#signal?.removeEventListener('abort', this.#onAbort);
    this.buffer.stopped = { reason };
    this.#refresh();
  }

  *#close(): Steps<void> {
    this.#closed = true;
    this.#freeIfUnused();
    yield* this.buffer.file.close();
  }

  *#checked<T>(steps: Steps<T>): Steps<T> {
    this.#checkNotStopped();
    this.#checkNotLent();
    return yield* steps;
  }

  #refresh(): void {
    const { buffer } = this;
    const shut = this.#lent || this.#queue.busy || buffer.stopped !== undefined;
    buffer.fastEnd = shut ? -1 : (buffer.at + buffer.available) | 0;
  }

  /** A loan that outlives the reader keeps the buffer out of the pool. */
  #freeIfUnused(): void {
    if (this.#closed && !this.#lent) this.buffer.free();
  }

  #checkNotStopped(): void {
    if (this.buffer.stopped) throw this.buffer.stopped.reason;
  }

  #checkNotLent(): void {
    if (!this.#lent) return;
    throw new IoError(
      'ERR_IO_ON_LOAN',
      "This FileReader's buffer is on loan: end that `using` scope before reading on",
    );
  }
}

function disposed(): IoError {
  return new IoError('ERR_IO_DISPOSED', 'This FileReader is disposed');
}
