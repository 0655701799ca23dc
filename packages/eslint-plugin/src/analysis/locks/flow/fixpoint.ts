interface Entry<K, V> {
  readonly key: K;
  value: V;
  state: 'new' | 'open' | 'done';
  changes: number;
  readonly readers: Set<Entry<K, V>>;
}

/** How deep one computation may nest in another on the JavaScript stack. */
const MAX_NESTING = 16;

/** A value in a cycle is revised at most this often. */
const MAX_CHANGES = 16;

/** Unwinds the JavaScript stack. The open computations stay on the solver's own stack, and start again later. */
const TOO_DEEP = new Error('Computations are nested too deeply.');

/**
 * Computes values that depend on each other, on demand. A cycle runs to a fixed point from `initial`, and a chain of
 * any length costs no stack.
 */
export class Fixpoint<K, V> {
  readonly #entries = new Map<K, Entry<K, V>>();
  readonly #open: Entry<K, V>[] = [];
  readonly #stale = new Set<Entry<K, V>>();
  #nesting = 0;

  constructor(
    private readonly compute: (key: K) => V,
    private readonly initial: V,
    private readonly equal: (a: V, b: V) => boolean,
  ) {}

  /** Every key asked for so far, in order. An iterator sees those that are added while it runs. */
  keys(): IterableIterator<K> {
    return this.#entries.keys();
  }

  /** The final value; or, inside a computation that this value depends on, the value so far. */
  get(key: K): V {
    let entry = this.#entries.get(key);
    if (!entry) {
      entry = { key, value: this.initial, state: 'new', changes: 0, readers: new Set() };
      this.#entries.set(key, entry);
    }
    const reader = this.#open.at(-1);
    if (entry.state === 'new') {
      this.#begin(entry);
      if (!reader) this.#solve();
      else if (this.#nesting >= MAX_NESTING) throw TOO_DEEP;
      else this.#run(entry);
    }
    if (reader) entry.readers.add(reader);
    return entry.value;
  }

  #begin(entry: Entry<K, V>): void {
    entry.state = 'open';
    this.#open.push(entry);
  }

  #solve(): void {
    this.#drain();
    for (const entry of this.#stale) {
      this.#begin(entry);
      this.#drain();
    }
  }

  #drain(): void {
    for (let entry = this.#open.at(-1); entry; entry = this.#open.at(-1)) {
      this.#nesting = 0;
      try {
        this.#run(entry);
      } catch (error) {
        if (error === TOO_DEEP) continue;
        this.#open.length = 0;
        throw error;
      }
    }
  }

  #run(entry: Entry<K, V>): void {
    this.#stale.delete(entry);
    this.#nesting++;
    const value = this.compute(entry.key);
    this.#nesting--;
    this.#open.pop();
    entry.state = 'done';
    const changed = entry.readers.size > 0 && !this.equal(entry.value, value);
    entry.value = value;
    if (changed && entry.changes++ < MAX_CHANGES) for (const reader of entry.readers) this.#stale.add(reader);
  }
}
