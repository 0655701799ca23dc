import ts from 'typescript';
import { joinExits } from '../effects/exits.js';
import { checkUse } from '../effects/expiry.js';
import { acquire, lockNameOf, release } from '../effects/holds.js';
import { link } from '../model/heap.js';
import { gather, type Value } from '../model/objects.js';
import type { Cleanup, Exit, Run } from '../model/run.js';
import { Slot } from '../model/slots.js';
import { callOwnMethod } from './members.js';

function cleanUp(run: Run, cleanups: readonly Cleanup[], exits: readonly Exit[]): void {
  for (const cleanup of cleanups.toReversed()) {
    if ('hold' in cleanup) {
      release(run, cleanup.hold, exits);
      continue;
    }
    const { state } = run.flow;
    run.flow.state = joinExits(state, exits);
    run.frame.at = cleanup.at;
    if ('callback' in cleanup) checkUse(run, cleanup.callback);
    else for (const name of ['Symbol.dispose', 'Symbol.asyncDispose']) callOwnMethod(run, cleanup.disposable, name);
    run.flow.state = state;
    if ('stack' in cleanup) cleanUp(run, cleanup.stack, exits);
  }
}

/** Executes `body` as the scope of the `using` declarations directly in it. */
export function inScope(run: Run, body: () => void): void {
  const { frame } = run;
  const outer = frame.cleanups;
  const from = run.exits.length;
  frame.cleanups = [];
  body();
  if (frame.cleanups.length > 0) cleanUp(run, frame.cleanups, run.exits.slice(from));
  frame.cleanups = outer;
}

/** What a `using` declaration binds: a new guard when its type is `@scoped`. */
export function used(run: Run, declaration: ts.VariableDeclaration, source: ts.Expression, value: Value): Value {
  run.frame.at = declaration;
  const made = declaration.initializer && run.checker.getTypeAtLocation(declaration.initializer);
  const lenders = gather(value, (object) => (object.guard ? [object.root] : []));
  const name = lockNameOf(source, lenders);
  const guard =
    (made && acquire(run, made, name)) ?? acquire(run, run.checker.getTypeAtLocation(declaration.name), name);
  if (!guard) {
    const stack: Cleanup[] = [];
    for (const object of value) run.stacks.set(object, stack);
    run.frame.cleanups.push({ disposable: value, stack, at: declaration });
    return value;
  }
  run.frame.cleanups.push({ hold: guard.hold });
  link(run, guard, Slot.source, lenders);
  return [guard];
}
