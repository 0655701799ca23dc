import { Cell } from '../memory/layouts/cell.js';
import type { Layout } from '../memory/layouts/layout.js';
import { DATA_OFFSET } from './handle.js';

/** One thread's ways to a vault's bytes. */
export class SharedData<T> {
  readonly writable: Cell<unknown, T>;
  readonly readable: Cell<unknown, T>;
  /** The writable view. A scalar has none. */
  readonly view: T | undefined;
  readonly #layout: Layout<unknown, T>;
  readonly #bytes: Uint8Array;

  constructor(layout: Layout<unknown, T>, buffer: SharedArrayBuffer) {
    this.writable = new Cell(layout, buffer, DATA_OFFSET, true);
    this.readable = new Cell(layout, buffer, DATA_OFFSET, false);
    this.view = this.writable.view;
    this.#layout = layout;
    this.#bytes = new Uint8Array(buffer, DATA_OFFSET, layout.size);
  }

  /** The present value, in memory of its own. */
  detach(): T {
    if (this.view === undefined) return this.readable.get();
    return new Cell(this.#layout, new Uint8Array(this.#bytes), 0, true).get();
  }
}
