import ts from 'typescript';
import type { Project } from '../../project.js';
import { hasBody, isAsync, outermost, type Body } from '../../syntax.js';
import { isVaultsafe, Operations } from '../catalog/operations.js';
import { HeldLocks } from '../held-locks.js';
import { Paths } from '../identity/paths.js';
import { nameOf, receiverOf, scopeOf, type Scope } from '../shapes.js';
import { NOTHING } from './bindings.js';
import { isPromised } from './callback-parameters.js';
import { holdOf, takesDone } from './calls.js';
import { NO_SUMMARY, type Facts, type Hold, type Summary } from './effects.js';
import { Expressions } from './expressions.js';
import { Fixpoint } from './fixpoint.js';
import { Frame, keysOf } from './frame.js';
import { Statements } from './statements.js';

function signatureOf({ now, later, releases }: Summary): string {
  const phases = [now, later].map(({ effects, grants }) => [
    effects.map((effect) => keysOf(effect).join()).sort(),
    grants.map((grant) => grant.path.id),
  ]);
  return JSON.stringify([phases, releases.map((path) => path.id)]);
}

function distinct(holds: readonly Hold[]): Hold[] {
  return [...new Map(holds.map((hold) => [hold.path.id, hold])).values()];
}

function inAll(lists: readonly (readonly Hold[])[]): Hold[] {
  const isEverywhere = (hold: Hold): boolean =>
    lists.every((list) => list.some((each) => each.path.id === hold.path.id));
  return (lists[0] ?? []).filter(isEverywhere);
}

/** Infers, on demand, what each function does with locks. */
export class Summaries {
  readonly #project: Project;
  readonly #solver = new Fixpoint<Scope, Facts | undefined>(
    (scope) => this.#analyze(scope),
    undefined,
    (a, b) => signatureOf(a?.summary ?? NO_SUMMARY) === signatureOf(b?.summary ?? NO_SUMMARY),
  );

  constructor(project: Project) {
    this.#project = project;
  }

  of(scope: Scope): Summary {
    return this.#solver.get(scope)?.summary ?? NO_SUMMARY;
  }

  /** Undefined only while the scope is first being followed. */
  factsOf(scope: Scope): Facts | undefined {
    return this.#solver.get(scope);
  }

  /** The scopes that have been followed so far. An iterator sees those that are added while it runs. */
  scopes(): IterableIterator<Scope> {
    return this.#solver.keys();
  }

  #analyze(scope: Scope): Facts {
    const frame = new Frame(this.#project, scope, hasBody(scope) && (isAsync(scope) || !!scope.asteriskToken));
    const expressions = new Expressions(this.#project, frame);
    const statements = new Statements(expressions);
    if (hasBody(scope)) frame.assumed = this.#assumedBy(scope);
    const given = hasBody(scope) ? this.#begin(scope, expressions) : [];

    const code = ts.isSourceFile(scope) ? scope : ts.isPropertyDeclaration(scope) ? scope.initializer : scope.body;
    if (code && (ts.isBlock(code) || ts.isSourceFile(code))) {
      statements.block(code.statements);
      statements.leave(undefined);
    } else if (code) {
      if (given.length > 0) frame.facts.heldAt.set(code, frame.held);
      statements.leave(code);
    }

    const exits = statements.jumps.filter((jump) => jump.to === 'return');
    const isOwn = (hold: Hold): boolean => !given.includes(hold);
    const returned = exits
      .flatMap(({ value, state }) => value?.holds.filter((hold) => state.held.includes(hold) && isOwn(hold)) ?? [])
      .map((hold) => ({ ...hold, doubtful: hold.doubtful && !expressions.captured.has(hold) }));
    // What is still held has a releaser elsewhere: a stored one, or a method of the lock.
    const left = inAll(exits.map(({ state }) => state.held)).filter(
      (hold) =>
        isOwn(hold) &&
        (expressions.stored.has(hold) || (!hold.doubtful && !isVaultsafe(hold.library) && hold.library.release)),
    );
    const kept = distinct([...left, ...returned]);
    const promised = exits.flatMap(({ value }) => value?.grants ?? []);
    const isGenerator = hasBody(scope) && scope.asteriskToken;
    const later = isGenerator ? inAll(expressions.yields) : frame.isAsync ? [...kept, ...promised] : promised;
    // A function that hands out either of two locks, or sometimes none, promises no lock in particular.
    const gives = exits.map(({ value }) => [...(value?.holds ?? []), ...(value?.grants ?? [])]);
    const isSure = (hold: Hold): boolean =>
      !!isGenerator ||
      left.some((each) => each.path.id === hold.path.id) ||
      gives.every((each) => each.length === 0 || each.some(({ path }) => path.id === hold.path.id));
    const mayFail = !isGenerator && left.length === 0 && gives.some((each) => each.length === 0);
    const grantsOf = (holds: readonly Hold[]): Hold[] =>
      distinct(holds).map((hold) => ({
        ...hold,
        attempt: hold.attempt || mayFail,
        doubtful: hold.doubtful || !isSure(hold),
      }));

    frame.facts.summary = {
      now: { effects: frame.now.effects, grants: frame.isAsync ? [] : grantsOf(kept) },
      later: { effects: frame.later.effects, grants: grantsOf(later) },
      releases: frame.releases,
    };
    return frame.facts;
  }

  #assumedBy(body: Body): Hold[] {
    const project = this.#project;
    return project
      .use(HeldLocks)
      .declaredBy(body)
      .flatMap(({ path }) => {
        const step = path.steps.at(-1);
        const declaration = (step && !step.key && step.declaration) || path.root.node;
        const library = project.use(Operations).libraryOf(project.checker.getTypeAtLocation(declaration));
        const hold = {
          path,
          mode: path.mode ?? 'write',
          route: { node: body },
          blocking: false,
          attempt: false,
        } as const;
        return library ? [{ ...hold, library, doubtful: false, assumed: true } as const] : [];
      });
  }

  /**
   * Binds the parameters that are promises or releasers. A callback that is given a releaser starts with the lock held:
   * `acquire().then((release) => …)`, or a `done`.
   */
  #begin(body: Body, { frame, bindings }: Expressions): readonly Hold[] {
    for (const parameter of body.parameters.filter(isPromised)) {
      const path = this.#project.use(Paths).variable(parameter, parameter);
      bindings.bind(parameter.name, {
        ...NOTHING,
        effects: [{ kind: 'finish', path, under: [], when: true, marks: new Map() }],
      });
    }
    const argument = outermost(body);
    const call = argument.parent;
    if (!ts.isCallExpression(call)) return [];
    const operation = this.#project.use(Operations).of(call);
    const promise = nameOf(call.expression) === 'then' && call.arguments[0] === argument && receiverOf(call.expression);
    let grants: readonly Hold[] = [];
    if (operation?.callback === argument && takesDone(operation)) {
      const locks = this.#project.use(Paths).locksOf(operation);
      grants = locks.map((path) => holdOf(operation, path));
    } else if (promise && ts.isCallExpression(promise) && nameOf(promise.expression) !== 'then') {
      const scratch = new Expressions(this.#project, new Frame(this.#project, scopeOf(body), true));
      grants = scratch
        .evaluate(promise)
        .grants.map((grant) => ({ ...grant, doubtful: grant.doubtful || isVaultsafe(grant.library) }));
    }
    if (grants.length === 0) return [];
    const holds = frame.take(grants);
    for (const { path } of holds) frame.taken.add(path.id);
    frame.facts.acquired.set(body, grants);
    const [parameter] = body.parameters;
    if (parameter) bindings.bind(parameter.name, { ...NOTHING, holds });
    return holds;
  }
}
