import { alignUp } from './bytes.js';

interface Hole {
  readonly start: number;
  readonly end: number;
  /** Its place in its bin. */
  slot: number;
}

/** A bin may hold many holes that are just too small, so a search first tries only this many in each. */
const QUICK_PROBES = 8;

/** The free ranges of an address space, binned by the logarithm of their size. No two of them touch. */
export class FreeList {
  readonly #bins: Hole[][] = [];
  readonly #byStart = new Map<number, Hole>();
  readonly #byEnd = new Map<number, Hole>();

  /** Frees a range, and joins it to its free neighbours. */
  give(start: number, end: number): void {
    if (start === end) return;
    const before = this.#byEnd.get(start);
    const after = this.#byStart.get(end);
    if (before) this.#remove(before);
    if (after) this.#remove(after);
    const hole = { start: before?.start ?? start, end: after?.end ?? end, slot: 0 };
    hole.slot = this.#binOf(hole).push(hole) - 1;
    this.#byStart.set(hole.start, hole);
    this.#byEnd.set(hole.end, hole);
  }

  /** Takes an aligned range and gives its start, or undefined if no hole holds one. */
  take(size: number, alignment: number): number | undefined {
    const hole = this.#find(size, alignment, QUICK_PROBES) ?? this.#find(size, alignment, Infinity);
    if (!hole) return undefined;
    const start = alignUp(hole.start, alignment);
    this.#remove(hole);
    this.give(hole.start, start);
    this.give(start + size, hole.end);
    return start;
  }

  #find(size: number, alignment: number, probes: number): Hole | undefined {
    for (let rank = rankOf(size); rank < this.#bins.length; rank++) {
      const bin = this.#bins[rank] ?? [];
      for (let slot = bin.length - 1; slot >= Math.max(0, bin.length - probes); slot--) {
        const hole = bin[slot];
        if (hole && alignUp(hole.start, alignment) + size <= hole.end) return hole;
      }
    }
    return undefined;
  }

  #remove(hole: Hole): void {
    const bin = this.#binOf(hole);
    const last = bin.pop();
    if (last && last !== hole) {
      last.slot = hole.slot;
      bin[hole.slot] = last;
    }
    this.#byStart.delete(hole.start);
    this.#byEnd.delete(hole.end);
  }

  #binOf(hole: Hole): Hole[] {
    return (this.#bins[rankOf(hole.end - hole.start)] ??= []);
  }
}

function rankOf(size: number): number {
  return size >= 2 ** 32 ? 32 : 31 - Math.clz32(size);
}
