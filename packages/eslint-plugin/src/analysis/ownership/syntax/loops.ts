import ts from 'typescript';
import { isUsing } from '../../syntax.js';
import { touch, wait } from '../effects/tasks.js';
import { join, UNREACHABLE, type State } from '../model/flow.js';
import { NOTHING, type Value } from '../model/objects.js';
import type { Exit, Run } from '../model/run.js';
import { bind } from './bindings.js';
import { evaluate } from './expressions.js';
import { iterate } from './members.js';
import { test } from './narrowing.js';
import { arrivals, joinExits } from '../effects/exits.js';
import { execute, executeDeclaration } from './statements.js';
import { variableNamed } from './variables.js';
import { inScope, used } from './scopes.js';

function isLabelOf(loop: ts.Node, label: string | undefined): boolean {
  if (label === undefined) return true;
  for (let { parent } = loop; ts.isLabeledStatement(parent); parent = parent.parent) {
    if (parent.label.text === label) return true;
  }
  return false;
}

/** Executes one iteration, in a scope of its own. */
function iteration(run: Run, loop: ts.IterationStatement, enter?: () => void): void {
  const from = run.exits.length;
  inScope(run, () => {
    enter?.();
    execute(run, loop.statement);
  });
  const continues = (exit: Exit): boolean => exit.kind === 'continue' && isLabelOf(loop, exit.label);
  run.flow.state = joinExits(run.flow.state, arrivals(run, from, continues));
}

/** Goes into the loop where its condition holds, and gives the state where it does not. */
function enterWhile(run: Run, condition: ts.Expression | undefined): State {
  if (!condition) return UNREACHABLE;
  const { whenTrue, whenFalse } = test(run, condition);
  run.flow.state = whenTrue;
  return whenFalse;
}

function executeWhile(run: Run, loop: ts.IterationStatement, condition?: ts.Expression, step?: ts.Expression): void {
  run.repeat(() => {
    enterWhile(run, condition);
    iteration(run, loop);
    if (step) evaluate(run, step);
  });
  run.flow.state = enterWhile(run, condition);
}

function executeDo(run: Run, loop: ts.DoStatement): void {
  let after = UNREACHABLE;
  run.repeat(() => {
    iteration(run, loop);
    after = join(after, enterWhile(run, loop.expression));
  });
  run.flow.state = after;
}

function bindItem(run: Run, loop: ts.ForInOrOfStatement, iterables: Value): void {
  const declaration = ts.isVariableDeclarationList(loop.initializer) ? loop.initializer.declarations[0] : undefined;
  const target = declaration?.name ?? loop.initializer;
  if (ts.isVariableDeclarationList(target)) return;
  run.frame.at = loop.expression;
  // In `for (const [key, value] of map)`, `key` is the key that `value` was read with.
  const selector = `$${run.now()}`;
  const hint = (): ts.Type => run.checker.getTypeAtLocation(target);
  let item = ts.isForOfStatement(loop) ? iterate(run, iterables, { selector, hint }) : NOTHING;
  if (ts.isForOfStatement(loop) && loop.awaitModifier) item = wait(run, item);
  touch(run, iterables);
  bind(run, target, declaration && isUsing(declaration) ? used(run, declaration, loop.expression, item) : item);

  const first = ts.isArrayBindingPattern(target) ? target.elements[0] : undefined;
  const key = first && ts.isBindingElement(first) && ts.isIdentifier(first.name) && variableNamed(run, first.name);
  if (key) key.selector = selector;
}

function executeEach(run: Run, loop: ts.ForInOrOfStatement): void {
  const iterables = evaluate(run, loop.expression);
  let afterBody = UNREACHABLE;
  run.repeat(() => {
    iteration(run, loop, () => {
      bindItem(run, loop, iterables);
    });
    afterBody = run.flow.state;
  });
  // A loop that awaits each promise of a list has awaited them all, even if there were none.
  const awaited = run.flow.state.pending & ~afterBody.pending;
  const items = new Set(
    iterables.flatMap((iterable) => [...iterable.fields.keys()].flatMap((key) => iterable.stored(key))),
  );
  const bits = [...items].reduce((all, item) => all | (item.pending?.bit ?? 0n), 0n);
  if (afterBody.live) run.flow.finish(awaited & bits);
}

export function executeLoop(run: Run, loop: ts.IterationStatement): void {
  const from = run.exits.length;
  inScope(run, () => {
    if (ts.isForStatement(loop)) {
      const { initializer } = loop;
      if (initializer && ts.isVariableDeclarationList(initializer)) {
        for (const declaration of initializer.declarations) executeDeclaration(run, declaration);
      } else if (initializer) {
        evaluate(run, initializer);
      }
      executeWhile(run, loop, loop.condition, loop.incrementor);
    } else if (ts.isWhileStatement(loop)) {
      executeWhile(run, loop, loop.expression);
    } else if (ts.isDoStatement(loop)) {
      executeDo(run, loop);
    } else {
      executeEach(run, loop as ts.ForInOrOfStatement);
    }
  });
  const breaks = arrivals(run, from, (exit) => exit.kind === 'break' && exit.label === undefined);
  run.flow.state = joinExits(run.flow.state, breaks);
}
