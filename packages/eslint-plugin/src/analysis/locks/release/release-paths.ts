import ts from 'typescript';
import type { Project } from '../../project.js';
import { hasBody, isAssignment, unwrap } from '../../syntax.js';
import { isEndless, labelOf } from '../flow/statements.js';
import { contains, isScope, nameOf } from '../shapes.js';
import type { Acquisition } from './acquisition.js';
import { Situations, type Situation } from './situations.js';
import { Throwing } from './throwing.js';

/** A way out of a statement other than its end. */
interface Exit {
  readonly to: 'return' | 'throw' | 'break' | 'continue';
  readonly node: ts.Node;
  readonly label?: string | undefined;
  readonly situation: Situation;
}

/** What following every path from an acquisition has found. */
export interface Outcome {
  /** The ways in which the function ends with the lock held. */
  readonly leaks: readonly { readonly to: Exit['to'] | 'end' | 'again'; readonly node: ts.Node }[];
  /** Some path ends normally with the lock released. */
  readonly releasesOnSuccess: boolean;
  readonly repeats: ReadonlyMap<ts.Node, ts.Node>;
  /** The `return` statements that a `finally` releases behind. */
  readonly overtaken: ReadonlySet<ts.ReturnStatement>;
}

type Flow = readonly Situation[];

const MAX_NESTING = 200;

function endsProcess({ expression }: ts.CallExpression): boolean {
  return nameOf(expression) === 'exit' && /^(?:process|Deno)\./.test(expression.getText());
}

/** Follows every path from one acquisition to the end of its function, throws included. */
export class ReleasePaths {
  readonly #throwing: Throwing;
  readonly #situations: Situations;
  readonly #leaks: Outcome['leaks'][number][] = [];
  readonly #repeats = new Map<ts.Node, ts.Node>();
  readonly #overtaken = new Set<ts.ReturnStatement>();
  #exits: Exit[] = [];
  #releasesOnSuccess = false;
  #nesting = 0;
  /** Past this position a released lock cannot be released again. */
  readonly #horizon: number;

  constructor(
    project: Project,
    private readonly acquisition: Acquisition,
  ) {
    this.#throwing = project.use(Throwing);
    this.#situations = new Situations(project, acquisition);
    this.#horizon = acquisition.variable
      ? [...acquisition.releases].reduce((end, each) => Math.max(end, each.end), 0)
      : Infinity;
  }

  follow(): Outcome {
    const { node, scope } = this.acquisition;
    let flow: Flow = this.#situations.initial();
    if (hasBody(node)) {
      flow = ts.isBlock(node.body) ? this.#statement(node.body, flow) : this.#expression(node.body, flow);
    } else {
      const start = ts.findAncestor(node, (each) => ts.isStatement(each) || each.parent === scope) ?? node;
      if (ts.isIfStatement(start)) flow = this.#statement(start, flow);
      else if (!ts.isExpressionStatement(start) && !ts.isVariableStatement(start)) flow = [];
      for (let child = start; child !== scope; child = child.parent) flow = this.#after(child, flow);
    }
    for (const { to, node: at, situation } of this.#exits) {
      if (!situation.releasedAt) this.#leaks.push({ to, node: at });
      else this.#releasesOnSuccess ||= to !== 'throw';
    }
    for (const situation of flow) {
      if (!situation.releasedAt) this.#leaks.push({ to: 'end', node: scope });
      else this.#releasesOnSuccess = true;
    }
    return {
      leaks: this.#leaks,
      releasesOnSuccess: this.#releasesOnSuccess,
      repeats: this.#repeats,
      overtaken: this.#overtaken,
    };
  }

  /** Goes on from the end of `child` to the end of its parent. */
  #after(child: ts.Node, flow: Flow): Flow {
    const { parent } = child;
    if (ts.isBlock(parent) || ts.isSourceFile(parent) || ts.isCaseOrDefaultClause(parent))
      return this.#sequence(parent.statements, flow, child.end);
    if (ts.isCaseBlock(parent)) {
      const rest = parent.clauses.filter((clause) => clause.pos >= child.end);
      return rest.reduce((each, clause) => this.#sequence(clause.statements, each), flow);
    }
    if (ts.isSwitchStatement(parent)) return this.#merge(flow, this.#land(0, 'break', [undefined]));
    if (ts.isLabeledStatement(parent)) return this.#merge(flow, this.#land(0, 'break', [parent.label.text]));
    if (ts.isTryStatement(parent) && child !== parent.finallyBlock) {
      return this.#finally(parent, 0, child === parent.tryBlock ? this.#catch(parent, 0, flow) : flow);
    }
    if (!ts.isIterationStatement(parent, false)) return flow;
    const again = this.#merge(flow, this.#land(0, 'continue', [undefined, labelOf(parent)]));
    const { variable, releases } = this.acquisition;
    // The next round takes the lock again, and forgets a releaser that was declared in this one.
    const isLost = variable ? contains(parent, variable) : [...releases].some((each) => contains(parent, each));
    if (isLost && again.some((each) => !each.releasedAt)) this.#leaks.push({ to: 'again', node: parent });
    const passed = isLost || isEndless(parent) ? again.filter((each) => each.releasedAt) : again;
    return this.#merge(passed, this.#land(0, 'break', [undefined]));
  }

  #sequence(statements: readonly ts.Statement[], flow: Flow, from = 0): Flow {
    let [low, high] = [0, statements.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((statements[middle]?.pos ?? 0) < from) low = middle + 1;
      else high = middle;
    }
    let current = flow;
    for (let index = low; current.length > 0; index++) {
      const statement = statements[index];
      if (!statement) break;
      if (statement.pos >= this.#horizon && current.every((each) => each.releasedAt)) break;
      current = this.#statement(statement, current);
    }
    return current;
  }

  #merge(...flows: Flow[]): Flow {
    return this.#situations.distinct(flows.flat());
  }

  #exit(to: Exit['to'], node: ts.Node, flow: Flow, label?: string): Flow {
    for (const situation of flow) this.#exits.push({ to, node, label, situation });
    return [];
  }

  #land(from: number, to: Exit['to'], labels: readonly (string | undefined)[]): Flow {
    const lands = (exit: Exit): boolean => exit.to === to && labels.includes(exit.label);
    const exits = this.#exits.splice(from);
    this.#exits = this.#exits.concat(exits.filter((exit) => !lands(exit)));
    return this.#merge(exits.filter(lands).map((exit) => exit.situation));
  }

  #statement(node: ts.Statement, flow: Flow): Flow {
    if (flow.length === 0 || this.#nesting > MAX_NESTING) return [];
    this.#nesting++;
    const result = this.#dispatch(node, flow);
    this.#nesting--;
    return result;
  }

  #dispatch(node: ts.Statement, flow: Flow): Flow {
    const from = this.#exits.length;
    if (ts.isBlock(node)) return this.#sequence(node.statements, flow);
    if (ts.isIfStatement(node)) {
      const [taken, otherwise] = this.#branch(node.expression, flow);
      return this.#merge(
        this.#statement(node.thenStatement, taken),
        node.elseStatement ? this.#statement(node.elseStatement, otherwise) : otherwise,
      );
    }
    if (ts.isReturnStatement(node) || ts.isThrowStatement(node)) {
      return this.#exit(
        ts.isReturnStatement(node) ? 'return' : 'throw',
        node,
        node.expression ? this.#expression(node.expression, flow) : flow,
      );
    }
    if (ts.isBreakOrContinueStatement(node))
      return this.#exit(ts.isBreakStatement(node) ? 'break' : 'continue', node, flow, node.label?.text);
    if (ts.isTryStatement(node))
      return this.#finally(node, from, this.#catch(node, from, this.#statement(node.tryBlock, flow)));
    if (ts.isLabeledStatement(node))
      return this.#merge(this.#statement(node.statement, flow), this.#land(from, 'break', [node.label.text]));
    if (ts.isSwitchStatement(node)) {
      const entry = this.#expression(node.expression, flow);
      const { clauses } = node.caseBlock;
      const last = clauses.reduce<Flow>(
        (each, clause) => this.#sequence(clause.statements, this.#merge(each, entry)),
        [],
      );
      const isExhaustive = clauses.some(ts.isDefaultClause) || this.#situations.coversAll(node);
      return this.#merge(last, isExhaustive ? [] : entry, this.#land(from, 'break', [undefined]));
    }
    if (!ts.isIterationStatement(node, false)) return this.#expression(node, flow);

    let entry = flow;
    ts.forEachChild(node, (child) => {
      if (child !== node.statement && !ts.isDoStatement(node)) entry = this.#expression(child, entry);
    });
    if (ts.isForOfStatement(node) && node.awaitModifier) this.#exit('throw', node.awaitModifier, entry);
    const again = this.#merge(
      this.#statement(node.statement, entry),
      this.#land(from, 'continue', [undefined, labelOf(node)]),
    );
    const ended = isEndless(node) ? [] : this.#merge(again, ts.isDoStatement(node) ? [] : entry);
    return this.#merge(ended, this.#land(from, 'break', [undefined]));
  }

  #catch({ catchClause }: ts.TryStatement, from: number, flow: Flow): Flow {
    return catchClause
      ? this.#merge(flow, this.#statement(catchClause.block, this.#land(from, 'throw', [undefined])))
      : flow;
  }

  #finally({ finallyBlock }: ts.TryStatement, from: number, flow: Flow): Flow {
    if (!finallyBlock) return flow;
    const results = new Map<Situation, Flow>();
    for (const exit of this.#exits.splice(from)) {
      const after = results.get(exit.situation) ?? this.#statement(finallyBlock, [exit.situation]);
      results.set(exit.situation, after);
      const endsHold = !exit.situation.releasedAt && after.some((each) => each.releasedAt);
      if (endsHold && ts.isReturnStatement(exit.node)) this.#overtaken.add(exit.node);
      this.#exit(exit.to, exit.node, after, exit.label);
    }
    return this.#statement(finallyBlock, flow);
  }

  #branch(test: ts.Expression, flow: Flow): [Flow, Flow] {
    const after = this.#expression(test, flow);
    return [this.#situations.given(after, test, true), this.#situations.given(after, test, false)];
  }

  #expression(node: ts.Node, flow: Flow): Flow {
    const { handovers, node: taken } = this.acquisition;
    if (flow.length === 0 || handovers.has(node) || this.#nesting > MAX_NESTING) return [];
    if (node.pos <= taken.pos && taken.end <= node.end && !hasBody(taken)) return flow;
    if (isScope(node) || ts.isTypeNode(node) || node.kind <= ts.SyntaxKind.LastToken) return flow;
    this.#nesting++;
    const result = this.#evaluate(node, flow);
    this.#nesting--;
    return result;
  }

  #evaluate(node: ts.Node, flow: Flow): Flow {
    if (ts.isConditionalExpression(node)) {
      const [taken, otherwise] = this.#branch(node.condition, flow);
      return this.#merge(this.#expression(node.whenTrue, taken), this.#expression(node.whenFalse, otherwise));
    }
    if (ts.isBinaryExpression(node) && /^(?:&&|\|\|)$/.test(node.operatorToken.getText())) {
      const sides = this.#branch(node.left, flow);
      const [taken, skipped] = node.operatorToken.kind === ts.SyntaxKind.BarBarToken ? [sides[1], sides[0]] : sides;
      return this.#merge(this.#expression(node.right, taken), skipped);
    }
    let current = flow;
    ts.forEachChild(node, (child) => void (current = this.#expression(child, current)));
    const { releases, retakes } = this.acquisition;
    if (releases.has(node)) return this.#release(node as ts.CallExpression, current);
    if (ts.isCallExpression(node) && endsProcess(node)) return [];
    // From here on, the releases belong to the next acquisition.
    if (retakes.has(node) && (!this.acquisition.variable || this.#situations.reassigns(node))) {
      this.#releasesOnSuccess ||= current.some((each) => each.releasedAt);
      return [];
    }
    if (isAssignment(node) || ts.isVariableDeclaration(node)) return this.#situations.assign(current, node);
    const suspends =
      ts.isYieldExpression(node) || (ts.isAwaitExpression(node) && !releases.has(unwrap(node.expression)));
    const isCall = ts.isCallExpression(node) || ts.isNewExpression(node);
    if (current.length > 0 && (suspends ? !this.#throwing.neverRejects(node) : isCall && this.#throwing.mayThrow(node)))
      this.#exit('throw', node, current);
    return current;
  }

  #release(call: ts.CallExpression, flow: Flow): Flow {
    const released = flow.map((situation) => {
      if (this.#situations.skips(call, situation)) return situation;
      if (situation.releasedAt && situation.releasedAt !== call) this.#repeats.set(call, situation.releasedAt);
      return { ...situation, releasedAt: situation.releasedAt ?? call };
    });
    return this.#merge(released);
  }
}
