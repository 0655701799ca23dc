import ts from 'typescript';
import { hasBody, unwrap } from '../../syntax.js';
import { isVaultsafe, Operations, type Operation } from '../catalog/operations.js';
import { Kinds } from '../identity/kinds.js';
import { modeOf, type Path } from '../identity/path.js';
import { Paths } from '../identity/paths.js';
import { Variables } from '../identity/variables.js';
import { isExecutor, isList, nameOf, receiverOf, scopeOf } from '../shapes.js';
import { merge, NOTHING, unwaited, type Value } from './bindings.js';
import { isWait, NO_SUMMARY, nodesOf, type Claim, type Effect, type Hold, type Summary, type Wait } from './effects.js';
import { escape, type Expressions } from './expressions.js';
import type { Frame } from './frame.js';
import { Invocations } from './invocations.js';

/** Standard methods that call their callback before they return, and those of them that give back its results. */
const CALLS_NOW =
  /^(?:forEach|map|flatMap|filter|find(?:Last)?(?:Index)?|some|every|reduce(?:Right)?|sort|toSorted|from|groupBy|replace(?:All)?|getOrInsertComputed|run|runInAsyncScope|try)$/;
const GIVES_RESULTS = /^(?:map|flatMap|reduce(?:Right)?|from|run|runInAsyncScope|try)$/;
const CHAINS = /^(?:then|catch|finally)$/;
const WAITS_FOR_ALL = /^(?:Promise\.(?:all|allSettled|resolve)|Array\.(?:from|fromAsync))$/;
const KEEPS_ITEMS = /^(?:concat|slice|flat|values|filter|toReversed|reverse)$/;
const ENDS_HOLD = /release|unlock|dispose|^(?:end|close|commit|rollback|abort|done|free|exit|leave|call|apply)$/i;

/** Whether calling this member of what an acquisition gave ends the hold. A computed name is taken for `Symbol.dispose`. */
export function endsHold(method: string | undefined, { library }: Claim): boolean {
  return method === undefined || ENDS_HOLD.test(method) || (library.release?.includes(method) ?? false);
}

/** Follows the calls in one function: of lock libraries, of the project's own code, and of the standard library. */
export class Calls {
  readonly #expressions: Expressions;
  readonly #frame: Frame;
  readonly #operations: Operations;
  readonly #paths: Paths;
  readonly #invocations: Invocations;

  constructor(expressions: Expressions) {
    const { project, frame } = expressions;
    this.#expressions = expressions;
    this.#frame = frame;
    this.#operations = project.use(Operations);
    this.#paths = project.use(Paths);
    this.#invocations = new Invocations(project, frame);
  }

  evaluate(call: ts.CallExpression): Value {
    const expressions = this.#expressions;
    const callee = unwrap(call.expression);
    const receiver = receiverOf(callee);
    const subject = expressions.evaluate(receiver ?? callee);
    const args = call.arguments.map((argument) => expressions.evaluate(argument));

    const operation = this.#operations.of(call);
    if (operation) return this.#finish(call, this.#operate(operation, subject));
    const name = nameOf(callee);
    const ended = hasBody(callee) ? [] : subject.holds.filter((hold) => !receiver || endsHold(name, hold));
    // A method that is called on a guard's data ends nothing.
    const isDirect = !receiver || ts.isIdentifier(unwrap(receiver));
    this.#frame.end(ended.filter((hold) => !isVaultsafe(hold.library) || (isDirect && name === undefined)));

    const local = receiver && ts.isIdentifier(receiver) && expressions.bindings.has(receiver.text) && receiver.text;
    const kept = local && this.#collect(local, name, args);
    if (kept) return kept;
    if (receiver && (name === 'add' || name === 'set')) expressions.mark(receiver, undefined);

    const given = merge(args);
    escape(given.holds);
    const summary = this.#invocations.ofCall(call, args);
    const result = summary ? this.#finish(call, summary) : this.#standard(call, subject, given);
    // Whatever is handed a promise and is then awaited is taken to wait for it, as far as `@guardedBy` goes.
    const runs = given.effects.filter((effect) => effect.kind === 'run' && !result.effects.includes(effect));
    return runs.length > 0 && !/^(?:race|any)$/.test(name ?? '')
      ? merge([result, { ...NOTHING, effects: runs }])
      : result;
  }

  construct(node: ts.NewExpression): Value {
    const args = (node.arguments ?? []).map((argument) => this.#expressions.evaluate(argument));
    const [executor] = node.arguments ?? [];
    if (executor && nameOf(node.expression) === 'Promise') {
      const { now, later } = this.#invocations.ofCallback(executor);
      this.#frame.commit(now.effects, 'here');
      // What an async executor awaits before it first names `resolve`, the promise waits for too.
      const [resolve] = hasBody(executor) ? executor.parameters : [];
      const [first] = resolve ? this.#expressions.project.use(Variables).referencesOf(resolve) : [];
      const isBefore = (effect: Effect): boolean =>
        isWait(effect) && !!first && effect.route.node.end <= first.pos && scopeOf(first) === executor;
      return { ...NOTHING, effects: later.effects.filter((effect) => effect.kind === 'run' || isBefore(effect)) };
    }
    const { holds } = merge(args);
    this.#expressions.capture(holds);
    return holds.length > 0 ? { ...NOTHING, holds } : NOTHING;
  }

  /** What awaiting a property waits for, when it is a getter. */
  getter(access: ts.PropertyAccessExpression): Value {
    return this.#finish(access, this.#invocations.ofGetter(access));
  }

  /** Promises that go into a local list, and holds that go into a DisposableStack. */
  #collect(local: string, method: string | undefined, args: readonly Value[]): Value | undefined {
    const { bindings } = this.#expressions;
    const [first = NOTHING] = args;
    if (method === 'move') {
      const moved = bindings.get(local);
      if (moved.holds.length > 0) bindings.set(local, NOTHING);
      return moved.holds.length > 0 ? moved : undefined;
    }
    if (method === 'use' || method === 'defer' || method === 'adopt') {
      for (const hold of first.holds) hold.doubtful &&= !this.#expressions.captured.has(hold);
      bindings.add(local, { ...NOTHING, holds: first.holds });
      return first.holds.length > 0 ? first : undefined;
    }
    const { effects } = merge(args);
    if (method === 'push' && effects.length > 0) bindings.add(local, { ...NOTHING, effects });
    return undefined;
  }

  /** Applies what a call does at once, and gives its result. */
  #finish(call: ts.Node, { now, later, releases }: Summary): Value {
    const frame = this.#frame;
    frame.commit(now.effects, 'here');
    if (releases.length > 0) frame.facts.released.set(call, releases);
    for (const path of releases) frame.release(path);
    const grants = [...now.grants, ...later.grants];
    if (grants.length === 0) return later.effects.length > 0 ? { ...NOTHING, effects: later.effects } : NOTHING;
    frame.facts.acquired.set(call, grants);
    const together = grants.filter(
      (grant) =>
        isVaultsafe(grant.library) && nodesOf(grant.route).at(-1) === nodesOf(grants[0]?.route ?? grant.route).at(-1),
    );
    if (together.length > 1) frame.facts.groups.push({ holds: together, context: frame.held });
    for (const { path } of grants) frame.taken.add(path.id);
    return { ...later, holds: frame.take(now.grants) };
  }

  /** A call without visible source. */
  #standard(call: ts.CallExpression, subject: Value, given: Value): Value {
    const name = nameOf(call.expression) ?? '';
    const receiver = receiverOf(call.expression);
    const callbacks = call.arguments.map((argument) => this.#invocations.ofCallback(argument));
    const started = callbacks.flatMap((each) => each.now.effects);
    const finished = callbacks.flatMap((each) => each.later.effects);
    const withEffects = (value: Value, effects: readonly Effect[]): Value =>
      effects.length > 0 ? merge([value, { ...NOTHING, effects }]) : value;

    if (receiver && CHAINS.test(name)) {
      if (name === 'then' && subject.effects.length > 0 && this.#resolves(call))
        this.#frame.commit(subject.effects, 'returned');
      // The callback of `then` takes the releaser, and with it the hold.
      return withEffects(name === 'then' && subject !== NOTHING ? { ...subject, grants: [] } : subject, [
        ...started,
        ...finished,
      ]);
    }
    if (name === 'resolve' && call.arguments.some(isList)) return unwaited(given);
    if (name === 'all') this.#findRepeats(given.grants.filter((grant) => this.#isExclusive(grant)));
    const passed =
      receiver && WAITS_FOR_ALL.test(`${nameOf(receiver) ?? ''}.${name}`)
        ? given
        : KEEPS_ITEMS.test(name)
          ? subject
          : NOTHING;
    if (receiver && CALLS_NOW.test(name) && this.#invocations.isStandard(call)) {
      this.#frame.commit(started, 'here');
      return withEffects(passed, GIVES_RESULTS.test(name) ? finished : []);
    }
    const all = [...started, ...finished];
    return withEffects(passed, name === 'fromAsync' ? all : all.filter((effect) => effect.kind === 'run'));
  }

  /** Whether `work.then(resolve)` is the only way in which the promise of the executor around it is fulfilled. */
  #resolves({ arguments: [handler] }: ts.CallExpression): boolean {
    const { scope } = this.#frame;
    const [resolve] = isExecutor(scope) ? scope.parameters : [];
    // A timer or a listener makes it a race.
    if (!resolve || /Timeout|Listener|\.on(?:ce)?\(/.test(scope.getText())) return false;
    const [only, other] = this.#expressions.project.use(Variables).referencesOf(resolve);
    return only === handler && !other;
  }

  #operate(operation: Operation, subject: Value): Summary {
    const { action, synchronous } = operation;
    const frame = this.#frame;
    frame.facts.operations.push(operation);
    const paths = this.#paths.locksOf(operation);
    if (action === 'release') {
      frame.end(subject.holds);
      return subject.holds.length > 0 ? NO_SUMMARY : { ...NO_SUMMARY, releases: paths };
    }

    const holds = paths.map((path) => holdOf(operation, path));
    const kind = action === 'waitUntil' ? 'until' : 'lock';
    const waits = operation.waits
      ? paths.map((path): Wait => ({ ...claimOf(operation, path), kind, under: [], when: true }))
      : [];
    if (holds.length > 1) this.#findRepeats(holds);
    const effects: Effect[] = [...waits];
    if (operation.callback) {
      const { now, later } = this.#invocations.ofCallback(operation.callback);
      const own = takesDone(operation) ? [] : holds;
      effects.push(...frame.lend(own, now.effects));
      effects.push(
        ...frame.lend(
          own,
          later.effects.filter((each) => !synchronous || each.kind === 'run'),
        ),
      );
    }
    const phase = { effects, grants: action === 'acquire' || action === 'lockAll' ? holds : [] };
    return synchronous ? { ...NO_SUMMARY, now: phase } : { ...NO_SUMMARY, later: phase };
  }

  #isExclusive({ path, library, mode, attempt, doubtful }: Hold): boolean {
    return (
      !attempt &&
      !doubtful &&
      mode === 'write' &&
      this.#expressions.project.use(Kinds).natureOf(path, library) === 'mutex'
    );
  }

  #findRepeats(holds: readonly Hold[]): void {
    const { facts } = this.#frame;
    const first = new Map<string, Hold>();
    for (const hold of holds) {
      const held = first.get(hold.path.id);
      const wanted: Wait = { ...hold, kind: 'lock', under: [], when: true };
      if (held) facts.nestings.push({ held, wanted, context: [], relation: 'same' });
      else first.set(hold.path.id, hold);
    }
  }
}

function claimOf({ library, call, shared }: Operation, path: Path): Claim {
  return { path, mode: shared ? 'read' : modeOf(path), library, route: { node: call } };
}

/** The hold that an operation takes on one of its locks. */
export function holdOf(operation: Operation, path: Path): Hold {
  const { synchronous, attempt, library } = operation;
  const blocking = synchronous && !attempt && isVaultsafe(library);
  return { ...claimOf(operation, path), blocking, attempt, doubtful: false };
}

/** Whether the callback holds the lock until it calls its parameter, not until it returns. */
export function takesDone({ library, callback }: Operation): boolean {
  const body = callback && unwrap(callback);
  return library.doneCallback === true && body !== undefined && hasBody(body) && body.parameters.length > 0;
}
