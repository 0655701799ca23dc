// Turns the real RawLock into a state machine whose every transition is one atomic operation.
//
// Between two atomic operations a thread is deterministic. So its next operation is found by running the real code
// against a stand-in for Atomics that replays the results seen so far, and stops at the first operation that has none.
import { RawLock } from '../../../dist/threads/raw-lock.js';
import { Seats } from '../../../dist/threads/seats.js';

export interface Operation {
  readonly kind: string;
  readonly index: number;
  readonly a: number;
  readonly b: number;
  /** Whether it is the first of its step. */
  readonly opening: boolean;
}

/** What a step may use besides the lock: `note` survives from step to step, and `perform` makes any operation. */
export interface Context {
  readonly lock: RawLock;
  readonly thread: number;
  note: number;
  perform(kind: string, index?: number, a?: number, b?: number): number;
}

/** Returns how far to move in the program: 1 is the next step, 0 the same again, and Infinity the end. */
export type Step = (context: Context) => number;

export interface Point {
  readonly id: number;
  /** Undefined once the program has ended. */
  readonly operation: Operation | undefined;
  readonly step: number;
  readonly start: Checkpoint;
  readonly results: readonly number[];
  readonly next: Map<number, Point>;
}

interface Checkpoint {
  readonly fields: object;
  readonly note: number;
}

const OPERATIONS = ['load', 'store', 'add', 'and', 'or', 'compareExchange', 'notify'];
/** Their results are bit sets or counters, which the code either ignores or does arithmetic on. */
const ARITHMETIC = ['add', 'and', 'or'];
/** Every caller returns their result as its own, and so remembers nothing from before the call. */
const TAIL_CALLED = ['attempt', 'claim', 'share'];
const SUSPEND = new Error('suspend');

let results: readonly number[] = [];
let replayed = 0;
let pending: Operation | undefined;
let running: RawLock | undefined;
/** All that the running code can remember: results so far, with each finished call reduced to what it left behind. */
let trace: unknown[] = [];

function replay(kind: string, index = 0, a = 0, b = 0) {
  if (replayed === results.length) {
    pending = { kind, index, a, b, opening: replayed === 0 };
    throw SUSPEND;
  }
  return results[replayed++]!;
}

function remember(result: number) {
  trace.push(result);
  return result;
}

function perform(kind: string, index?: number, a?: number, b?: number) {
  return remember(replay(kind, index, a, b));
}

function simulate(kind: string, index: number, a?: number, b?: number) {
  if (!ARITHMETIC.includes(kind)) return perform(kind, index, a, b);
  // A result that is ignored must not tell two states apart.
  const result = replay(kind, index, a, b);
  trace.push(kind);
  return { valueOf: () => remember(result) };
}

function fieldsOf(lock: RawLock) {
  return Object.fromEntries(Object.entries(lock).filter(([, value]) => typeof value !== 'object'));
}

type Methods = Record<string, (...args: never[]) => unknown>;

/** Runs `body` with Atomics replaced, and with the calls of RawLock and Seats traced. */
export function withSimulatedAtomics<R>(body: () => R): R {
  const undo: (() => void)[] = [];
  const patch = (target: object, name: string, replacement: (original: Methods[string]) => Methods[string]) => {
    const methods = target as Methods;
    const original = methods[name]!;
    methods[name] = replacement(original);
    undo.push(() => (methods[name] = original));
  };
  for (const kind of OPERATIONS) {
    patch(Atomics, kind, () => (_: unknown, index: number, a?: number, b?: number) => simulate(kind, index, a, b));
  }
  for (const { prototype } of [RawLock, Seats]) {
    for (const name of Object.getOwnPropertyNames(prototype).filter((name) => name !== 'constructor')) {
      patch(
        prototype,
        name,
        (original) =>
          function (this: unknown, ...args) {
            if (TAIL_CALLED.includes(name)) trace = [name, ...args, fieldsOf(running!)];
            const depth = trace.length;
            const result = original.apply(this, args);
            trace.length = depth;
            trace.push(`${name}=${String(result)}:${Object.values(fieldsOf(running!)).join()}`);
            return result;
          },
      );
    }
  }
  try {
    return body();
  } finally {
    for (const restore of undo) restore();
  }
}

/** Every point that one thread's program can reach, found on demand. */
export class ThreadAutomaton {
  readonly first: Point;
  readonly #known = new Map<string, Point>();
  readonly #context: Context;

  constructor(
    private readonly program: readonly Step[],
    thread: number,
    token: number,
    words: Int32Array,
    private readonly points: Point[],
  ) {
    this.#context = { lock: new RawLock(words, { token }), thread, note: 0, perform };
    this.first = this.#run(0, this.#checkpoint(), []);
  }

  after(point: Point, result: number): Point {
    let next = point.next.get(result);
    if (!next) point.next.set(result, (next = this.#run(point.step, point.start, [...point.results, result])));
    return next;
  }

  #checkpoint(): Checkpoint {
    return { fields: fieldsOf(this.#context.lock), note: this.#context.note };
  }

  #run(step: number, start: Checkpoint, seen: readonly number[]): Point {
    running = Object.assign(this.#context.lock, start.fields);
    this.#context.note = start.note;
    [results, replayed, pending, trace] = [seen, 0, undefined, []];
    if (step < this.program.length) {
      try {
        const next = step + this.program[step]!(this.#context);
        return this.#run(Math.min(next, this.program.length), this.#checkpoint(), []);
      } catch (error) {
        if (error !== SUSPEND) throw error;
      }
    }
    const key = step < this.program.length ? JSON.stringify([step, start, trace]) : 'end';
    let point = this.#known.get(key);
    if (!point) {
      point = { id: this.points.length, operation: pending, step, start, results: seen, next: new Map() };
      this.points.push(point);
      this.#known.set(key, point);
    }
    return point;
  }
}
