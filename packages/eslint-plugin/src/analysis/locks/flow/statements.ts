import ts from 'typescript';
import { isUsing, outermost, unwrap } from '../../syntax.js';
import { isVaultsafe } from '../catalog/operations.js';
import { Paths } from '../identity/paths.js';
import { contains, isList, nameOf } from '../shapes.js';
import { Conditions } from './conditions.js';
import { isWait, type Hold } from './effects.js';
import { unwaited, type Value } from './bindings.js';
import type { Expressions } from './expressions.js';
import { join, without, type Frame, type State } from './frame.js';

/** A way out of a statement other than its end. A `finally` on the way may still release locks. */
export interface Jump {
  readonly to: 'return' | 'break' | 'continue';
  readonly label?: string | undefined;
  readonly value?: Value;
  state: State;
}

const MAX_NESTING = 200;

export function isEndless(loop: ts.IterationStatement): boolean {
  if (ts.isForStatement(loop)) return !loop.condition;
  const test = ts.isWhileStatement(loop) || ts.isDoStatement(loop) ? unwrap(loop.expression) : undefined;
  return test?.kind === ts.SyntaxKind.TrueKeyword;
}

export function labelOf(statement: ts.Statement): string | undefined {
  return ts.isLabeledStatement(statement.parent) ? statement.parent.label.text : undefined;
}

/** Follows a function's statements, keeping the locks that are held on every path. A loop's body is read once. */
export class Statements {
  readonly jumps: Jump[] = [];
  readonly #frame: Frame;
  readonly #expressions: Expressions;
  #nesting = 0;

  constructor(expressions: Expressions) {
    this.#frame = expressions.frame;
    this.#expressions = expressions;
  }

  /** Runs statements as one scope, whose `using` declarations end with it. */
  block(statements: readonly ts.Statement[]): void {
    const frame = this.#frame;
    const from = this.jumps.length;
    const bound: ts.VariableDeclaration[] = [];
    const depth = this.#expressions.bindings.depth;
    for (const statement of statements) {
      if (!frame.state) break;
      this.#statement(statement);
      if (ts.isVariableStatement(statement)) bound.push(...statement.declarationList.declarations.filter(isUsing));
    }
    this.#dispose(bound, from);
    this.#expressions.bindings.unshadow(depth);
  }

  /** Ends the function with a value. */
  leave(result: ts.Expression | undefined): void {
    const value = result && this.#expressions.evaluate(result);
    if (result && value) {
      const isLeft = value.effects.some(isWait) && this.#isHandedOver(result);
      this.#frame.commit((isLeft ? unwaited(value) : value).effects, 'returned');
    }
    this.#jump({ to: 'return', ...(value && { value }) });
  }

  /** Whether a result is a list of promises or a generator, which whoever awaits the function gets unfinished. */
  #isHandedOver(result: ts.Expression): boolean {
    const { scope, isAsync } = this.#frame;
    const call = outermost(scope).parent;
    const isCallback =
      ts.isCallExpression(call) && !isList(call) && !/^(?:flatMap|reduce)$/.test(nameOf(call.expression) ?? '');
    if (isList(result)) return isAsync || isCallback;
    const node = unwrap(result);
    // The type of a call with a callback is dear.
    if (!isCallback || (ts.isCallExpression(node) && node.arguments.some(ts.isFunctionLike))) return false;
    const type = this.#expressions.project.checker.getTypeAtLocation(node);
    return /^(?:Array|(?:Async)?(?:Generator|Iterable(?:Iterator)?))$/.test(type.getSymbol()?.name ?? '');
  }

  #dispose(bound: readonly ts.VariableDeclaration[], from: number): void {
    for (const declaration of bound.toReversed()) {
      const holds = this.#expressions.bindings.holdsOf(declaration);
      const first = this.#frame.state ?? this.jumps[from]?.state;
      if ((declaration.parent.flags & ts.NodeFlags.BlockScoped) === ts.NodeFlags.AwaitUsing.valueOf() && first) {
        const held = first.held.filter((hold) => hold.route.node.end <= declaration.pos);
        this.#frame.facts.suspensions.push({ node: declaration, held });
      }
      this.#frame.end(holds);
      this.#endOnJumps(holds, from);
    }
  }

  #endOnJumps(holds: readonly Hold[], from: number): void {
    if (holds.length > 0) for (const jump of this.jumps.slice(from)) jump.state = without(jump.state, holds);
  }

  #jump(jump: Omit<Jump, 'state'>): void {
    const { state } = this.#frame;
    if (state) this.jumps.push({ ...jump, state });
    this.#frame.state = undefined;
  }

  /** Takes the jumps since `from` that end here, and joins their states. */
  #land(from: number, to: Jump['to'], labels: readonly (string | undefined)[]): State | undefined {
    let state: State | undefined;
    for (const jump of this.jumps.splice(from)) {
      if (jump.to === to && labels.includes(jump.label)) state = join(state, jump.state);
      else this.jumps.push(jump);
    }
    return state;
  }

  #statement(node: ts.Statement): void {
    const frame = this.#frame;
    if (!frame.state || this.#nesting > MAX_NESTING) return;
    if (frame.held.length > 0) frame.facts.heldAt.set(node, frame.held);
    this.#nesting++;
    this.#dispatch(node);
    this.#nesting--;
  }

  #dispatch(node: ts.Statement): void {
    const frame = this.#frame;
    const expressions = this.#expressions;
    if (ts.isExpressionStatement(node) || ts.isExportAssignment(node)) {
      expressions.evaluate(node.expression);
    } else if (ts.isVariableStatement(node)) {
      for (const declaration of node.declarationList.declarations) expressions.declare(declaration);
    } else if (ts.isBlock(node)) {
      this.block(node.statements);
    } else if (ts.isIfStatement(node)) {
      const otherwise = expressions.branch(node.expression);
      this.#statement(node.thenStatement);
      const taken = frame.state;
      const last = ts.isBlock(node.thenStatement) ? node.thenStatement.statements.at(-1) : undefined;
      if (last && (ts.isReturnStatement(last) || ts.isThrowStatement(last)))
        expressions.bindings.forget(node.thenStatement);
      frame.state = otherwise;
      if (node.elseStatement) this.#statement(node.elseStatement);
      frame.state = expressions.join(taken, frame.state);
    } else if (ts.isReturnStatement(node)) {
      this.leave(node.expression);
    } else if (ts.isThrowStatement(node)) {
      expressions.evaluate(node.expression);
      frame.state = undefined;
    } else if (ts.isBreakOrContinueStatement(node)) {
      this.#jump({ to: ts.isBreakStatement(node) ? 'break' : 'continue', label: node.label?.text });
    } else if (ts.isTryStatement(node)) {
      this.#try(node);
    } else if (ts.isIterationStatement(node, false)) {
      this.#loop(node);
    } else if (ts.isSwitchStatement(node)) {
      this.#switch(node);
    } else if (ts.isLabeledStatement(node)) {
      const from = this.jumps.length;
      this.#statement(node.statement);
      frame.state = join(frame.state, this.#land(from, 'break', [node.label.text]));
    } else if (ts.isModuleDeclaration(node) && node.body && ts.isModuleBlock(node.body)) {
      this.block(node.body.statements);
    }
  }

  #try({ tryBlock, catchClause, finallyBlock }: ts.TryStatement): void {
    const frame = this.#frame;
    const entry = frame.state;
    if (!entry) return;
    const [from, endedBefore] = [this.jumps.length, frame.ended.length];
    // A throw may come from anywhere, so only what was held throughout is certain.
    const afterThrow = (): State => without(entry, frame.ended.slice(endedBefore));
    this.#statement(tryBlock);
    let done = frame.state;
    if (catchClause) {
      frame.state = afterThrow();
      this.#statement(catchClause.block);
      done = join(done, frame.state);
    }
    if (finallyBlock) {
      const certain = afterThrow();
      const [jumps, endedEarlier] = [this.jumps.length, frame.ended.length];
      // What the `try` took is held on some ways in, and the `finally` must be able to release it.
      const states = [done, ...this.jumps.slice(from).map((jump) => jump.state)];
      const possible = [...new Set(states.flatMap((state) => state?.held ?? []))];
      const uncertain = possible.filter((hold) => !certain.held.includes(hold) && !hold.doubtful);
      for (const hold of uncertain) hold.doubtful = true;
      frame.state = { ...certain, held: [...new Set([...certain.held, ...possible])] };
      this.#statement(finallyBlock);
      for (const hold of uncertain) hold.doubtful = false;
      const ended = frame.ended.slice(endedEarlier);
      if (ended.length > 0) for (const jump of this.jumps.slice(from, jumps)) jump.state = without(jump.state, ended);
      done = (frame.state as State | undefined) && done && without(done, ended);
    }
    frame.state = done;
  }

  #loop(node: ts.IterationStatement): void {
    const frame = this.#frame;
    const expressions = this.#expressions;
    const from = this.jumps.length;
    const { depth } = expressions.bindings;
    let lent: readonly Hold[] = [];
    let bound: ts.VariableDeclaration[] = [];
    if (ts.isForStatement(node) && node.initializer) {
      if (ts.isVariableDeclarationList(node.initializer)) {
        for (const declaration of node.initializer.declarations) expressions.declare(declaration);
        bound = node.initializer.declarations.filter(isUsing);
      } else {
        expressions.evaluate(node.initializer);
      }
    } else if (ts.isForOfStatement(node) || ts.isForInStatement(node)) {
      const source = expressions.evaluate(node.expression);
      if (ts.isForOfStatement(node) && node.awaitModifier) lent = expressions.settle(source, node.awaitModifier).holds;
      else if (ts.isVariableDeclarationList(node.initializer)) {
        for (const { name } of node.initializer.declarations) expressions.bindings.bind(name, source);
      }
    }
    const test = ts.isForStatement(node) ? node.condition : ts.isWhileStatement(node) ? node.expression : undefined;
    const skipped = test ? expressions.branch(test) : frame.state;
    const before = frame.held;
    this.#statement(node.statement);
    for (const hold of frame.held) if (!before.includes(hold)) this.#carry(hold, node);
    frame.state = join(frame.state, this.#land(from, 'continue', [undefined, labelOf(node)]));
    const last = ts.isDoStatement(node) ? node.expression : ts.isForStatement(node) ? node.incrementor : undefined;
    if (last) expressions.evaluate(last);
    const ended = isEndless(node) ? undefined : ts.isDoStatement(node) ? frame.state : join(skipped, frame.state);
    frame.state = join(ended, this.#land(from, 'break', [undefined]));
    frame.end(lent);
    this.#endOnJumps(lent, from);
    this.#dispose(bound, from);
    expressions.bindings.unshadow(depth);
  }

  /** Judges a guard that a loop takes into its next round, as on a DisposableStack. */
  #carry(hold: Hold, loop: ts.IterationStatement): void {
    if (hold.doubtful || hold.attempt || !isVaultsafe(hold.library) || !ts.isForOfStatement(loop)) return;
    const { root, steps } = hold.path;
    const roots = [
      root,
      ...steps.flatMap(({ key = [] }) => key.flatMap((part) => (typeof part === 'string' ? [] : part.root))),
    ];
    if (roots.every(({ kind, node }) => kind !== 'opaque' && !contains(loop, node))) {
      this.#frame.repeat(hold, 'same');
      return;
    }
    // The order of a list is up to each caller, unless something says that it has been sorted.
    const list = this.#expressions.project.use(Paths).of(loop.expression);
    const isAnyOrder = list.root.kind === 'parameter' && !/sort|order/i.test(this.#frame.scope.getText());
    if (isAnyOrder) this.#frame.repeat(hold, 'instances');
  }

  #switch({ expression, caseBlock }: ts.SwitchStatement): void {
    const frame = this.#frame;
    const conditions = this.#expressions.project.use(Conditions);
    const from = this.jumps.length;
    this.#expressions.evaluate(expression);
    const entry = frame.state;
    if (!entry) return;
    const given = (state: State, label: ts.Expression, truth: boolean): State => {
      const read = (): ReturnType<Conditions['of']> => conditions.equality(expression, label, truth);
      return { ...state, trail: { depth: (state.trail?.depth ?? 0) + 1, previous: state.trail, read } };
    };
    const unmatched = caseBlock.clauses
      .filter(ts.isCaseClause)
      .reduce((state, each) => given(state, each.expression, false), entry);
    frame.state = undefined;
    for (const clause of caseBlock.clauses) {
      frame.state = join(frame.state, ts.isCaseClause(clause) ? given(entry, clause.expression, true) : unmatched);
      this.block(clause.statements);
    }
    const passed = caseBlock.clauses.some(ts.isDefaultClause) ? undefined : unmatched;
    frame.state = join(join(frame.state, passed), this.#land(from, 'break', [undefined]));
  }
}
