import type { Cell } from './cell.js';
import type { Mode } from './mode.js';
import { heldMode, HeldPermit } from './permit.js';
import type { ReadGuard } from './types.js';

/** Access to a cell that other readers may have too. */
export class SharedGuard<T> extends HeldPermit implements ReadGuard<T> {
  readonly #cell: Cell<T>;

  constructor(mode: Mode, cell: Cell<T>) {
    super(mode);
    this.#cell = cell;
  }

  get value(): T {
    heldMode(this);
    return this.#cell.value;
  }
}
