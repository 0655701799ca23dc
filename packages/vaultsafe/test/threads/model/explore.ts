// Visits every interleaving of three threads, and checks each state on the way.
import * as block from '../../../dist/threads/control-block.js';
import { controlWords } from '../../../dist/threads/seats.js';
import { StateGraph } from './state-graph.js';
import { ThreadAutomaton, withSimulatedAtomics, type Operation, type Point, type Step } from './thread-automaton.js';

export interface Scenario {
  readonly threads: readonly [Step[], Step[], Step[]];
  /** Lets the first thread die before any of its operations. A watcher then runs this in its place. */
  readonly watcher?: Step[];
  readonly capacity?: number;
  readonly seats?: number;
}

// The model's own words, in the gap before the seats.
/** Set from a death inside a write hold until the repair. */
export const TORN = 7;
/** One bit for each thread that is known to stand in the queue. */
export const QUEUED = 8;
/** The protected data. */
export const DATA = 9;
/** Set once the first thread has died. */
export const DEAD = 10;
// EPOCH is only ever compared with an earlier reading. So the model keeps, for each thread, whether its reading is
// still current: this is exact, and keeps the number of states finite.
const SLEEP = 11;
const [STALE, CURRENT, ASLEEP] = [0, 1, 2];

export const tokenOf = (thread: number) => thread + 1;
const WATCHER = 3;

/** Applies an operation. Undefined means that the thread cannot move. */
function apply(words: Int32Array, thread: number, { kind, index, a, b, opening }: Operation): number | undefined {
  const sleep = words.subarray(SLEEP, SLEEP + 3);
  const replace = (from: number, to: number) => {
    sleep.set(sleep.map((state) => (state === from ? to : state)));
  };
  const old = words[index]!;
  if (sleep[thread] === ASLEEP) return undefined;
  // A reading that was not followed by a wait is of no more use.
  if (opening && kind !== 'wait' && index !== QUEUED) sleep[thread] = STALE;
  if (kind === 'wait') sleep[thread] = sleep[thread] === CURRENT ? ASLEEP : STALE;
  else if (kind === 'notify') replace(ASLEEP, STALE);
  else if (index === block.EPOCH && kind === 'load') sleep[thread] = CURRENT;
  else if (index === block.EPOCH && kind === 'add') replace(CURRENT, STALE);
  else if (kind === 'until') return old === 0 ? undefined : 0;
  else if (kind === 'store') words[index] = a;
  else if (kind === 'hold') return 0;
  else {
    if (kind === 'add') words[index] = old + a;
    else if (kind === 'and') words[index] = old & a;
    else if (kind === 'or') words[index] = old | a;
    else if (kind === 'compareExchange') words[index] = old === a ? b : old;
    else if (kind !== 'load') throw new Error(`The model has no operation ${kind}`);
    return old;
  }
  return 0;
}

/** A `hold` operation stands for the critical section: `a` is what is held, and `b` the threads that queued earlier. */
function faultOf(words: Int32Array, holds: Operation[]) {
  const shares = holds.reduce((sum, { a }) => sum + block.sharesOf(a), 0);
  if (holds.length > 1 && holds.some(({ a }) => block.sharesOf(a) === 0)) return 'a writer is not alone';
  if (shares > words[block.CAPACITY]!) return 'more shares are held than exist';
  if (holds.filter(({ a }) => a === block.UPGRADABLE || a === block.UPGRADE).length > 1) return 'two upgraders';
  if (words[TORN] && holds.some(({ a }) => a !== block.REPAIR)) return 'torn data is lent';
  if (holds.some(({ b }) => b & words[QUEUED]!)) return 'a queued request is overtaken';
  return undefined;
}

function leftoverOf(words: Int32Array, seats: number) {
  if (words[block.WORD]! & (block.TOKEN | block.WRITING) || words[block.UPGRADER]) return 'the lock stays held';
  if (words.subarray(block.FIRST_SEAT, block.FIRST_SEAT + 3 * seats).some(Boolean)) return 'a seat stays taken';
  if (words[block.WORD]! & block.POISONED && !words[DEAD]) return 'poisoned without a death';
  return undefined;
}

/** Returns the number of states, or throws with a shortest schedule that leads to a fault. */
export function explore(scenario: Scenario): number {
  return withSimulatedAtomics(() => search(scenario));
}

function search({ threads, watcher, capacity = block.UNLIMITED, seats = 3 }: Scenario) {
  const initial = new Int32Array(controlWords(seats));
  initial[block.CAPACITY] = capacity;
  const points: Point[] = [];
  const automata = [...threads, watcher ?? []].map(
    (program, i) => new ThreadAutomaton(program, i % WATCHER, tokenOf(i), initial, points),
  );

  const memories: { words: Int32Array; effects: Map<number, { memory: number; result: number } | undefined> }[] = [];
  const memoryIds = new Map<string, number>();
  const intern = (words: Int32Array) => {
    const key = words.join();
    if (!memoryIds.has(key)) memoryIds.set(key, memories.push({ words, effects: new Map() }) - 1);
    return memoryIds.get(key)!;
  };
  const operationIds: number[] = [];
  const operationKeys = new Map<string, number>();
  const remembered = (
    memory: number,
    point: Point,
    move: number,
    change: (words: Int32Array) => number | undefined,
  ) => {
    if (operationIds[point.id] === undefined) {
      const key = JSON.stringify(point.operation);
      if (!operationKeys.has(key)) operationKeys.set(key, operationKeys.size);
      operationIds[point.id] = operationKeys.get(key)!;
    }
    const { words, effects } = memories[memory]!;
    const key = operationIds[point.id]! * 4 + move;
    if (!effects.has(key)) {
      const copy = words.slice();
      const result = change(copy);
      effects.set(key, result === undefined ? undefined : { memory: intern(copy), result });
    }
    return effects.get(key);
  };

  const graph = new StateGraph();
  const pointAt = (state: number, thread: number) => points[graph.part(state, thread + 1)]!;
  const fail = (state: number, fault: string) => {
    const schedule = graph.pathTo(state).map(({ state, move }) => {
      if (move === WATCHER) return 'thread 0 dies';
      const { kind, index, a, b } = pointAt(state, move).operation!;
      return `thread ${move}: ${kind} [${index}] ${a} ${b}`;
    });
    return new Error(`${fault}, after:\n${schedule.join('\n')}`);
  };
  const next = Int32Array.of(intern(initial), ...automata.slice(0, 3).map(({ first }) => first.id));
  const link = (state: number, move: number, memory: number, point: Point) => {
    for (let i = 1; i < 4; i++) next[i] = graph.part(state, i);
    next[0] = memory;
    next[(move % WATCHER) + 1] = point.id;
    graph.add(state, move, next);
  };
  graph.add(-1, 0, next);

  const goals = [];
  for (let state = 0; state < graph.size; state++) {
    const memory = graph.part(state, 0);
    const { words } = memories[memory]!;
    const holds = [];
    let ended = 0;
    for (let thread = 0; thread < 3; thread++) {
      const point = pointAt(state, thread);
      const { operation } = point;
      if (!operation) {
        ended++;
        continue;
      }
      if (operation.kind === 'hold') holds.push(operation);
      const automaton = automata[thread === 0 && words[DEAD] ? WATCHER : thread]!;
      const effect = remembered(memory, point, thread, (copy) => apply(copy, thread, operation));
      if (effect) link(state, thread, effect.memory, automaton.after(point, effect.result));
      if (thread > 0 || !watcher || words[DEAD]) continue;
      const death = remembered(memory, point, WATCHER, (copy) => {
        if (operation.kind === 'hold' && block.sharesOf(operation.a) === 0) copy[TORN] = 1;
        copy[DEAD] = 1;
        copy[SLEEP] = STALE;
        copy[QUEUED]! &= ~1;
        return 0;
      });
      link(state, WATCHER, death!.memory, automata[WATCHER]!.first);
    }
    const fault = ended === 3 ? leftoverOf(words, seats) : holds.length > 0 && faultOf(words, holds);
    if (fault) throw fail(state, fault);
    if (ended === 3) goals.push(state);
  }
  const hopeless = graph.findHopeless(goals);
  if (hopeless !== undefined) throw fail(hopeless, 'a thread waits for ever');
  return graph.size;
}
