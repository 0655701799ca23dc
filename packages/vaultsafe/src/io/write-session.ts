import { checkInteger, refusal } from '../memory/arguments.js';
import { bytesOf, isBuffer } from '../memory/bytes.js';
import { MAX_BUFFER } from './allocate.js';
import { IoError } from './errors.js';
import { OperationQueue } from './operation-queue.js';
import { ReservedRoom, type Reservation } from './reservation.js';
import type { SpillBuffer } from './spill-buffer.js';
import { runAsync, runSync, type Steps } from './system-calls.js';

/** Who may touch a writer's content, and when: any number of read loans, or one reservation, or else a change. */
export class WriteSession {
  readonly content: SpillBuffer;
  readonly #queue = new OperationQueue();
  #loans = 0;
  #reserved = false;
  #disposal: Promise<void> | undefined;
  #emptied = false;

  constructor(content: SpillBuffer) {
    this.content = content;
  }

  /** The fast path of a write. */
  tryWrite(bytes: unknown): boolean {
    return (
      this.#loans === 0 &&
      !this.#disposal &&
      !this.#queue.busy &&
      bytes instanceof Uint8Array &&
      this.content.tryAppend(bytes)
    );
  }

  async run<T>(steps: Steps<T>): Promise<T> {
    this.checkOpen();
    return this.#queue.run(steps);
  }

  /** Refuses at once during a loan, as a failure in the queue would also fail the borrower's reads behind it. */
  async change<T>(steps: Steps<T>): Promise<T> {
    this.checkOpen();
    this.#checkNotLent();
    return this.#queue.run(steps);
  }

  runSync<T>(steps: Steps<T>): T {
    this.checkOpen();
    return this.#queue.runSync(steps);
  }

  *write(bytes: unknown): Steps<void> {
    this.#checkNotLent();
    if (!ArrayBuffer.isView(bytes) && !isBuffer(bytes))
      throw refusal('bytes', 'a Uint8Array, another view or a buffer', bytes);
    yield* this.content.append(bytesOf(bytes));
  }

  *reserve(size: number): Steps<Reservation> {
    this.#checkNotLent();
    const room = yield* this.content.reserve(checkInteger('size', size, 0, MAX_BUFFER));
    const release = this.hold();
    this.#reserved = true;
    const keep = (count: number): void => {
      this.checkOpen();
      this.content.advance(count);
    };
    return new ReservedRoom(room, this.content.length, keep, () => {
      this.#reserved = false;
      release();
    });
  }

  *flush(toDisk: boolean): Steps<void> {
    if (this.#reserved) this.#checkNotLent();
    if (!toDisk && this.content.path === undefined) return;
    const file = yield* this.content.spill();
    if (toDisk) yield* file.syncToDisk();
  }

  clear(): void {
    this.checkOpen();
    this.#checkNotLent();
    this.#queue.runSync(this.content.clear());
  }

  /** Keeps the content as it is, until the function that it gives is called, which must be once. */
  hold(): () => void {
    if (this.#reserved) this.#checkNotLent();
    this.#loans++;
    return () => {
      this.#loans--;
      this.#freeIfUnused();
    };
  }

  dispose(): Promise<void> {
    return (this.#disposal ??= this.#queue.settled().then(() => runAsync(this.#empty())));
  }

  disposeSync(): void {
    if (this.#disposal || this.#queue.busy) {
      // The descriptor must outlive a system call under way, or its number could come to mean another file.
      void Promise.allSettled([this.dispose()]);
      return;
    }
    this.#disposal = Promise.resolve();
    runSync(this.#empty());
  }

  checkOpen(): void {
    if (this.#disposal) throw new IoError('ERR_IO_DISPOSED', 'This FileBufferingWriter is disposed');
  }

  *#empty(): Steps<void> {
    try {
      yield* this.content.clear();
    } finally {
      this.#emptied = true;
      this.#freeIfUnused();
    }
  }

  /** A loan that outlives the writer keeps the buffer out of the pool. */
  #freeIfUnused(): void {
    if (this.#emptied && this.#loans === 0) this.content.free();
  }

  #checkNotLent(): void {
    if (this.#loans === 0) return;
    const loan = this.#reserved ? 'a reservation' : 'a loan of its content';
    throw new IoError('ERR_IO_ON_LOAN', `This FileBufferingWriter has ${loan} open: end that \`using\` scope first`);
  }
}
