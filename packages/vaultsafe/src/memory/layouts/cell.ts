import { checkRange, dataOf, type ByteSource } from '../bytes.js';
import { commit, openView, type Codec } from './codec.js';
import { CODEC, type Layout } from './layout.js';
import { refuseWrite } from './view.js';

/** One value of any layout, scalar or not, at a fixed place: what a vault keeps behind `guard.value`. */
export class Cell<Value, Live> {
  readonly #codec: Codec<Value, Live>;
  readonly #data: DataView;
  readonly #offset: number;
  readonly #writable: boolean;
  readonly #view: Live | undefined;

  constructor(layout: Layout<Value, Live>, source: ByteSource, offset: number, writable: boolean) {
    this.#codec = layout[CODEC];
    this.#data = dataOf(source);
    checkRange(offset, layout.size, this.#data.byteLength);
    this.#offset = offset;
    this.#writable = writable;
    this.#view = this.#codec.scalar ? undefined : openView(this.#codec, this.#data, offset, writable);
  }

  /** The one view of the place, or undefined for a scalar. */
  get view(): Live | undefined {
    return this.#view;
  }

  /** The view, or a scalar's present value. */
  get(): Live {
    return this.#view ?? this.#codec.bind(this.#data, this.#offset, this.#writable);
  }

  /** Writes all of a value, which may be a view, or none of it. */
  set(value: Value | Live): void {
    if (!this.#writable) refuseWrite();
    commit(this.#codec, this.#data, this.#offset, value, 'The value');
  }

  /** The value as plain data. */
  copy(): Value {
    return this.#codec.load(this.#data, this.#offset);
  }
}
