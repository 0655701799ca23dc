const WIDTH = 4;
/** Three threads may each take a step, and one may die. */
const MOVES = 4;

/** The states found so far, each four integers, and the moves between them. Typed arrays hold millions. */
export class StateGraph {
  size = 0;
  #states = new Int32Array(WIDTH << 12);
  #moves = new Int32Array(MOVES << 12);
  #parents = new Int32Array(1 << 12);
  /** Open addressing: a state's number plus one. */
  #table = new Int32Array(1 << 13);

  part(state: number, index: number) {
    return this.#states[state * WIDTH + index]!;
  }

  /** Records that move number `move` leads from a state to `parts`. */
  add(from: number, move: number, parts: Int32Array) {
    if (this.size === this.#parents.length) this.#grow();
    const slot = this.#slotOf(parts, 0);
    if (this.#table[slot] === 0) {
      this.#states.set(parts, this.size * WIDTH);
      this.#parents[this.size] = from * MOVES + move;
      this.#table[slot] = ++this.size;
    }
    if (from >= 0) this.#moves[from * MOVES + move] = this.#table[slot]!;
  }

  /** A shortest way from the start. */
  pathTo(state: number) {
    const path = [];
    while (state > 0) {
      const parent = this.#parents[state]!;
      state = Math.floor(parent / MOVES);
      path.unshift({ state, move: parent % MOVES });
    }
    return path;
  }

  /** A state from which no schedule reaches a goal, not counting deaths as a way out. */
  findHopeless(goals: readonly number[]) {
    const hopeful = new Uint8Array(this.size + 1);
    for (const goal of goals) hopeful[goal + 1] = 1;
    for (let changed = true; changed;) {
      changed = false;
      for (let state = this.size - 1; state >= 0; state--) {
        for (let move = 0; move < MOVES - 1 && !hopeful[state + 1]; move++) {
          if (!hopeful[this.#moves[state * MOVES + move]!]) continue;
          hopeful[state + 1] = 1;
          changed = true;
        }
      }
    }
    const found = hopeful.indexOf(0, 1);
    return found < 0 ? undefined : found - 1;
  }

  #slotOf(parts: Int32Array, offset: number) {
    let hash = 0;
    for (let i = 0; i < WIDTH; i++) {
      hash = Math.imul(hash ^ parts[offset + i]!, 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (const mask = this.#table.length - 1; ; hash++) {
      const entry = this.#table[hash & mask]!;
      if (entry === 0) return hash & mask;
      let same = 0;
      while (same < WIDTH && this.part(entry - 1, same) === parts[offset + same]) same++;
      if (same === WIDTH) return hash & mask;
    }
  }

  #grow() {
    const doubled = (array: Int32Array) => {
      const larger = new Int32Array(array.length * 2);
      larger.set(array);
      return larger;
    };
    this.#states = doubled(this.#states);
    this.#moves = doubled(this.#moves);
    this.#parents = doubled(this.#parents);
    this.#table = new Int32Array(this.#table.length * 2);
    for (let state = 0; state < this.size; state++) this.#table[this.#slotOf(this.#states, state * WIDTH)] = state + 1;
  }
}
