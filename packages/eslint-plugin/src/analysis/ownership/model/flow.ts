import { union, type Value, type Variable } from './objects.js';

/** What is known at one point of the code. Each part says what may be so on some path that leads there. */
export interface State {
  readonly live: boolean;
  /** The variables whose value is not their base. */
  readonly variables: ReadonlyMap<Variable, Value>;
  /** One bit for each event that may have happened. */
  readonly events: bigint;
  /** One bit for each task that may be unfinished. */
  readonly pending: bigint;
}

const START: State = { live: true, variables: new Map(), events: 0n, pending: 0n };
export const UNREACHABLE: State = { ...START, live: false };

export function valueIn(state: State, variable: Variable): Value {
  return state.variables.get(variable) ?? variable.base;
}

function joinVariables(a: State, b: State): State['variables'] {
  if (a.variables === b.variables) return a.variables;
  const joined = new Map<Variable, Value>();
  for (const side of [a, b]) {
    for (const variable of side.variables.keys()) {
      if (joined.has(variable)) continue;
      const value = union(valueIn(a, variable), valueIn(b, variable));
      if (value !== variable.base) joined.set(variable, value);
    }
  }
  return joined;
}

export function join(a: State, b: State): State {
  if (a === b || !b.live) return a;
  if (!a.live) return b;
  return { live: true, variables: joinVariables(a, b), events: a.events | b.events, pending: a.pending | b.pending };
}

/** The states in which the body of a `try` may have thrown. */
export interface Thrown {
  state: State;
  /** The tasks that the body waited for. One that rejects is finished too. */
  settled: bigint;
}

interface Pass {
  /** When the loop began, and when this pass did. */
  readonly start: number;
  readonly since: number;
  /** Whether the pass changed something older than itself, which the next pass could see. */
  carries: boolean;
}

/** The current state of a run, and the machinery that runs loops to a fixed point. */
export class Flow {
  state = START;
  readonly #watchers: Thrown[] = [];
  readonly #passes: Pass[] = [];
  readonly #facts = new Set<string>();
  #nextBit = 1n;

  get inLoop(): boolean {
    return this.#passes.length > 0;
  }

  /** When the innermost loop began. */
  get loopStart(): number | undefined {
    return this.#passes.at(-1)?.start;
  }

  /** Whether a time lies in an earlier pass of a loop that is still running. */
  isInEarlierPass(time: number): boolean {
    return this.#passes.some(({ start, since }) => start < time && time < since);
  }

  newBit(): bigint {
    const bit = this.#nextBit;
    this.#nextBit <<= 1n;
    return bit;
  }

  set(variable: Variable, value: Value): void {
    if (value === valueIn(this.state, variable)) return;
    this.#change({ ...this.state, variables: new Map(this.state.variables).set(variable, value) });
  }

  happen(bit: bigint): void {
    if (!this.mayHaveHappened(bit)) this.#change({ ...this.state, events: this.state.events | bit });
  }

  forget(bits: bigint): void {
    this.state = { ...this.state, events: this.state.events & ~bits };
  }

  mayHaveHappened(bit: bigint): boolean {
    return (this.state.events & bit) !== 0n;
  }

  start(bits: bigint): void {
    if (bits !== 0n) this.#change({ ...this.state, pending: this.state.pending | bits });
  }

  finish(bits: bigint): void {
    this.state = { ...this.state, pending: this.state.pending & ~bits };
    for (const watcher of this.#watchers) watcher.settled |= bits;
  }

  /** Runs `body`, and gives the state in which any step of it may have thrown. */
  watch(body: () => void): State {
    const watcher: Thrown = { state: this.state, settled: 0n };
    this.#watchers.push(watcher);
    body();
    this.#watchers.pop();
    return { ...watcher.state, pending: watcher.state.pending & ~watcher.settled };
  }

  /** Records a change to something made at `time`. Callers first check `inLoop`, which saves building the text. */
  learn(fact: string, time: number): void {
    this.#facts.add(fact);
    for (const pass of this.#passes) if (time < pass.since) pass.carries = true;
  }

  /** Runs one pass of a loop, and tells whether another could find more. */
  pass(start: number, since: number, body: () => void): boolean {
    const known = this.#facts.size;
    const pass: Pass = { start, since, carries: false };
    this.#passes.push(pass);
    body();
    this.#passes.pop();
    const again = pass.carries && this.#facts.size > known;
    if (!again && !this.inLoop) this.#facts.clear();
    return again;
  }

  #change(state: State): void {
    this.state = state;
    for (const watcher of this.#watchers) watcher.state = join(watcher.state, state);
  }
}
