import { dataOf, isLittleEndian, type ByteOrder } from '../memory/bytes.js';
import type { Rental } from '../memory/loan.js';
import { IoError } from './errors.js';
import type { InputFile } from './input-file.js';
import type { Steps } from './system-calls.js';

/** The part of a file that may be read: from `start` up to, and not including, `end`. */
export interface Segment {
  readonly start: number;
  readonly end: number;
}

/**
 * A window on a file. `bytes[0]` is the file's byte `#base`, and `bytes[at]` up to `bytes[#filled]` are still unread.
 *
 * A value is decoded only once all its bytes lie in the window, which widens for one that is larger. So no value or
 * character is ever split, and a read that fails has consumed nothing, even from a pipe.
 */
export class ReadBuffer {
  bytes: Uint8Array;
  data: DataView;
  at = 0;
  /** A fast path may take bytes up to here and ask nothing else. -1 shuts it, for an empty value too. */
  fastEnd = -1;
  /** The narrowest limit in force. */
  segment: Segment;
  readonly file: InputFile;
  readonly littleEndian: boolean;
  /** Set when the reader is aborted or disposed, to stop an operation at its next system call. */
  stopped: { readonly reason: unknown } | undefined;
  readonly #home: Rental;
  /** Reading ahead stops here, so a pipe keeps what lies beyond. */
  readonly #outerEnd: number;
  #base: number;
  #filled = 0;

  constructor(file: InputFile, home: Rental, segment: Segment, littleEndian: boolean) {
    this.file = file;
    this.littleEndian = littleEndian;
    this.#home = home;
    this.bytes = home.bytes;
    this.data = dataOf(this.bytes);
    this.segment = segment;
    this.#base = segment.start;
    this.#outerEnd = segment.end;
  }

  get position(): number {
    return this.#base + this.at;
  }

  /** Unread bytes in the window, within the segment. */
  get available(): number {
    return Math.min(this.#filled - this.at, this.segment.end - this.position);
  }

  /** Whether the fast path cannot give `size` bytes. */
  lacks(size: number): boolean {
    return this.at + size > this.fastEnd;
  }

  /** Whether a read in this order, or else in the reader's own, is little-endian. */
  isLittle(order: ByteOrder | undefined): boolean {
    return order === undefined ? this.littleEndian : isLittleEndian(order);
  }

  /** Consumes available bytes, and gives the index of the first. */
  advance(count: number): number {
    const { at } = this;
    // Counts derive from file offsets, which are doubles, and one double stored here would slow every later read.
    this.at = (at + count) | 0;
    return at;
  }

  /** Consumes available bytes, and gives a view of them. */
  take(count: number): Uint8Array {
    return this.bytes.subarray(this.advance(count), this.at);
  }

  /** Reads until `size` bytes are available, or the data ends. Says which. */
  *fill(size: number): Steps<boolean> {
    const wanted = Math.min(size, this.segment.end - this.position);
    while (this.#filled - this.at < wanted) {
      this.#makeRoom(wanted);
      const to = Math.min(this.bytes.length, this.#outerEnd - this.#base);
      const count = yield* this.file.read(this.bytes, this.#filled, to, this.#base + this.#filled);
      this.#filled += count;
      if (this.stopped) throw this.stopped.reason;
      if (count === 0) break;
    }
    return this.available >= size;
  }

  /** Makes `size` bytes available or throws, before it allocates wherever the end of the data is known. */
  *require(size: number, what: string): Steps<void> {
    if (size <= this.available) return;
    this.checkWithinSegment(size, what);
    if (size > this.bytes.length) {
      const fileSize = yield* this.file.sizeIfBelow(this.position + size);
      if (fileSize !== undefined) throw truncated(what, this.position, size, 'file', fileSize - this.position);
    }
    if (!(yield* this.fill(size))) throw truncated(what, this.position, size, 'file', this.available);
  }

  /** Moves past bytes that must exist. */
  *skip(count: number): Steps<void> {
    const from = this.position;
    this.checkWithinSegment(count, 'The skip');
    if (this.file.seekable && count > this.available) {
      let reached = false;
      this.moveTo(from + count - 1);
      try {
        reached = yield* this.fill(1);
      } finally {
        this.moveTo(reached ? from + count : from);
      }
      if (reached) return;
      const size = (yield* this.file.sizeIfBelow(Infinity)) ?? from;
      throw truncated('The skip', from, count, 'file', size - from);
    }
    while (this.position < from + count) {
      if (!(yield* this.fill(1))) throw truncated('The skip', from, count, 'file', this.position - from);
      this.advance(Math.min(this.available, from + count - this.position));
    }
  }

  /** Keeps the window if the position lies in it. */
  moveTo(position: number): void {
    if (position < this.#base || position > this.#base + this.#filled) {
      this.#base = position;
      this.#filled = this.at = 0;
    }
    this.advance(position - this.position);
  }

  checkWithinSegment(size: number, what: string): void {
    const left = this.segment.end - this.position;
    if (size > left) throw truncated(what, this.position, size, 'segment', left);
  }

  free(): void {
    this.#home[Symbol.dispose]();
  }

  /** Moves the unread bytes to the front of the reader's own buffer, or of a wider one while a value needs it. */
  #makeRoom(size: number): void {
    const unread = this.#filled - this.at;
    let target = this.bytes;
    if (size <= this.#home.bytes.length) {
      target = this.#home.bytes;
    } else if (size > target.length) {
      // Where the size is unknown, memory grows only as the data really arrives.
      const justified = Math.max((this.file.size ?? 0) - this.position, unread === target.length ? 2 * unread : 0);
      if (justified > target.length) target = new Uint8Array(Math.min(size, justified));
    }
    if (target !== this.bytes) {
      target.set(this.bytes.subarray(this.at, this.#filled));
      this.bytes = target;
      this.data = dataOf(target);
    } else if (this.at > 0) {
      target.copyWithin(0, this.at, this.#filled);
    }
    this.#base += this.at;
    this.#filled = unread;
    this.at = 0;
  }
}

function truncated(what: string, offset: number, size: number, container: string, left: number): IoError {
  const message = `${what} at offset ${offset} needs ${size} bytes, but the ${container} has ${Math.max(left, 0)} left`;
  return new IoError('ERR_IO_TRUNCATED', message, { offset });
}
