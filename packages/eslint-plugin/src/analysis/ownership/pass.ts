import ts from 'typescript';
import type { Finding, Pass } from '../finding.js';
import type { Project } from '../project.js';
import { isFunction } from './calls/arguments.js';
import { Contracts } from './calls/contracts.js';
import { parametersOf, perform } from './calls/units.js';
import { LockSites } from './lock-sites.js';
import { Run, type Unit } from './model/run.js';
import { findingsOf, tooComplex } from './report/findings.js';
import { inputsFor, isOverBudget } from './summaries/infer.js';
import { read } from './model/heap.js';
import { Slot } from './model/slots.js';
import { arrayOf } from './syntax/literals.js';

function check(project: Project, unit: Unit, executed: Set<ts.Node>): Finding[] {
  const run = new Run(project, unit, 'check');
  const contract = project.use(Contracts).ofUnit(unit);
  const inputs = inputsFor(run, (position) => (contract.rolesAt(position).includes('consumes') ? 'owned' : 'outside'));
  // Its callers are checked with their own callbacks, which they cannot do for a constructor's.
  if (!ts.isClassLike(unit)) for (const input of inputs.slice(1).flat()) input.isCallback = isFunction(run, input);
  // A rest parameter's array is made by the call. Only its elements are the caller's.
  const rest = parametersOf(unit).findIndex(({ dotDotDotToken }) => dotDotDotToken) + 1;
  if (rest > 0) inputs[rest] = [arrayOf(run, unit, [], read(run, inputs[rest] ?? [], Slot.any))];
  try {
    perform(run, inputs);
  } catch (error) {
    if (isOverBudget(error)) return [...findingsOf(run), tooComplex(unit)];
    throw error;
  }
  for (const inner of run.executed) executed.add(inner);
  return findingsOf(run);
}

/** Follows protected data from each lock site of a file, for the rules about escapes, aliases and changes. */
export const ownership: Pass = (project, file) => {
  const executed = new Set<ts.Node>();
  const findings = new Map<string, Finding>();
  for (const unit of project.use(LockSites).unitsIn(file)) {
    if (executed.has(unit)) continue;
    for (const finding of check(project, unit, executed)) {
      const key = `${finding.span.start} ${finding.span.end}`;
      if (!findings.has(key)) findings.set(key, finding);
    }
  }
  return [...findings.values()];
};
