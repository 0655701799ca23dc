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
  let joined: Map<Variable, Value> | undefined;
  const add = (variable: Variable, other: Value): void => {
    const own = valueIn(a, variable);
    const value = own === other ? own : union(own, other);
    if (value !== own) (joined ??= new Map(a.variables)).set(variable, value);
  };
  for (const [variable, value] of b.variables) add(variable, value);
  for (const variable of a.variables.keys()) if (!b.variables.has(variable)) add(variable, variable.base);
  return joined ?? a.variables;
}

export function join(a: State, b: State): State {
  if (a === b || !b.live) return a;
  if (!a.live) return b;
  return { live: true, variables: joinVariables(a, b), events: a.events | b.events, pending: a.pending | b.pending };
}

/** All that was so at some step of the body of a `try`, where it may have thrown. */
interface Thrown {
  readonly variables: Map<Variable, Value>;
  events: bigint;
  pending: bigint;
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
    this.state = { ...this.state, variables: new Map(this.state.variables).set(variable, value) };
    for (const { variables } of this.#watchers) {
      variables.set(variable, union(variables.get(variable) ?? variable.base, value));
    }
  }

  happen(bit: bigint): void {
    if (this.mayHaveHappened(bit)) return;
    this.state = { ...this.state, events: this.state.events | bit };
    for (const watcher of this.#watchers) watcher.events |= bit;
  }

  /** For an event that completes its step, so that a `catch` sees it only if the `try` goes on to do more. */
  happenLast(bit: bigint): void {
    this.state = { ...this.state, events: this.state.events | bit };
  }

  /** Marks a step that may throw. */
  mayThrow(): void {
    for (const watcher of this.#watchers) watcher.events |= this.state.events;
  }

  forget(bits: bigint): void {
    this.state = { ...this.state, events: this.state.events & ~bits };
  }

  mayHaveHappened(bit: bigint): boolean {
    return (this.state.events & bit) !== 0n;
  }

  start(bits: bigint): void {
    if (bits === 0n) return;
    this.state = { ...this.state, pending: this.state.pending | bits };
    for (const watcher of this.#watchers) watcher.pending |= bits;
  }

  finish(bits: bigint): void {
    this.state = { ...this.state, pending: this.state.pending & ~bits };
    for (const watcher of this.#watchers) watcher.settled |= bits;
  }

  /** Runs `body`, and gives the state in which any step of it may have thrown. */
  watch(body: () => void): State {
    const { live, variables, events, pending } = this.state;
    const watcher: Thrown = { variables: new Map(variables), events, pending, settled: 0n };
    this.#watchers.push(watcher);
    body();
    this.#watchers.pop();
    return { live, variables: watcher.variables, events: watcher.events, pending: watcher.pending & ~watcher.settled };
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

  /** Drops the variables of a call that has returned, which would otherwise be carried through every later step. */
  drop(variables: Iterable<Variable>): void {
    const dead = [...variables].filter((variable) => !variable.captured && this.state.variables.has(variable));
    if (dead.length === 0) return;
    const rest = new Map(this.state.variables);
    for (const variable of dead)
      for (const each of [rest, ...this.#watchers.map((watcher) => watcher.variables)]) each.delete(variable);
    this.state = { ...this.state, variables: rest };
  }
}
