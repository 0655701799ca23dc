import type ts from 'typescript';
import type { Project } from '../../project.js';
import type { Body } from '../../syntax.js';
import type { Violation } from '../report/violation.js';
import type { Effect } from '../summaries/summary.js';
import { Flow, join, type State } from './flow.js';
import { idOf } from './ids.js';
import { Obj, type Hold, type Kind, type Shape, type Value, type Variable } from './objects.js';
import { PartTypes } from './part-types.js';
import { routeThrough, type Branch, type Route, type Site } from './site.js';

/** Code that runs as a whole: a function, the construction of a class, a static block or a module. */
export type Unit = Body | ts.ClassLikeDeclaration | ts.ClassStaticBlockDeclaration | ts.SourceFile;

/** What a `using` declaration, or a DisposableStack, does when its scope ends. */
export type Cleanup =
  | { readonly hold: Hold }
  | { readonly callback: Value; readonly at: ts.Node }
  /** @property stack What it was given, if it is a DisposableStack. */
  | { readonly disposable: Value; readonly stack: readonly Cleanup[]; readonly at: ts.Node };

/** One execution of a unit. */
export interface Frame {
  readonly unit: Unit;
  readonly caller: Frame | undefined;
  /** Whether the unit is the one under analysis, or is written inside it. */
  readonly local: boolean;
  readonly depth: number;
  readonly time: number;
  readonly variables: Map<ts.Node, Variable>;
  readonly captures: ReadonlyMap<ts.Node, Variable> | undefined;
  /** The syntax that is being executed. */
  at: ts.Node;
  /** The route that the call of this frame was made through, when a summary made it. */
  readonly detour: Route | undefined;
  /** What a generator has yielded. */
  yielded: Value;
  /** What happens at the end of the innermost block, last first. */
  cleanups: Cleanup[];
  /** On the outermost frame of a recursion: the result for each kind of arguments met so far. */
  results?: Map<string, Value>;
}

/** A jump that has left its statement and has not yet arrived. */
export interface Exit {
  readonly kind: 'return' | 'throw' | 'break' | 'continue';
  readonly label: string | undefined;
  readonly value: Value;
  readonly site: Site;
  state: State;
  time: number;
}

/** Asynchronous work that is being executed ahead of its time. */
export interface Task {
  readonly promise: Obj;
  readonly outer: Task | undefined;
  /** Set once the task has waited, so that its starter has gone on. */
  readonly suspended: bigint;
  /** The older variables that it reads after that. */
  readonly variables: Set<Variable>;
}

/** The most passes that a loop may need. */
const MAX_PASSES = 64;
/** The steps that a run may take, beside ten for each character of its own text. */
const BASE_STEPS = 200_000;

/** A run went past its budget, so it proves nothing. */
export class OverBudget extends Error {}

/**
 * One abstract execution of a unit. It either checks the unit, and collects violations, or infers its summary, and
 * collects the effects on its inputs.
 */
export class Run {
  readonly checker: ts.TypeChecker;
  readonly types: PartTypes;
  readonly flow = new Flow();
  readonly violations: Violation[] = [];
  readonly effects: Effect[] = [];
  readonly probes = new Set<Obj>();

  frame: Frame;
  branch: Branch = { outer: undefined };
  /** The route inside the callee whose summary is being applied. */
  detour: Route | undefined;
  supplied = 0;
  task: Task | undefined;
  exits: Exit[] = [];
  /** The guards whose `waitUntil` condition is running. */
  readonly watched: Obj[] = [];

  readonly holds: Hold[] = [];
  readonly tasks: Obj[] = [];
  /** The objects that stand for the elements which a loop has handed over. */
  readonly elements: Obj[] = [];
  /** What each `using` DisposableStack was given. */
  readonly stacks = new Map<Obj, Cleanup[]>();
  /** The outside objects that free variables hold. */
  readonly outside = new Map<ts.Node, Value>();
  /** The functions that were executed where they are written, and so need no run of their own. */
  readonly executed = new Set<ts.Node>();
  /** What each argument or assigned expression gave, so that a suggestion can wrap the right one. */
  readonly operands = new Map<ts.Node, Value>();
  /** Whether some variable may hold an object that it must no longer use. */
  hasExpired = false;

  #time = 0;
  #steps: number;

  constructor(
    readonly project: Project,
    readonly unit: Unit,
    readonly purpose: 'check' | 'summarize',
  ) {
    this.checker = project.checker;
    this.types = project.use(PartTypes);
    this.#steps = BASE_STEPS + 10 * (unit.end - unit.pos);
    this.frame = this.newFrame(unit, undefined, undefined, true);
  }

  now(): number {
    return ++this.#time;
  }

  step(): void {
    if (--this.#steps < 0) throw new OverBudget();
  }

  newFrame(unit: Unit, caller: Frame | undefined, captures: Frame['captures'], local: boolean): Frame {
    const depth = (caller?.depth ?? 0) + 1;
    const { detour } = this;
    const time = this.now();
    return {
      unit,
      caller,
      local,
      depth,
      time,
      variables: new Map(),
      captures,
      at: unit,
      detour,
      yielded: [],
      cleanups: [],
    };
  }

  here(): Site {
    let { frame, detour: route } = this;
    while (!frame.local && frame.caller) {
      route = routeThrough(frame.unit, frame.at, route);
      route = prepend(frame.detour, route);
      frame = frame.caller;
    }
    return { node: frame.at, route, time: this.now(), branch: this.branch, supplied: this.supplied };
  }

  /** A new object. `maker` is the syntax, with `role` telling apart several that it makes. */
  create(kind: Kind, maker: ts.Node | string, role = ''): Obj {
    let { frame } = this;
    while (!frame.local && frame.caller) frame = frame.caller;
    const source = typeof maker === 'string' ? maker : `${idOf(maker)}${role}`;
    const object = new Obj(kind, `${source}@${idOf(frame.at)}`, this.now());
    object.branch = this.branch;
    if (typeof maker !== 'string') object.name = maker;
    return object;
  }

  fresh(shape: Shape, maker: ts.Node = this.frame.at, role = ''): Obj {
    const object = this.create('fresh', maker, `${shape}${role}`);
    object.shape = shape;
    return object;
  }

  /** Executes code that may be skipped, and leaves the state at its end. */
  inBranch<T>(body: () => T): T {
    const outer = this.branch;
    this.branch = { outer };
    const result = body();
    this.branch = outer;
    return result;
  }

  /** Executes code that may be skipped, and goes on whether it was or not. */
  maybe<T>(body: () => T): T {
    const before = this.flow.state;
    const result = this.inBranch(body);
    this.flow.state = join(before, this.flow.state);
    return result;
  }

  /** Executes code that may run any number of times. */
  repeat(body: () => void): void {
    const start = this.now();
    let passes = 0;
    while (
      this.flow.pass(start, this.now(), () => {
        this.maybe(body);
      })
    ) {
      if (++passes > MAX_PASSES) throw new OverBudget();
    }
  }

  /** Notes that something made at `time` was given an object. */
  touchHolder(time: number): void {
    for (const hold of this.holds) if (time < hold.site.time) hold.spilled = true;
  }
}

function prepend(route: Route | undefined, rest: Route): Route {
  const steps: Route[] = [];
  for (let step = route; step; step = step.next) steps.push(step);
  return steps.reduceRight((next, { unit, node }) => routeThrough(unit, node, next), rest);
}
