import { checkInteger, show } from './arguments.js';
import { AtomicBitmap } from './atomic-bitmap.js';
import { bytesOf, isLittleEndian, type ByteSource } from './bytes.js';
import { Loan, type Rental } from './loan.js';
import type { SpanOptions } from './span-reader.js';
import { CLOSE, SpanWriter } from './span-writer.js';

/** Where {@link SharedArena.reserve} looks for room. */
export interface RoomOptions extends SpanOptions {
  /** All of the room lies from `start` up to, but not at, `end`. */
  readonly within?: readonly [start: number, end: number] | undefined;
  /** The room begins as close to this offset as it can, on either side. */
  readonly near?: number | undefined;
}

/**
 * Room in an arena that only its holder writes. Disposing it publishes what is written, as one entry at `offset`,
 * and frees the rest. With nothing written it leaves no entry.
 * @scoped
 */
export interface Room extends SpanWriter, Disposable {
  readonly offset: number;
}

/**
 * A published entry of an arena, not copied.
 * @scoped readonly
 */
export interface ArenaEntry extends Rental {
  readonly bytes: Uint8Array;
}

/*
 * The memory is granules, then two bitmaps with a bit for each granule, then two words. An entry is a granule that
 * holds its length, then its bytes. All zeroes is an empty arena.
 *
 *   taken  published  the granule is
 *   0      0          free
 *   1      0          in a room, or part of an entry's bytes
 *   1      1          the head of an entry: neither it nor the entry changes again
 *
 *   word GEOMETRY  0 until first use, then MARK mixed with the number of blocks
 *   word CURSOR    the granule after the last plain reservation; only a hint of where to search
 */
const GRANULE = 8;
const GEOMETRY = 0;
const CURSOR = 1;
const WORDS_SIZE = 8;
const MARK = 0x4152_0000;
/** 32 granules and their word in each bitmap. */
const BLOCK_SIZE = 32 * GRANULE + 8;
const MAX_CAPACITY = 2 ** 31;

/**
 * Append-only memory for many threads. Data never moves, so an offset is good for ever and in every thread.
 * Nothing waits: a thread that dies while writing costs only its room.
 * @vaultSafe onFaith
 */
export class SharedArena {
  /** The offsets of entries lie below this. Each takes its size rounded up to 8, and 8 bytes more. */
  readonly capacity: number;
  readonly #bytes: Uint8Array;
  readonly #lengths: Uint32Array;
  readonly #taken: AtomicBitmap;
  readonly #published: AtomicBitmap;
  readonly #words: Int32Array;

  private constructor(bytes: Uint8Array) {
    const { buffer, byteOffset } = bytes;
    const blocks = Math.floor((bytes.length - WORDS_SIZE) / BLOCK_SIZE);
    this.capacity = blocks * 32 * GRANULE;
    if (blocks < 1 || this.capacity > MAX_CAPACITY || byteOffset % GRANULE !== 0) {
      throw new RangeError(`An arena needs from ${BLOCK_SIZE + WORDS_SIZE} bytes to 2 GiB, aligned to ${GRANULE}`);
    }
    const books = byteOffset + this.capacity;
    this.#bytes = new Uint8Array(buffer, byteOffset, bytes.length);
    this.#lengths = new Uint32Array(buffer, byteOffset, this.capacity / 4);
    this.#taken = new AtomicBitmap(new Int32Array(buffer, books, blocks));
    this.#published = new AtomicBitmap(new Int32Array(buffer, books + blocks * 4, blocks));
    this.#words = new Int32Array(buffer, books + blocks * 8, 2);
    const geometry = Atomics.compareExchange(this.#words, GEOMETRY, 0, MARK ^ blocks);
    if (geometry !== 0 && geometry !== (MARK ^ blocks)) {
      throw new RangeError('The memory is neither zeroed nor an arena of its size');
    }
  }

  /** An empty arena in new shared memory. `capacity` is rounded up to a multiple of 256. */
  static create(capacity: number): SharedArena {
    const blocks = Math.ceil(checkInteger('capacity', capacity, 1, MAX_CAPACITY) / (32 * GRANULE));
    if (typeof SharedArrayBuffer === 'undefined') {
      throw new TypeError(
        'Shared memory needs cross-origin isolation: serve the page with "Cross-Origin-Opener-Policy: same-origin" and ' +
          '"Cross-Origin-Embedder-Policy: require-corp"',
      );
    }
    return new SharedArena(new Uint8Array(new SharedArrayBuffer(blocks * BLOCK_SIZE + WORDS_SIZE)));
  }

  /**
   * The arena of a `handle` from another thread, or an empty one in zeroed memory of your own, such as a range of a
   * WebAssembly.Memory. Every thread must give the same range.
   * @borrows handle
   */
  static attach(handle: ByteSource): SharedArena {
    return new SharedArena(bytesOf(handle));
  }

  /** What to send to a worker for `attach`. */
  get handle(): ByteSource {
    return this.#bytes;
  }

  /**
   * Takes room for up to `size` bytes, at an offset that is a multiple of 8. Throws RangeError if there is none.
   * @borrows options
   */
  reserve(size: number, options?: RoomOptions): Room {
    const room = this.tryReserve(size, options);
    if (room) return room;
    const where = options?.within ? ` from offset ${options.within[0]} to ${options.within[1]}` : '';
    throw new RangeError(`The arena of ${this.capacity} bytes has no room for ${size} more${where}`);
  }

  /**
   * Gives undefined where `reserve` finds no room.
   * @borrows options
   */
  tryReserve(size: number, options?: RoomOptions): Room | undefined {
    const count = granulesFor(checkInteger('size', size, 1));
    const byteOrder = isLittleEndian(options?.byteOrder) ? 'little' : 'big';
    let head: number | undefined;
    do {
      head = this.#find(size, options);
      if (head === undefined) return undefined;
    } while (!this.#taken.claim(head, head + count));
    if (options?.within === undefined && options?.near === undefined) Atomics.store(this.#words, CURSOR, head + count);

    const offset = (head + 1) * GRANULE;
    return new OpenRoom(this.#bytes.subarray(offset, offset + size), { byteOrder }, offset, (written) => {
      this.#publish(head, count, written);
    });
  }

  /**
   * Appends a copy of some bytes, and gives their offset.
   * @borrows source, options
   */
  append(source: ByteSource, options?: RoomOptions): number {
    const bytes = bytesOf(source);
    const room = this.reserve(bytes.length, options);
    room.bytes(bytes);
    room[Symbol.dispose]();
    return room.offset;
  }

  /** Lends the entry at an offset. Throws RangeError unless one is published there. */
  open(offset: number): ArenaEntry {
    const head = offset / GRANULE - 1;
    if (!Number.isInteger(head) || head < 0 || offset >= this.capacity || !this.#published.has(head)) {
      throw new RangeError(`No entry is published at offset ${show(offset)}`);
    }
    return new Loan(this.#bytes.subarray(offset, offset + (this.#lengths[head * 2] ?? 0)));
  }

  /**
   * The offsets of the published entries, rising. Those published meanwhile may or may not be among them.
   * @borrows this
   */
  *offsets(): IterableIterator<number> {
    const end = this.capacity / GRANULE;
    for (let head = this.#published.next(true, 0, end); head < end; head = this.#published.next(true, head + 1, end)) {
      yield (head + 1) * GRANULE;
    }
  }

  /** The head of a run of granules that was free a moment ago. */
  #find(size: number, { within, near }: RoomOptions = {}): number | undefined {
    const count = granulesFor(size);
    const from = within ? checkInteger('within[0]', within[0]) : 0;
    const to = within ? checkInteger('within[1]', within[1], from) : this.capacity;
    const start = Math.max(0, Math.ceil(from / GRANULE) - 1);
    const end = Math.floor((Math.min(to, this.capacity) - size) / GRANULE) - 1 + count;
    if (start + count > end) return undefined;

    if (near === undefined) {
      const cursor = within ? start : Atomics.load(this.#words, CURSOR);
      const ahead = this.#taken.lowestRun(count, cursor, end);
      return ahead ?? (cursor > start ? this.#taken.lowestRun(count, start, end) : undefined);
    }
    const ideal = Math.min(Math.max(checkInteger('near', near) / GRANULE - 1, start), end - count);
    const above = this.#taken.lowestRun(count, Math.ceil(ideal), end);
    const below = this.#taken.highestRun(count, start, Math.floor(ideal) + count);
    if (above === undefined || below === undefined) return above ?? below;
    return above - ideal <= ideal - below ? above : below;
  }

  #publish(head: number, count: number, written: number): void {
    const kept = written === 0 ? 0 : granulesFor(written);
    if (written > 0) {
      this.#lengths[head * 2] = written;
      // Atomic, so whoever sees the bit sees the length and the bytes too.
      this.#published.set(head);
    }
    this.#taken.clear(head + kept, head + count);
    if (kept < count) Atomics.compareExchange(this.#words, CURSOR, head + count, head + kept);
  }
}

function granulesFor(size: number): number {
  return 1 + Math.ceil(size / GRANULE);
}

class OpenRoom extends SpanWriter implements Room {
  readonly offset: number;
  readonly #publish: (written: number) => void;

  constructor(bytes: Uint8Array, options: SpanOptions, offset: number, publish: (written: number) => void) {
    super(bytes, options);
    this.offset = offset;
    this.#publish = publish;
  }

  [Symbol.dispose](): void {
    if (this[CLOSE]()) this.#publish(this.position);
  }
}
