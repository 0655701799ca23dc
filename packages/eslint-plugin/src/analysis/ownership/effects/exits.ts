import { join, type State } from '../model/flow.js';
import { gather, type Value } from '../model/objects.js';
import type { Exit, Run } from '../model/run.js';

/** Removes and gives the exits since `from` that arrive here. */
export function arrivals(run: Run, from: number, arrives: (exit: Exit) => boolean): Exit[] {
  if (run.exits.length === from) return [];
  const recent = run.exits.splice(from);
  run.exits.push(...recent.filter((exit) => !arrives(exit)));
  return recent.filter(arrives);
}

export function joinExits(state: State, exits: readonly Exit[]): State {
  return exits.reduce((all, exit) => join(all, exit.state), state);
}

/** Records a way out of the code at hand, which itself goes on. */
export function mayExit(run: Run, kind: Exit['kind'], value: Value, label?: string, state = run.flow.state): void {
  const site = run.here();
  if (state.live) run.exits.push({ kind, label, value, site, state, time: site.time });
}

/** Passes on what a callee threw. Almost any call can throw, so this one does not count as abandoning unfinished work. */
export function rethrow(run: Run, errors: Value): void {
  if (errors.length > 0) mayExit(run, 'throw', errors, undefined, { ...run.flow.state, pending: 0n });
}

/** Runs `body`, goes on from wherever it threw as well, and gives its result and what it threw. */
export function catching(run: Run, body: () => Value): { value: Value; errors: Value } {
  const from = run.exits.length;
  const value = body();
  const throws = arrivals(run, from, (exit) => exit.kind === 'throw');
  run.flow.state = joinExits(run.flow.state, throws);
  return { value, errors: gather(throws, (exit) => exit.value) };
}
