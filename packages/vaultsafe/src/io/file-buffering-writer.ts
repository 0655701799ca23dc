import { checkOptions } from '../memory/arguments.js';
import type { AbortOptions } from './abortable.js';
import { ContentRange, type ByteRange, type SegmentOptions } from './content-range.js';
import { copyRange, type Destination } from './copy.js';
import type { ReadLoan } from './loan.js';
import type { Reservation } from './reservation.js';
import { SpillBuffer, type FileBufferingOptions } from './spill-buffer.js';
import { StreamSink } from './stream-sink.js';
import { StreamSource } from './stream-source.js';
import { WriteSession } from './write-session.js';

/** Options of {@link FileBufferingWriter.flush}. */
export interface FlushOptions {
  /** Moves the content to the file even below the threshold, and waits until the device has it. */
  readonly toDisk?: boolean | undefined;
}

/**
 * A writer's content, lent as one Node or web stream. The loan ends with the stream, or on disposal, which fails a
 * stream that has not ended. The chunks are copies, and may be kept.
 * @scoped
 */
export interface LentSource extends StreamSource {
  /** Bytes that the stream will give. */
  readonly length: number;
}

const DONE = Promise.resolve();

/**
 * Keeps what is written in memory, and moves it to a private temporary file past a threshold.
 *
 * Asynchronous calls run in the order they were made. A write either adds all of its bytes or, with the system's
 * error, none. Writing or clearing while content is lent throws an IoError.
 */
export class FileBufferingWriter implements AsyncDisposable, Disposable {
  readonly #session: WriteSession;

  /** @borrows options */
  constructor(options?: FileBufferingOptions) {
    this.#session = new WriteSession(new SpillBuffer(checkOptions(options)));
  }

  /** Bytes of content, without those of writes that are still pending. */
  get length(): number {
    return this.#session.content.length;
  }

  /** Whether there is no file yet. */
  get inMemory(): boolean {
    return this.path === undefined;
  }

  /** Opens the temporary file, which holds all content after a flush. It is void after `clear` or disposal. */
  get path(): string | undefined {
    return this.#session.content.path;
  }

  /**
   * Appends bytes, which the caller leaves alone until the promise settles.
   * @mutates this
   * @borrows bytes
   */
  write(bytes: ArrayBufferView | ArrayBufferLike): Promise<void> {
    const session = this.#session;
    return session.tryWrite(bytes) ? DONE : session.change(session.write(bytes));
  }

  /**
   * Appends bytes, and blocks if that takes the file.
   * @mutates this
   * @borrows bytes
   */
  writeSync(bytes: ArrayBufferView | ArrayBufferLike): void {
    const session = this.#session;
    if (!session.tryWrite(bytes)) session.runSync(session.write(bytes));
  }

  /**
   * Lends `size` bytes to write in place; `advance` on the result adds them. All of `size` counts against the
   * threshold and `maxBytes`.
   * @mutates this
   * @lends this
   */
  reserve(size: number): Promise<Reservation> {
    return this.#session.change(this.#session.reserve(size));
  }

  /**
   * The blocking form of {@link FileBufferingWriter.reserve}.
   * @mutates this
   * @lends this
   */
  reserveSync(size: number): Reservation {
    return this.#session.runSync(this.#session.reserve(size));
  }

  /**
   * Moves buffered bytes to the file, if there is one. Only readers of `path` need this.
   * @mutates this
   * @borrows options
   */
  flush(options?: FlushOptions): Promise<void> {
    return this.#session.run(this.#session.flush(options?.toDisk === true));
  }

  /**
   * The blocking form of {@link FileBufferingWriter.flush}.
   * @mutates this
   * @borrows options
   */
  flushSync(options?: FlushOptions): void {
    this.#session.runSync(this.#session.flush(options?.toDisk === true));
  }

  /**
   * Empties the writer for reuse: the file is removed, and the buffer kept.
   * @mutates this
   */
  clear(): void {
    this.#session.clear();
  }

  /**
   * Lends the content, or a range of it, in one piece of at most 1 GiB. What is in memory is not copied.
   * @borrows range
   * @lends this
   */
  lend(range?: ByteRange): Promise<ReadLoan> {
    return this.#session.run(ContentRange.lend(this.#session, range));
  }

  /**
   * The blocking form of {@link FileBufferingWriter.lend}.
   * @borrows range
   * @lends this
   */
  lendSync(range?: ByteRange): ReadLoan {
    return this.#session.runSync(ContentRange.lend(this.#session, range));
  }

  /**
   * Lends the content piece by piece through one buffer: `for await (using segment of writer.segments())`. The content
   * is on loan until the loop ends.
   * @borrows options
   * @lends this
   */
  async *segments(options?: SegmentOptions): AsyncIterableIterator<ReadLoan> {
    using range = await this.#hold(options);
    yield* range.segments(options);
  }

  /**
   * Lends the content as a stream: `await using content = await writer.lendStream()`.
   * @borrows options
   * @lends this
   */
  async lendStream(options?: SegmentOptions): Promise<LentSource> {
    const range = await this.#hold(options);
    const close = (): void => {
      range[Symbol.dispose]();
    };
    try {
      options?.signal?.throwIfAborted();
      const source = new StreamSource((target) => range.read(target.bytes, target.offset), {
        chunkSize: options?.chunkSize,
        signal: options?.signal,
        close,
      });
      return Object.assign(source, { length: range.length });
    } catch (error) {
      close();
      throw error;
    }
  }

  /**
   * Copies the content, or a range of it, and gives the count. A stream is left open, and a byte array that is too
   * short is refused untouched. The content is on loan meanwhile.
   * @borrows this, options
   * @mutates destination
   */
  async copyTo(destination: Destination | FileBufferingWriter, options?: ByteRange & AbortOptions): Promise<number> {
    using range = await this.#hold(options);
    if (destination instanceof FileBufferingWriter) {
      for await (const segment of range.segments({ signal: options?.signal })) await destination.write(segment.bytes);
    } else {
      await copyRange(range, destination, options?.signal);
    }
    return range.length;
  }

  /**
   * A sink that appends to this writer, for piping into it. The end of its stream leaves the writer open.
   * @mutates this
   * @lends this
   * @borrows options
   */
  asSink(options?: AbortOptions): StreamSink {
    return new StreamSink(
      async ({ bytes }) => {
        await this.write(bytes);
        return bytes.length;
      },
      { signal: options?.signal },
    );
  }

  /**
   * Waits for pending calls, then removes the file and gives the buffers back. Disposing twice does nothing.
   * @mutates this
   */
  [Symbol.asyncDispose](): Promise<void> {
    return this.#session.dispose();
  }

  /**
   * The blocking form, for plain `using`. If a call is pending, the file is removed once that ends.
   * @mutates this
   */
  [Symbol.dispose](): void {
    this.#session.disposeSync();
  }

  #hold(range: ByteRange | undefined): Promise<ContentRange> {
    return this.#session.run(ContentRange.hold(this.#session, range));
  }
}
