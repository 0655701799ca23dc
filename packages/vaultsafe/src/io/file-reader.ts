import { checkInteger } from '../memory/arguments.js';
import { checkLayout, type Layout } from '../memory/layouts/layout.js';
import { abortable, type AbortOptions } from './abortable.js';
import type { FileSource } from './input-file.js';
import type { BlockOptions, StringOptions } from './length-prefixed.js';
import type { ReadLoan } from './loan.js';
import { NumberReader } from './number-reader.js';
import { notSeekable, openReader, type FileReaderOptions, type ReaderParts } from './open-reader.js';
import type { ReadBuffer } from './read-buffer.js';
import type { ReadSession } from './read-session.js';
import { StreamSource } from './stream-source.js';
import { runAsync, runSync } from './system-calls.js';
import type { ValueReader } from './value-reader.js';

/**
 * Keeps a reader within a segment until it is disposed, which leaves the position where it is.
 * @scoped
 */
export interface ReadLimit extends Disposable {
  /** The offset of the segment's first byte. */
  readonly start: number;
  /** The offset after its last byte. */
  readonly end: number;
}

/**
 * Reads a file or descriptor through one reused buffer. Each method that may touch the file has a blocking `Sync` form.
 *
 * Asynchronous calls run in the order they were made. Bad data gets an IoError with its offset, and a read that fails
 * consumes nothing. Reading while the buffer is lent throws.
 */
export class FileReader extends NumberReader implements AsyncDisposable, Disposable {
  readonly #session: ReadSession;
  readonly #buffer: ReadBuffer;
  readonly #values: ValueReader;

  private constructor({ session, values }: ReaderParts) {
    super(session);
    this.#session = session;
    this.#buffer = session.buffer;
    this.#values = values;
  }

  /**
   * Opens a path, or reads a descriptor or FileHandle, which stays the caller's to close.
   * @borrows options
   * @lends file
   */
  static async open(file: FileSource, options?: FileReaderOptions): Promise<FileReader> {
    const opening = runAsync(openReader(file, options));
    try {
      return new FileReader(await abortable(opening, options?.signal));
    } catch (error) {
      // An abort may win the race against an open that succeeds.
      void Promise.allSettled([opening.then(({ session }) => session.dispose())]);
      throw error;
    }
  }

  /**
   * @borrows options
   * @lends file
   */
  static openSync(file: FileSource, options?: FileReaderOptions): FileReader {
    return new FileReader(runSync(openReader(file, options)));
  }

  /** The offset in the file of the next byte. */
  get position(): number {
    return this.#buffer.position;
  }

  /** Bytes that can be read without touching the file. */
  get buffered(): number {
    return this.#buffer.available;
  }

  /**
   * Reads until `count` bytes are buffered, and says whether there were that many: `fill()` is false at the end. After
   * an abort, bytes that still arrive are kept for the next call.
   * @mutates this
   * @borrows options
   */
  async fill(count = 1, options?: AbortOptions): Promise<boolean> {
    options?.signal?.throwIfAborted();
    return this.#holds(count) || abortable(this.#session.run(this.#values.fill(count)), options?.signal);
  }

  /** @mutates this */
  fillSync(count = 1): boolean {
    return this.#holds(count) || this.#session.runSync(this.#values.fill(count));
  }

  /**
   * Lends the buffered bytes without consuming them.
   * @mutates this
   * @lends this
   */
  look(): ReadLoan {
    const buffer = this.#buffer;
    return this.#session.move(() =>
      this.#session.lend(buffer.bytes.subarray(buffer.at, buffer.at + buffer.available), buffer.position),
    );
  }

  /**
   * Moves past buffered bytes. It is allowed during a loan, whose bytes it leaves as they are.
   * @mutates this
   */
  consume(count: number): void {
    this.#session.move(() => this.#buffer.advance(checkInteger('count', count, 0, this.buffered)));
  }

  /**
   * Moves past bytes, buffered or not, which must exist. A pipe is read to do so.
   * @mutates this
   */
  skip(count: number): Promise<void> {
    return this.#session.run(this.#values.skip(count));
  }

  /** @mutates this */
  skipSync(count: number): void {
    this.#session.runSync(this.#values.skip(count));
  }

  /**
   * Moves to an offset in the file, within the segment. It does not touch the file, so it may pass the file's end.
   * @mutates this
   */
  seek(position: number): void {
    const buffer = this.#buffer;
    this.#session.move(() => {
      if (!buffer.file.seekable) throw notSeekable();
      buffer.moveTo(checkInteger('position', position, buffer.segment.start, buffer.segment.end));
    });
  }

  /**
   * Takes the file to end after the next `length` bytes, for one `using` scope. Limits nest.
   * @mutates this
   */
  limit(length: number): ReadLimit {
    return this.#session.move(() => this.#session.limit(checkInteger('length', length)));
  }

  /**
   * A copy of the next `count` bytes.
   * @mutates this
   */
  bytes(count: number): Promise<Uint8Array<ArrayBuffer>> {
    return this.#session.run(this.#values.bytes(count));
  }

  /** @mutates this */
  bytesSync(count: number): Uint8Array<ArrayBuffer> {
    return this.#session.runSync(this.#values.bytes(count));
  }

  /**
   * The next record, as plain data.
   * @mutates this
   */
  async read<Value>(layout: Layout<Value, unknown>): Promise<Value> {
    if (this.#holds(checkLayout('layout', layout).size)) return this.#values.bufferedRecord(layout);
    return this.#session.run(this.#values.record(layout));
  }

  /** @mutates this */
  readSync<Value>(layout: Layout<Value, unknown>): Value {
    if (this.#holds(checkLayout('layout', layout).size)) return this.#values.bufferedRecord(layout);
    return this.#session.runSync(this.#values.record(layout));
  }

  /**
   * A copy of the bytes that follow their length.
   * @mutates this
   * @borrows options
   */
  block(options?: BlockOptions): Promise<Uint8Array<ArrayBuffer>> {
    return this.#session.run(this.#values.block(options));
  }

  /**
   * @mutates this
   * @borrows options
   */
  blockSync(options?: BlockOptions): Uint8Array<ArrayBuffer> {
    return this.#session.runSync(this.#values.block(options));
  }

  /**
   * Consumes the bytes that follow their length, and lends them without a copy.
   * @mutates this
   * @lends this
   * @borrows options
   */
  lendBlock(options?: BlockOptions): Promise<ReadLoan> {
    return this.#session.run(this.#values.lendBlock(options));
  }

  /**
   * @mutates this
   * @lends this
   * @borrows options
   */
  lendBlockSync(options?: BlockOptions): ReadLoan {
    return this.#session.runSync(this.#values.lendBlock(options));
  }

  /**
   * The text that follows its length in bytes.
   * @mutates this
   * @borrows options
   */
  string(options?: StringOptions): Promise<string> {
    return this.#session.run(this.#values.string(options));
  }

  /**
   * @mutates this
   * @borrows options
   */
  stringSync(options?: StringOptions): string {
    return this.#session.runSync(this.#values.string(options));
  }

  /**
   * Consumes and lends the rest, one buffer at a time: `for await (using chunk of reader.chunks())`. Each loan ends when
   * the next is asked for, if not before.
   * @mutates this
   * @lends this
   * @borrows options
   */
  async *chunks(options?: AbortOptions): AsyncIterableIterator<ReadLoan> {
    while (await this.fill(1, options)) {
      using chunk = this.#session.move(() => this.#values.lendChunk());
      yield chunk;
    }
  }

  /**
   * @mutates this
   * @lends this
   */
  *chunksSync(): IterableIterator<ReadLoan> {
    while (this.fillSync()) {
      using chunk = this.#session.move(() => this.#values.lendChunk());
      yield chunk;
    }
  }

  /**
   * A source of the rest, for piping. The end of its stream leaves the reader open.
   * @mutates this
   * @lends this
   * @borrows options
   */
  asSource(options?: AbortOptions): StreamSource {
    return new StreamSource(
      async ({ bytes }, signal) => {
        await this.fill(1, { signal });
        return this.#session.move(() => this.#values.copyBuffered(bytes));
      },
      { signal: options?.signal },
    );
  }

  /**
   * Fails pending calls, closes a file that it opened, and gives the buffer back. Disposing twice does nothing.
   * @mutates this
   */
  [Symbol.asyncDispose](): Promise<void> {
    return this.#session.dispose();
  }

  /** @mutates this */
  [Symbol.dispose](): void {
    this.#session.disposeSync();
  }

  /** The fast path: whether `count` is a proper count of bytes that can be taken now. */
  #holds(count: number): boolean {
    return count >>> 0 === count && !this.#buffer.lacks(count);
  }
}
