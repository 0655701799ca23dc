import { checkAlignment, checkInteger, checkOptions, show } from './arguments.js';
import { bytesOf, checkRange, partOf, plainBytesOf, type ByteSource } from './bytes.js';
import { FreeList } from './free-list.js';
import { Loan, type Rental } from './loan.js';
import type { RentOptions } from './pool.js';

/** The part of its memory that an {@link Allocator} hands out. */
export interface AllocatorOptions {
  /** 0 unless set. */
  readonly offset?: number | undefined;
  /** Up to the end unless set. */
  readonly size?: number | undefined;
}

/** Options of {@link Allocator.allocate}. */
export interface AllocateOptions extends RentOptions {
  /** A power of two: 8 unless set. It counts from the start of the underlying buffer, as typed arrays need. */
  readonly alignment?: number | undefined;
}

/**
 * A rental of a block, with the offset to pass to WebAssembly or another thread.
 * @scoped
 */
export interface BlockRental extends Rental {
  readonly offset: number;
}

/**
 * `malloc` and `free` within a buffer. Its books are outside the buffer, so a stray write cannot corrupt them and
 * every byte can be allocated. One thread allocates; any may use the blocks.
 */
export class Allocator {
  readonly #memory: ByteSource;
  /** The books count from the start of the underlying buffer, where alignment does; this is the memory's own start. */
  readonly #base: number;
  readonly #holes = new FreeList();
  readonly #sizes = new Map<number, number>();
  #available: number;

  /**
   * @lends memory
   * @mutates memory
   * @borrows options
   */
  constructor(memory: ByteSource, options?: AllocatorOptions) {
    checkOptions(options);
    const { byteOffset, length } = bytesOf(memory);
    const offset = checkInteger('offset', options?.offset ?? 0, 0, length);
    this.#available = checkInteger('size', options?.size ?? length - offset);
    checkRange(offset, this.#available, length);
    this.#memory = memory;
    this.#base = byteOffset;
    this.#holes.give(byteOffset + offset, byteOffset + offset + this.#available);
  }

  /** Free bytes, which need not lie together. */
  get available(): number {
    return this.#available;
  }

  /**
   * Gives the offset of a new block. Throws RangeError if there is no room.
   * @mutates this
   * @borrows options
   */
  allocate(size: number, options?: AllocateOptions): number {
    const offset = this.tryAllocate(size, options);
    if (offset !== undefined) return offset;
    throw new RangeError(`No room for ${size} aligned bytes in a row: ${this.#available} bytes are free in all`);
  }

  /**
   * Gives undefined where `allocate` finds no room.
   * @mutates this
   * @borrows options
   */
  tryAllocate(size: number, options?: AllocateOptions): number | undefined {
    const start = this.#holes.take(checkInteger('size', size, 1), checkAlignment(options?.alignment ?? 8));
    if (start === undefined) return undefined;
    const offset = start - this.#base;
    this.#sizes.set(offset, size);
    this.#available -= size;
    if (options?.clear === true) this.#bytes(offset, size).fill(0);
    return offset;
  }

  /**
   * Frees a block from `allocate`. Any other offset, or a second free, throws RangeError.
   * @mutates this
   * @borrows options
   */
  free(offset: number, options?: RentOptions): void {
    const size = this.#sizes.get(offset);
    if (size === undefined) {
      throw new RangeError(
        `No block to free begins at offset ${show(offset)}: it is free, rented or not a block's start`,
      );
    }
    if (options?.clear === true) this.#bytes(offset, size).fill(0);
    this.#sizes.delete(offset);
    this.#release(offset, size);
  }

  /**
   * Allocates a block that is freed when the rental is disposed.
   * @mutates this
   * @borrows options
   */
  rent(size: number, options?: AllocateOptions): BlockRental {
    const offset = this.allocate(size, options);
    this.#sizes.delete(offset);
    const loan = new Loan(this.#bytes(offset, size), () => {
      this.#release(offset, size);
    });
    return Object.assign(loan, { offset });
  }

  #release(offset: number, size: number): void {
    this.#available += size;
    this.#holes.give(this.#base + offset, this.#base + offset + size);
  }

  /** Asks the memory each time, since a WebAssembly.Memory has a new buffer after it grows. */
  #bytes(offset: number, size: number): Uint8Array {
    return partOf(plainBytesOf(this.#memory), offset, size);
  }
}
