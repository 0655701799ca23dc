import { checkInteger, checkOptions } from './arguments.js';
import { Loan, type Rental } from './loan.js';

/** Options of {@link BufferPool}. */
export interface PoolOptions {
  /** The most bytes that it keeps while nobody rents them: 32 MiB unless set. */
  readonly maxIdleBytes?: number | undefined;
}

/** Options of {@link BufferPool.rent}. */
export interface RentOptions {
  /** Zeroes the bytes. Otherwise they may hold what their last user left. */
  readonly clear?: boolean | undefined;
}

const SMALLEST_CLASS = 8;
const MAX_RENTAL = 2 ** 30;

/**
 * Lends buffers and reuses them, in sizes that are powers of two.
 * @vaultSafe onFaith
 */
export class BufferPool {
  /** One pool for all the code in a thread. */
  static readonly shared: BufferPool = new BufferPool();

  /** By the logarithm of their size. */
  readonly #idle: ArrayBuffer[][] = Array.from({ length: Math.log2(MAX_RENTAL) + 1 }, () => []);
  readonly #maxIdleBytes: number;
  #idleBytes = 0;

  /** @borrows options */
  constructor(options?: PoolOptions) {
    checkOptions(options);
    this.#maxIdleBytes = checkInteger('maxIdleBytes', options?.maxIdleBytes ?? 32 * 2 ** 20);
  }

  /** Bytes that it keeps for later rentals. */
  get idleBytes(): number {
    return this.#idleBytes;
  }

  /**
   * Lends exactly `size` bytes, up to 1 GiB, until the rental is disposed.
   * @borrows options
   */
  rent(size: number, options?: RentOptions): Rental {
    const sizeClass = Math.max(
      SMALLEST_CLASS,
      32 - Math.clz32(Math.max(checkInteger('size', size, 0, MAX_RENTAL) - 1, 0)),
    );
    const capacity = 1 << sizeClass;
    const reused = this.#idle[sizeClass]?.pop();
    if (reused) this.#idleBytes -= capacity;
    const buffer = reused ?? new ArrayBuffer(capacity);
    const bytes = new Uint8Array(buffer, 0, size);
    if (reused && options?.clear === true) bytes.fill(0);
    return new Loan(bytes, () => {
      // A buffer that was transferred to another thread has no bytes left here.
      if (buffer.byteLength === 0 || this.#idleBytes + capacity > this.#maxIdleBytes) return;
      this.#idleBytes += capacity;
      this.#idle[sizeClass]?.push(buffer);
    });
  }
}
