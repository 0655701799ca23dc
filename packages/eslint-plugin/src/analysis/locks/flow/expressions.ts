import ts from 'typescript';
import type { Project } from '../../project.js';
import { hasBody, isAssignment, isUsing, isWrapper, unwrap, type Body } from '../../syntax.js';
import { isVaultsafe } from '../catalog/operations.js';
import { UNKNOWN } from '../identity/constants.js';
import { Variables } from '../identity/variables.js';
import { isList, isScope, nameOf, namesIn, scopeOf, settled } from '../shapes.js';
import { Bindings, merge, NOTHING, unwaited, type Value } from './bindings.js';
import { Calls } from './calls.js';
import { Conditions, type Condition } from './conditions.js';
import type { Hold } from './effects.js';
import { join, type Frame, type State } from './frame.js';
import { Summaries } from './summaries.js';

const MAX_NESTING = 200;

/** Follows a function's expressions in the order they run. */
export class Expressions {
  readonly bindings = new Bindings();
  /** The holds whose releaser was stored outside the function, for another one to call. */
  readonly stored = new Set<Hold>();
  /** The holds that a closure can end. */
  readonly captured = new Set<Hold>();
  /** For each `yield`, the locks that stay held while the consumer runs. */
  readonly yields: (readonly Hold[])[] = [];
  readonly calls: Calls;
  readonly #conditions: Conditions;
  #nesting = 0;

  constructor(
    readonly project: Project,
    readonly frame: Frame,
  ) {
    this.#conditions = project.use(Conditions);
    this.calls = new Calls(this);
  }

  evaluate(node: ts.Node): Value {
    if (ts.isIdentifier(node)) return this.bindings.get(node.text);
    if (node.kind <= ts.SyntaxKind.LastToken || this.#nesting > MAX_NESTING) return NOTHING;
    this.#nesting++;
    const value = this.#dispatch(node);
    this.#nesting--;
    return value;
  }

  declare(declaration: ts.VariableDeclaration): void {
    const value = declaration.initializer ? this.evaluate(declaration.initializer) : NOTHING;
    this.bindings.bind(declaration.name, value);
    if (!ts.isIdentifier(declaration.name)) this.evaluate(declaration.name);
    if (isUsing(declaration)) return;
    // A guard outside `using` is require-using's to report, and nothing here follows from it.
    doubt(value.holds.filter((hold) => isVaultsafe(hold.library) && hold.route.node.pos >= declaration.pos));
    if (value.holds.length > 0) for (const name of namesIn(declaration.name)) this.#doubtIfHoisted(name.parent, value);
  }

  /** A function declaration that names a releaser may be called before the point where it is written. */
  #doubtIfHoisted(declaration: ts.Node, { holds }: Value): void {
    const references = this.project.use(Variables).referencesOf(declaration);
    const scopes = references.map(scopeOf).filter((scope) => scope !== this.frame.scope);
    if (scopes.some(ts.isFunctionDeclaration)) this.capture(holds);
  }

  /** Awaits a value. */
  settle(value: Value, node: ts.Node): Value {
    const { frame } = this;
    frame.facts.suspensions.push({ node, held: frame.held });
    if (value === NOTHING) return value;
    frame.commit(value.effects, 'here');
    this.bindings.settle(value.effects);
    const holds = [...value.holds, ...frame.take(value.grants)];
    return holds.length > 0 ? { ...NOTHING, holds } : NOTHING;
  }

  /** Evaluates a test and goes on where it is truthy. Gives the state where it is not. */
  branch(test: ts.Expression): State | undefined {
    this.evaluate(test);
    const before = this.frame.state;
    const otherwise = this.#given(test, false);
    this.frame.state = before;
    this.#given(test, true);
    return otherwise;
  }

  /** Joins two branches. Where each took the same lock, the first's hold stands for both. */
  join(a: State | undefined, b: State | undefined): State | undefined {
    const joined = join(a, b);
    for (const hold of a && b ? (joined?.held ?? []) : []) {
      const twin = b?.held.includes(hold) ? undefined : b?.held.find((each) => each.path.id === hold.path.id);
      if (twin) this.bindings.alias(twin, hold);
    }
    return joined;
  }

  #given(test: ts.Expression, truth: boolean): State | undefined {
    const { frame } = this;
    if (!frame.state) return undefined;
    const { trail } = frame.state;
    const read = (): Condition => this.#conditions.of(test, truth);
    frame.state = { ...frame.state, trail: { depth: (trail?.depth ?? 0) + 1, previous: trail, read } };
    if (frame.held.length > 0) frame.drop(this.#failed(test, truth));
    if (frame.taken.size > 0) frame.regain(this.#succeeded(test, truth));
    return frame.state;
  }

  /** The attempts that have succeeded, if a test comes out as `truth`. */
  #succeeded(test: ts.Expression, truth: boolean): readonly Hold[] {
    const node = settled(test);
    if (ts.isPrefixUnaryExpression(node)) return this.#succeeded(node.operand, !truth);
    if (!ts.isBinaryExpression(node)) return this.#failed(node, !truth);
    const operator = node.operatorToken.getText();
    if (operator === (truth ? '||' : '&&')) return [];
    if (operator !== (truth ? '&&' : '||')) return this.#failed(node, !truth);
    return [node.left, node.right].flatMap((side) => this.#succeeded(side, truth));
  }

  /** The attempts that have failed, if a test comes out as `truth`. */
  #failed(test: ts.Expression, truth: boolean): readonly Hold[] {
    const node = settled(test);
    if (ts.isPrefixUnaryExpression(node)) return this.#failed(node.operand, !truth);
    if (!ts.isBinaryExpression(node) || node.operatorToken.kind === ts.SyntaxKind.EqualsToken) {
      if (truth) return [];
      const holds = ts.isIdentifier(node)
        ? this.bindings.get(node.text).holds
        : this.frame.held.filter((hold) => hold.route.node.pos >= node.pos);
      return holds.filter((hold) => hold.attempt);
    }
    const operator = node.operatorToken.getText();
    if (operator === (truth ? '&&' : '||')) return [node.left, node.right].flatMap((side) => this.#failed(side, truth));
    // An attempt that is one of several reasons may have failed.
    if (operator === '&&' || operator === '||') return this.#failed(node.left, truth);
    const isAbsence = /^(?:undefined|null|false)$/.test(node.right.getText());
    return isAbsence && /^[!=]=/.test(operator) ? this.#failed(node.left, operator.startsWith('=') !== truth) : [];
  }

  #dispatch(node: ts.Node): Value {
    if (isWrapper(node) || ts.isSpreadElement(node) || ts.isSpreadAssignment(node))
      return this.evaluate(node.expression);
    if (ts.isCallExpression(node)) return this.calls.evaluate(node);
    if (ts.isAwaitExpression(node)) return this.settle(this.#awaitable(node.expression), node);
    if (ts.isPropertyAccessExpression(node)) return this.#part(this.evaluate(node.expression));
    if (ts.isBinaryExpression(node)) return this.#binary(node);
    if (hasBody(node)) return this.#closure(node);
    if (ts.isConditionalExpression(node)) return this.#either(node.condition, node.whenTrue, node.whenFalse);
    if (ts.isNewExpression(node)) return this.calls.construct(node);
    if (ts.isYieldExpression(node)) return this.#yield(node);
    if (ts.isPropertyAssignment(node)) return this.evaluate(node.initializer);
    if (ts.isShorthandPropertyAssignment(node)) return this.evaluate(node.name);
    if (ts.isArrayLiteralExpression(node)) return merge(node.elements.map((each) => this.evaluate(each)));
    if (ts.isObjectLiteralExpression(node))
      return this.#part(merge(node.properties.map((each) => this.evaluate(each))));
    if (ts.isElementAccessExpression(node)) {
      const whole = this.evaluate(node.expression);
      this.evaluate(node.argumentExpression);
      return this.#part(whole);
    }
    if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) {
      const counts = node.operator === ts.SyntaxKind.PlusPlusToken || node.operator === ts.SyntaxKind.MinusMinusToken;
      if (counts) this.mark(node.operand, undefined);
    }
    if (!isScope(node) && !ts.isClassLike(node) && !ts.isTypeNode(node)) {
      ts.forEachChild(node, (child) => void this.evaluate(child));
    }
    return NOTHING;
  }

  /** A part of what holds a releaser may be that releaser. */
  #part({ holds }: Value): Value {
    return holds.length > 0 ? { ...NOTHING, holds } : NOTHING;
  }

  #awaitable(operand: ts.Expression): Value {
    const value = this.evaluate(operand);
    const node = unwrap(operand);
    if (isList(node)) return unwaited(value);
    return ts.isPropertyAccessExpression(node) ? merge([value, this.calls.getter(node)]) : value;
  }

  #closure(body: Body): Value {
    const manual = this.frame.held.filter((hold) => hold.library.release);
    if (this.frame.held.length === 0) return NOTHING;
    const releases = manual.length > 0 ? this.project.use(Summaries).of(body).releases : [];
    const byMethod = manual.filter((hold) => releases.some((path) => path.id === hold.path.id));
    const holds = [...this.bindings.capturedBy(body), ...byMethod];
    this.capture(holds);
    return this.#part({ ...NOTHING, holds });
  }

  /** Notes that a closure or an object can end these holds. If it is returned, the caller has them for certain. */
  capture(holds: readonly Hold[]): void {
    for (const hold of holds) {
      if (!hold.doubtful && !isVaultsafe(hold.library)) this.captured.add(hold);
    }
    escape(holds);
  }

  #either(test: ts.Expression, whenTrue: ts.Expression | undefined, whenFalse: ts.Expression | undefined): Value {
    const { frame } = this;
    const otherwise = this.branch(test);
    const one = this.#guarded(whenTrue);
    const taken = frame.state;
    frame.state = otherwise;
    const other = this.#guarded(whenFalse);
    const [left, right] = [one, other].map((value) => value.grants.map((grant) => grant.path.id).join());
    frame.state = this.join(taken, frame.state);
    const value = merge([one, other]);
    if (value === NOTHING) return value;
    const holds = [...new Set([...value.holds, ...frame.held.filter((hold) => one.holds.includes(hold))])];
    // Which of two different locks is taken is not known.
    return {
      ...value,
      holds,
      grants: left === right ? one.grants : value.grants.map((grant) => ({ ...grant, doubtful: true })),
    };
  }

  /** Evaluates one arm of a choice. Its promise may be awaited after the choice, so it keeps the choice's condition. */
  #guarded(arm: ts.Expression | undefined): Value {
    const value = arm ? this.evaluate(arm) : NOTHING;
    return value.effects.length > 0 ? { ...value, effects: this.frame.chosen(value.effects) } : value;
  }

  #fallback(first: ts.Expression, otherwise: ts.Expression): Value {
    const { frame } = this;
    const value = this.evaluate(first);
    const before = frame.state;
    if (!before) return NOTHING;
    const read = (): Condition => this.#conditions.absence(first);
    frame.state = { ...before, trail: { depth: (before.trail?.depth ?? 0) + 1, previous: before.trail, read } };
    frame.drop(value.holds.filter((hold) => hold.attempt));
    const other = this.#guarded(otherwise);
    // In `tryLock() ?? (await lock())`, the second hold stands for both.
    const isRetaken = other.holds.some(({ path }) => value.holds.some((hold) => hold.path.id === path.id));
    frame.state = isRetaken ? { ...before, held: frame.held } : before;
    return merge([value, other]);
  }

  #binary(node: ts.BinaryExpression): Value {
    const { left, right, operatorToken } = node;
    if (operatorToken.kind === ts.SyntaxKind.AmpersandAmpersandToken) return this.#either(left, right, undefined);
    if (operatorToken.kind === ts.SyntaxKind.BarBarToken) return this.#either(left, undefined, right);
    if (operatorToken.kind === ts.SyntaxKind.QuestionQuestionToken) return this.#fallback(left, right);
    const target = unwrap(left);
    if (!isAssignment(node)) {
      const values = [this.evaluate(left), this.evaluate(right)];
      return operatorToken.kind === ts.SyntaxKind.CommaToken ? (values[1] ?? NOTHING) : NOTHING;
    }
    if (!ts.isIdentifier(target)) this.evaluate(target);
    const value = this.evaluate(right);
    const isPlain = operatorToken.kind === ts.SyntaxKind.EqualsToken;
    if (ts.isIdentifier(target) && this.bindings.has(target.text)) {
      this.bindings.set(target.text, value);
      if (value.holds.length > 0) {
        const declaration = this.project.use(Variables).declarationOf(target);
        const elsewhere =
          declaration &&
          this.project
            .use(Variables)
            .referencesOf(declaration)
            .some((use) => use.pos < node.pos && scopeOf(use) !== this.frame.scope);
        if (elsewhere) escape(value.holds);
        doubt(value.holds.filter((hold) => isVaultsafe(hold.library) && hold.route.node.pos >= node.pos));
      }
    } else {
      this.mark(target, isPlain ? right : undefined);
      const kept = value.holds.filter((hold) => !isVaultsafe(hold.library) || hold.route.node.pos >= node.pos);
      for (const hold of kept) this.stored.add(hold);
      doubt(kept);
      // `this.#ready ??= this.#start()` starts the work only for the first caller.
      if (!isPlain) return NOTHING;
    }
    return value;
  }

  /** Notes that a field or outer variable has a new value. */
  mark(target: ts.Expression, value: ts.Expression | undefined): void {
    const name = nameOf(target);
    if (name === undefined) return;
    this.frame.assigned.delete(name);
    this.frame.assigned.set(name, () => (value ? this.#conditions.knowledgeOf(value) : UNKNOWN));
  }

  #yield(node: ts.YieldExpression): Value {
    const value = node.expression ? this.evaluate(node.expression) : NOTHING;
    const lent = this.settle({ ...value, holds: [] }, node).holds;
    this.yields.push(this.frame.held);
    this.frame.end(lent);
    escape(value.holds);
    return NOTHING;
  }
}

function doubt(holds: readonly Hold[]): void {
  for (const hold of holds) hold.doubtful = true;
}

/** A releaser that other code can reach may be called at any time. A guard ends with its scope, whoever borrows it. */
export function escape(holds: readonly Hold[]): void {
  doubt(holds.filter((hold) => !isVaultsafe(hold.library)));
}
