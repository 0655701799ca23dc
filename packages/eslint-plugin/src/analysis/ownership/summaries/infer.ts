import ts from 'typescript';
import type { Project } from '../../project.js';
import { parametersOf, perform, usesArguments, type Callable } from '../calls/units.js';
import { expose } from '../effects/leak.js';
import { idOf } from '../model/ids.js';
import { gather, NOTHING, Obj, type Value } from '../model/objects.js';
import { OverBudget, Run, type Unit } from '../model/run.js';
import { unitName } from '../report/names.js';
import { condense } from './condense.js';
import type { Presence, Summary } from './summary.js';

/** The type of `this` in a unit, where its class tells. */
function receiverTypeOf(run: Run, unit: Unit): ts.Type | undefined {
  const member = ts.findAncestor(
    unit,
    (node) => ts.isClassLike(node) || ts.isClassElement(node) || (ts.isFunctionLike(node) && !ts.isArrowFunction(node)),
  );
  const owner = member && (ts.isClassLike(member) ? member : member.parent);
  const symbol = owner && ts.isClassLike(owner) ? run.checker.getTypeAtLocation(owner).getSymbol() : undefined;
  if (!symbol || !member) return undefined;
  const isStatic =
    ts.isClassStaticBlockDeclaration(member) || ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static;
  return isStatic ? run.checker.getTypeOfSymbol(symbol) : run.checker.getDeclaredTypeOfSymbol(symbol);
}

/** An object for `this` and for each parameter of the run's unit, with the kind that `kindOf` gives its position. */
export function inputsFor(run: Run, kindOf: (position: number) => Obj['kind']): Value[] {
  const { unit, checker } = run;
  const parameters = parametersOf(unit);
  const types = [receiverTypeOf(run, unit), ...parameters.map((each) => checker.getTypeAtLocation(each))];
  if (usesArguments(unit)) types.push(undefined);
  return types.map((type, index) => {
    if (run.types.isPrimitive(type)) return NOTHING;
    const input = new Obj(kindOf(index - 1), `${idOf(unit)}#${index}`, run.now());
    const name = parameters[index - 1]?.name;
    input.type = type;
    input.vague = run.types.isVague(type);
    input.name = index === 0 ? 'this' : name && ts.isIdentifier(name) ? name.text : 'argument';
    input.symbol = name && ts.isIdentifier(name) ? checker.getSymbolAtLocation(name) : undefined;
    return [input];
  });
}

/** Whether an error means only that the code is too large or too deeply nested to follow. */
export function isOverBudget(error: unknown): boolean {
  return error instanceof OverBudget || (error instanceof RangeError && /call stack/i.test(error.message));
}

function start(project: Project, unit: Callable, context: readonly Presence[]): { run: Run; inputs: Value[] } {
  const run = new Run(project, unit, 'summarize');
  const inputs = inputsFor(run, () => 'input').map((value, index) => {
    const { heat, optional } = context[index] ?? { heat: 'absent', optional: true };
    return heat === 'absent' ? NOTHING : value.map((input) => Object.assign(input, { hot: heat === 'hot', optional }));
  });
  return { run, inputs };
}

/** The summary of a function that could not be followed: all that it is given is unverified. */
export function giveUp(project: Project, unit: Callable, context: readonly Presence[]): Summary {
  const { run, inputs } = start(project, unit, context);
  expose(run, inputs.flat(), `${unitName(unit).replaceAll('`', '')}, which is too complex to follow`);
  return condense(run, inputs, NOTHING, NOTHING);
}

/** Executes a function once on stand-ins for its arguments. */
export function infer(project: Project, unit: Callable, context: readonly Presence[]): Summary {
  const { run, inputs } = start(project, unit, context);
  try {
    const result = perform(run, inputs);
    return condense(
      run,
      inputs,
      result,
      gather(run.exits, (exit) => exit.value),
    );
  } catch (error) {
    if (isOverBudget(error)) return giveUp(project, unit, context);
    throw error;
  }
}
