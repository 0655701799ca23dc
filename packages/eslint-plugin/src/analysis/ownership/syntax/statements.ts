import ts from 'typescript';
import { isUsing } from '../../syntax.js';

import { arrivals, joinExits, mayExit } from '../effects/exits.js';
import { leak } from '../effects/leak.js';
import { join, UNREACHABLE } from '../model/flow.js';
import { unseen } from '../model/heap.js';
import { gather, NOTHING, union } from '../model/objects.js';
import type { Exit, Run } from '../model/run.js';

import { bind, refuseCopy } from './bindings.js';
import { evaluate } from './expressions.js';
import { executeLoop } from './loops.js';
import { isModuleCode } from './module-variables.js';
import { choose } from './narrowing.js';
import { inScope, used } from './scopes.js';
import { closureOf, declare, selectorOf, variableNamed } from './variables.js';
import { partitioning } from '../effects/partition.js';

/** `return` or `throw`, with the expression that gives the value. */
export function exitWith(run: Run, kind: 'return' | 'throw', expression: ts.Expression | undefined, at: ts.Node): void {
  const value = expression ? evaluate(run, expression) : NOTHING;
  run.frame.at = expression ?? at;
  if (expression) run.operands.set(expression, value);
  if (kind === 'return' && run.frame.local && run.frame.caller) {
    const site = run.here();
    for (const object of value) object.returnedAt = site;
  }
  mayExit(run, kind, value);
  run.flow.state = UNREACHABLE;
}

function executeAll(run: Run, statements: readonly ts.Statement[]): void {
  const outer = run.branch;
  for (const statement of statements) {
    if (!run.flow.state.live) break;
    const from = run.exits.length;
    execute(run, statement);
    // After a jump that lands nearby or takes an object along, the rest of the block may not happen.
    const isConditional = (exit: Exit): boolean =>
      exit.kind !== 'throw' && (exit.kind !== 'return' || exit.value.length > 0 || !!run.frame.caller);
    if (run.exits.length > from && run.exits.slice(from).some(isConditional)) run.branch = { outer: run.branch };
  }
  run.branch = outer;
}

export function executeBlock(run: Run, statements: readonly ts.Statement[]): void {
  inScope(run, () => {
    executeAll(run, statements);
  });
}

export function executeDeclaration(run: Run, declaration: ts.VariableDeclaration): void {
  const { name, initializer } = declaration;
  if (isModuleCode(declaration)) return;
  if (!initializer) {
    if (ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.BlockScoped) bind(run, name, NOTHING);
    return;
  }
  const made = evaluate(run, initializer);
  run.frame.at = declaration;
  run.operands.set(initializer, made);
  const value = refuseCopy(run, name, initializer, made);
  bind(run, name, isUsing(declaration) && value === made ? used(run, declaration, initializer, value) : value);
  const variable = made.length === 0 && ts.isIdentifier(name) ? variableNamed(run, name) : undefined;
  if (variable) variable.selector = selectorOf(run, initializer) ?? variable.selector;
}

function executeSwitch(run: Run, { expression, caseBlock: { clauses } }: ts.SwitchStatement): void {
  evaluate(run, expression);
  const entry = run.flow.state;
  const from = run.exits.length;
  inScope(run, () => {
    run.flow.state = UNREACHABLE;
    for (const clause of clauses) {
      run.flow.state = join(run.flow.state, entry);
      if (ts.isCaseClause(clause)) evaluate(run, clause.expression);
      run.inBranch(() => {
        executeAll(run, clause.statements);
      });
    }
  });
  const breaks = arrivals(run, from, (exit) => exit.kind === 'break' && exit.label === undefined);
  run.flow.state = joinExits(clauses.some(ts.isDefaultClause) ? run.flow.state : join(run.flow.state, entry), breaks);
}

function executeCatch(run: Run, { tryBlock, catchClause }: ts.TryStatement): void {
  const from = run.exits.length;
  const failed = run.flow.watch(() => {
    run.inBranch(() => {
      execute(run, tryBlock);
    });
  });
  if (!catchClause) return;
  const throws = arrivals(run, from, (exit) => exit.kind === 'throw');
  const succeeded = run.flow.state;
  run.flow.state = joinExits(failed, throws);
  run.inBranch(() => {
    const thrown = gather(throws, (exit) => exit.value);
    const error = catchClause.variableDeclaration;
    if (error) bind(run, error.name, union(thrown, unseen(run, 'owned', error, run.checker.getTypeAtLocation(error))));
    execute(run, catchClause.block);
  });
  run.flow.state = join(succeeded, run.flow.state);
}

function executeTry(run: Run, node: ts.TryStatement): void {
  const { finallyBlock } = node;
  const from = run.exits.length;
  const failed = run.flow.watch(() => {
    executeCatch(run, node);
  });
  if (!finallyBlock) return;
  const completed = run.flow.state;
  const interrupted = run.exits.splice(from);
  run.flow.state = joinExits(failed, interrupted);
  run.inBranch(() => {
    execute(run, finallyBlock);
  });
  const { state } = run.flow;
  if (state.live) run.exits.push(...interrupted.map((exit) => ({ ...exit, state, time: run.now() })));
  run.flow.state = completed;
  if (completed.live) execute(run, finallyBlock);
}

function executeLabeled(run: Run, node: ts.LabeledStatement): void {
  const from = run.exits.length;
  execute(run, node.statement);
  const breaks = arrivals(run, from, (exit) => exit.kind === 'break' && exit.label === node.label.text);
  run.flow.state = joinExits(run.flow.state, breaks);
}

export function execute(run: Run, node: ts.Statement): void {
  if (!run.flow.state.live) return;
  run.step();
  run.frame.at = node;
  if (!ts.isReturnStatement(node) && !ts.isBreakOrContinueStatement(node)) run.flow.mayThrow();
  if (ts.isExpressionStatement(node)) {
    evaluate(run, node.expression);
  } else if (ts.isVariableStatement(node)) {
    for (const declaration of node.declarationList.declarations) executeDeclaration(run, declaration);
  } else if (ts.isBlock(node)) {
    executeBlock(run, node.statements);
  } else if (ts.isIfStatement(node)) {
    const arm = (statement: ts.Statement | undefined) => (): void => {
      if (statement) execute(run, statement);
    };
    choose(run, node.expression, arm(node.thenStatement), arm(node.elseStatement));
  } else if (ts.isReturnStatement(node) || ts.isThrowStatement(node)) {
    exitWith(run, ts.isReturnStatement(node) ? 'return' : 'throw', node.expression, node);
  } else if (ts.isBreakOrContinueStatement(node)) {
    mayExit(run, ts.isBreakStatement(node) ? 'break' : 'continue', NOTHING, node.label?.text);
    run.flow.state = UNREACHABLE;
  } else if (ts.isIterationStatement(node, false)) {
    partitioning(run, () => {
      executeLoop(run, node);
    });
  } else if (ts.isSwitchStatement(node)) {
    executeSwitch(run, node);
  } else if (ts.isTryStatement(node)) {
    executeTry(run, node);
  } else if (ts.isLabeledStatement(node)) {
    executeLabeled(run, node);
  } else if (ts.isClassDeclaration(node) && !isModuleCode(node)) {
    declare(run, node, [closureOf(run, node)]);
  } else if (ts.isExportAssignment(node)) {
    leak(run, evaluate(run, node.expression), 'the default export');
  } else if (ts.isModuleDeclaration(node) && node.body && ts.isModuleBlock(node.body)) {
    executeBlock(run, node.body.statements);
  }
}
