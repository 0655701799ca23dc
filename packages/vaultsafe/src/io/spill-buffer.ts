import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { checkInteger, checkString } from '../memory/arguments.js';
import { partOf } from '../memory/bytes.js';
import type { Rental } from '../memory/loan.js';
import type { BufferPool } from '../memory/pool.js';
import { allocate, checkPool, MAX_BUFFER } from './allocate.js';
import { IoError } from './errors.js';
import { ignoringFailure, type Steps } from './system-calls.js';
import { TemporaryFile } from './temporary-file.js';

/** Options of a FileBufferingWriter. */
export interface FileBufferingOptions {
  /** Content of more bytes than this moves to a temporary file: 32 768 unless set, and at most 1 GiB. */
  readonly memoryThreshold?: number | undefined;
  /** Bytes to allocate at once, up to the threshold. Otherwise the buffer grows as needed. */
  readonly initialCapacity?: number | undefined;
  /** The folder of the temporary file, which must exist by the time it is needed: `os.tmpdir()` unless set. */
  readonly tempDir?: string | undefined;
  /** A write that would take the content past this many bytes is refused. Unlimited unless set. */
  readonly maxBytes?: number | undefined;
  /** Where its buffers come from, and go back to. */
  readonly pool?: BufferPool | undefined;
}

const DEFAULT_THRESHOLD = 32_768;
const MIN_CAPACITY = 256;
/** Once there is a file, writes are gathered up to this size, since each system call costs a trip to another thread. */
const BATCH_SIZE = 262_144;
const EMPTY = new Uint8Array(0);

/**
 * A writer's content: what the file holds, if there is one, followed by what the buffer holds. Reading joins the two
 * and never writes, so all that was accepted stays readable on a full disk.
 */
export class SpillBuffer {
  readonly pool: BufferPool | undefined;
  readonly #threshold: number;
  readonly #maxBytes: number;
  readonly #tempDir: string | undefined;
  #file: TemporaryFile | undefined;
  #rental: Rental | undefined;
  #buffer: Uint8Array = EMPTY;
  #buffered = 0;
  /** How far the buffer may fill without a look at the threshold or at maxBytes. */
  #room = 0;

  constructor({
    memoryThreshold = DEFAULT_THRESHOLD,
    initialCapacity = 0,
    maxBytes = Infinity,
    tempDir,
    pool,
  }: FileBufferingOptions = {}) {
    this.#threshold = checkInteger('memoryThreshold', memoryThreshold, 0, MAX_BUFFER);
    this.#maxBytes = maxBytes === Infinity ? maxBytes : checkInteger('maxBytes', maxBytes);
    this.#tempDir = tempDir === undefined ? undefined : resolve(checkString('tempDir', tempDir));
    this.pool = checkPool(pool);
    const capacity = Math.min(checkInteger('initialCapacity', initialCapacity), this.#threshold);
    if (capacity > 0) this.#resize(capacity);
  }

  get length(): number {
    return this.#spilled + this.#buffered;
  }

  get path(): string | undefined {
    return this.#file?.path;
  }

  get #spilled(): number {
    return this.#file?.length ?? 0;
  }

  /** Appends if that takes no more than a copy. */
  tryAppend(bytes: Uint8Array): boolean {
    const end = this.#buffered + bytes.length;
    if (end > this.#room) return false;
    this.#buffer.set(bytes, this.#buffered);
    this.#buffered = end;
    return true;
  }

  /** Appends all of the bytes or none. */
  *append(bytes: Uint8Array): Steps<void> {
    // The caller may transfer or shrink the bytes during a wait, which must not pass for a shorter write.
    const size = bytes.length;
    if (size >= BATCH_SIZE && !this.#fitsInMemory(size)) {
      this.#checkMaxBytes(size);
      const file = yield* this.spill();
      yield* file.append(partOf(bytes, 0, size));
      this.#measureRoom();
    } else {
      (yield* this.reserve(size)).set(partOf(bytes, 0, size));
      this.advance(size);
    }
  }

  /** Room for `size` bytes after the content. It holds whatever was there before. */
  *reserve(size: number): Steps<Uint8Array> {
    this.#checkMaxBytes(size);
    if (this.#fitsInMemory(size)) {
      const needed = this.#buffered + size;
      if (needed > this.#buffer.length) {
        this.#resize(Math.min(Math.max(needed, 2 * this.#buffer.length, MIN_CAPACITY), this.#threshold));
      }
    } else if (!this.#file || this.#buffered + size > this.#buffer.length) {
      yield* this.spill();
      // Twice the size, or each in a series of barely used reservations would cost a system call.
      if (this.#buffer.length < Math.max(size, BATCH_SIZE))
        this.#resize(Math.min(Math.max(2 * size, BATCH_SIZE), MAX_BUFFER));
    }
    return this.#buffer.subarray(this.#buffered, this.#buffered + size);
  }

  /** Makes reserved bytes part of the content. */
  advance(count: number): void {
    this.#buffered += count;
  }

  /** Moves all content to the file. The buffer's bytes stay as they are, so a loan of them holds. */
  *spill(): Steps<TemporaryFile> {
    const file = this.#file ?? (yield* TemporaryFile.create(this.#tempDir ?? tmpdir()));
    try {
      yield* file.append(this.#buffer.subarray(0, this.#buffered));
    } catch (error) {
      if (!this.#file) yield* ignoringFailure(file.remove());
      throw error;
    }
    this.#file = file;
    this.#buffered = 0;
    this.#measureRoom();
    return file;
  }

  /** A range of the content without a copy, if the buffer holds all of it. */
  view(start: number, end: number): Uint8Array | undefined {
    const spilled = this.#spilled;
    return start >= spilled ? this.#buffer.subarray(start - spilled, end - spilled) : undefined;
  }

  /** Fills the target with the content from a position. */
  *read(target: Uint8Array, position: number): Steps<void> {
    const fromFile = Math.min(Math.max(this.#spilled - position, 0), target.length);
    if (this.#file) yield* this.#file.read(target.subarray(0, fromFile), position);
    const rest = this.view(position + fromFile, position + target.length);
    if (rest) target.set(rest, fromFile);
  }

  /** Forgets the content and removes the file. The buffer is kept. */
  *clear(): Steps<void> {
    const file = this.#file;
    this.#file = undefined;
    this.#buffered = 0;
    this.#measureRoom();
    if (file) yield* file.remove();
  }

  /** Gives the buffer back, once the content is cleared and no loan of it is left. */
  free(): void {
    this.#rental?.[Symbol.dispose]();
    this.#rental = undefined;
    this.#buffer = EMPTY;
    this.#measureRoom();
  }

  #fitsInMemory(size: number): boolean {
    return !this.#file && this.#buffered + size <= this.#threshold;
  }

  #checkMaxBytes(size: number): void {
    const offset = this.length;
    if (offset + size <= this.#maxBytes) return;
    throw new IoError('ERR_IO_TOO_LARGE', `${size} bytes at offset ${offset} would pass maxBytes, ${this.#maxBytes}`, {
      offset,
    });
  }

  #resize(capacity: number): void {
    const rental = allocate(capacity, this.pool);
    rental.bytes.set(this.#buffer.subarray(0, this.#buffered));
    this.#rental?.[Symbol.dispose]();
    this.#rental = rental;
    this.#buffer = rental.bytes;
    this.#measureRoom();
  }

  #measureRoom(): void {
    this.#room = Math.min(this.#buffer.length, this.#file ? Infinity : this.#threshold, this.#maxBytes - this.#spilled);
  }
}
