import { checkInteger } from '../memory/arguments.js';
import type { AbortOptions } from './abortable.js';
import { allocate, CHUNK_SIZE, MAX_BUFFER } from './allocate.js';
import { IoError } from './errors.js';
import { Loan, type ReadLoan } from './loan.js';
import type { Steps } from './system-calls.js';
import type { WriteSession } from './write-session.js';

/** A part of a writer's content. */
export interface ByteRange {
  /** The offset of its first byte: 0 unless set. */
  readonly start?: number | undefined;
  /** The offset after its last byte: the content's length unless set. */
  readonly end?: number | undefined;
}

/** Which content to lend, and in what pieces. */
export interface SegmentOptions extends ByteRange, AbortOptions {
  /** Bytes in each piece but the last: 65 536 unless set. */
  readonly chunkSize?: number | undefined;
}

/** A range of a writer's content, which cannot change until this is disposed. */
export class ContentRange implements Disposable {
  readonly start: number;
  readonly end: number;
  readonly #session: WriteSession;
  #release: (() => void) | undefined;

  private constructor(session: WriteSession, range: ByteRange | undefined) {
    const { length } = session.content;
    this.end = checkInteger('end', range?.end ?? length, 0, length);
    this.start = checkInteger('start', range?.start ?? 0, 0, this.end);
    this.#session = session;
    this.#release = session.hold();
  }

  /** An operation, although it makes no system call, so that it takes its turn behind pending writes. */
  static *hold(session: WriteSession, range: ByteRange | undefined): Steps<ContentRange> {
    yield* [];
    return new ContentRange(session, range);
  }

  /** Lends a range in one piece, which is a copy only if some of it is in the file. */
  static *lend(session: WriteSession, range: ByteRange | undefined): Steps<ReadLoan> {
    const held = new ContentRange(session, range);
    const { start, end, length } = held;
    let copy: ReturnType<typeof allocate> | undefined;
    const giveBack = (): void => {
      copy?.[Symbol.dispose]();
      held[Symbol.dispose]();
    };
    try {
      const view = session.content.view(start, end);
      if (view) return new Loan(view, start, giveBack);
      if (length > MAX_BUFFER) {
        throw new IoError(
          'ERR_IO_TOO_LARGE',
          `${length} bytes at offset ${start} are more than the 1 GiB of one loan: use segments or a stream`,
          { offset: start },
        );
      }
      copy = allocate(length, session.content.pool);
      yield* session.content.read(copy.bytes, start);
      return new Loan(copy.bytes, start, giveBack);
    } catch (error) {
      giveBack();
      throw error;
    }
  }

  get length(): number {
    return this.end - this.start;
  }

  /** Copies as much as fits, from `offset` bytes into the range, and gives the count. */
  async read(target: Uint8Array, offset: number): Promise<number> {
    const count = Math.min(target.length, this.length - offset);
    await this.#session.run(this.#session.content.read(target.subarray(0, count), this.start + offset));
    return count;
  }

  /** Lends the range piece by piece. Each loan ends when the next is asked for, if not before. */
  async *segments(options: SegmentOptions | undefined): AsyncGenerator<ReadLoan, void, undefined> {
    const size = checkInteger('chunkSize', options?.chunkSize ?? CHUNK_SIZE, 1, MAX_BUFFER);
    const { content } = this.#session;
    const whole = content.view(this.start, this.end);
    using scratch = allocate(whole ? 0 : Math.min(size, this.length), content.pool);
    options?.signal?.throwIfAborted();
    for (let at = 0; at < this.length; at += size) {
      this.#session.checkOpen();
      options?.signal?.throwIfAborted();
      const bytes = whole?.subarray(at, at + size) ?? scratch.bytes.subarray(0, await this.read(scratch.bytes, at));
      using segment = new Loan(bytes, this.start + at);
      yield segment;
    }
  }

  [Symbol.dispose](): void {
    this.#release?.();
    this.#release = undefined;
  }
}
