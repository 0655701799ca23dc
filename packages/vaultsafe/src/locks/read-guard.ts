import './dispose-symbols.js';
import type { Cell } from './cell.js';
import type { Mode } from './mode.js';
import { shortenThenLookup } from './then-lookup.js';
import type { held, ReadGuard } from './types.js';

/** Access to a cell that other readers may have too. */
export class SharedGuard<T> implements ReadGuard<T> {
  declare readonly [held]: true;
  readonly #mode: Mode;
  /** Undefined once released. */
  #cell: Cell<T> | undefined;

  constructor(mode: Mode, cell: Cell<T>) {
    this.#mode = mode;
    this.#cell = cell;
  }

  get value(): T {
    if (this.#cell === undefined) throw this.#mode.releasedError();
    return this.#cell.value;
  }

  [Symbol.dispose](): void {
    if (this.#cell === undefined) return;
    this.#cell = undefined;
    this.#mode.release(this);
  }

  [Symbol.asyncDispose](): Promise<void> {
    this[Symbol.dispose]();
    return Promise.resolve();
  }
}

shortenThenLookup(SharedGuard);
