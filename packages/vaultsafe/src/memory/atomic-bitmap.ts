/** Bits in shared memory that any thread may search, claim and clear without a lock. Ranges exclude their end. */
export class AtomicBitmap {
  readonly #words: Int32Array;

  constructor(words: Int32Array) {
    this.#words = words;
  }

  has(bit: number): boolean {
    return (Atomics.load(this.#words, bit >> 5) & (1 << (bit & 31))) !== 0;
  }

  set(bit: number): void {
    Atomics.or(this.#words, bit >> 5, 1 << (bit & 31));
  }

  /** The first bit in a range that is set, or with `set` false clear; `end` if there is none. */
  next(set: boolean, start: number, end: number): number {
    for (let bit = start; bit < end; bit = (bit | 31) + 1) {
      const matches = this.#matching(set, bit) & (-1 << (bit & 31));
      if (matches !== 0) return Math.min(end, (bit | 31) - Math.clz32(matches & -matches));
    }
    return end;
  }

  /** The last such bit in a range; `start - 1` if there is none. */
  previous(set: boolean, start: number, end: number): number {
    for (let bit = end - 1; bit >= start; bit = (bit & ~31) - 1) {
      const matches = this.#matching(set, bit) & (-1 >>> (31 - (bit & 31)));
      if (matches !== 0) return Math.max(start - 1, (bit | 31) - Math.clz32(matches));
    }
    return start - 1;
  }

  /** Where the lowest run of `count` clear bits in a range begins. */
  lowestRun(count: number, start: number, end: number): number | undefined {
    for (let first = this.next(false, start, end); first + count <= end;) {
      const blocker = this.next(true, first, first + count);
      if (blocker === first + count) return first;
      first = this.next(false, blocker, end);
    }
    return undefined;
  }

  /** Where the highest run of `count` clear bits in a range begins. */
  highestRun(count: number, start: number, end: number): number | undefined {
    for (let past = this.previous(false, start, end) + 1; past - count >= start;) {
      const blocker = this.previous(true, past - count, past);
      if (blocker < past - count) return past - count;
      past = this.previous(false, start, blocker) + 1;
    }
    return undefined;
  }

  /**
   * Sets a range if all of it is clear, and otherwise leaves it as it was. Every thread claims upwards, so of two that
   * collide, one has already taken the word at which the other gives up.
   */
  claim(start: number, end: number): boolean {
    for (let bit = start; bit < end; bit = (bit | 31) + 1) {
      if (!this.#claimInWord(bit >> 5, maskOf(bit, end))) {
        this.clear(start, bit);
        return false;
      }
    }
    return true;
  }

  clear(start: number, end: number): void {
    for (let bit = start; bit < end; bit = (bit | 31) + 1) Atomics.and(this.#words, bit >> 5, ~maskOf(bit, end));
  }

  #claimInWord(index: number, mask: number): boolean {
    for (let word = Atomics.load(this.#words, index); (word & mask) === 0;) {
      const seen = Atomics.compareExchange(this.#words, index, word, word | mask);
      if (seen === word) return true;
      word = seen;
    }
    return false;
  }

  #matching(set: boolean, bit: number): number {
    const word = Atomics.load(this.#words, bit >> 5);
    return set ? word : ~word;
  }
}

/** The bits of one word from `bit` up to `end`, or to the word's own end. */
function maskOf(bit: number, end: number): number {
  const last = Math.min(end - 1, bit | 31);
  return (-1 << (bit & 31)) & (-1 >>> (31 - (last & 31)));
}
