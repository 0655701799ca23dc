import ts from 'typescript';
import { cached } from '../../cached.js';
import { hasBody, isAsync, outermost, type Body } from '../../syntax.js';
import { expose } from '../effects/leak.js';
import { asTask, touch } from '../effects/tasks.js';
import { link, unseen } from '../model/heap.js';
import { idOf } from '../model/ids.js';
import { gather, NOTHING, union, type Code, type Obj, type Value } from '../model/objects.js';
import type { Frame, Run, Unit } from '../model/run.js';
import { Slot } from '../model/slots.js';
import { replay } from '../summaries/replay.js';
import { Summaries } from '../summaries/summaries.js';
import type { Presence } from '../summaries/summary.js';
import { bind, orDefault } from '../syntax/bindings.js';
import { ARGUMENTS, isInside, THIS } from '../syntax/captures.js';
import { evaluate } from '../syntax/expressions.js';
import { keyOfName } from '../syntax/keys.js';
import { arrayOf } from '../syntax/literals.js';
import { setField } from '../syntax/members.js';
import { arrivals, joinExits } from '../effects/exits.js';
import { executeBlock, exitWith } from '../syntax/statements.js';
import { declare } from '../syntax/variables.js';
import { argumentAt, argumentsFrom, isFunction, type Call } from './arguments.js';
import { choosesMembers, keepChosen } from './chosen-members.js';

/** How deep a function that is given a callback is executed in place. Below, its summary is used. */
const INLINE_DEPTH = 12;
/** How deep closures, which have no summary, may call each other. Below, the call is unverified. */
const CLOSURE_DEPTH = 64;

export type Callable = Body | ts.ClassLikeDeclaration;

export function constructorOf(unit: ts.ClassLikeDeclaration): Body | undefined {
  const constructors: ts.Node[] = unit.members.filter(ts.isConstructorDeclaration);
  return constructors.find(hasBody);
}

/** The parameters that take an argument. */
export function parametersOf(unit: Unit): readonly ts.ParameterDeclaration[] {
  const declared = ts.isClassLike(unit) ? constructorOf(unit)?.parameters : hasBody(unit) ? unit.parameters : [];
  return declared?.filter(({ name }) => !ts.isIdentifier(name) || name.text !== 'this') ?? [];
}

const mentionsArguments = new WeakMap<ts.Node, boolean>();

/** Whether a unit has `arguments` as one more input, after its parameters. */
export function usesArguments(unit: Unit): boolean {
  return cached(
    mentionsArguments,
    unit,
    () => hasBody(unit) && !ts.isArrowFunction(unit) && /\barguments\b/.test(unit.getText()),
  );
}

function mayBeUndefined(value: Value): boolean {
  const isOptional = ({ kind, optional, type, parent }: Obj): boolean =>
    kind === 'input' && !parent ? optional : !!type && type.getNonNullableType() !== type;
  return value.length === 0 || value.some(isOptional);
}

function presenceOf(value: Value, parameter: ts.ParameterDeclaration | undefined): Presence {
  return {
    heat: value.length === 0 ? 'absent' : value.some((object) => object.matters) ? 'hot' : 'cold',
    optional: !!parameter?.initializer && mayBeUndefined(value),
  };
}

/** `this`, then the value of each parameter. */
function inputsOf(run: Run, unit: Callable, { receiver, args }: Call): Value[] {
  const inputs = parametersOf(unit).map((parameter, index) =>
    parameter.dotDotDotToken
      ? [arrayOf(run, parameter, args.values.slice(index), args.spread)]
      : argumentAt(args, index),
  );
  if (usesArguments(unit)) inputs.push([arrayOf(run, unit, args.values, args.spread)]);
  return [receiver, ...inputs];
}

function initializeFields(run: Run, unit: ts.ClassLikeDeclaration, instance: Value): void {
  for (const parameter of parametersOf(unit)) {
    if (!ts.isParameterPropertyDeclaration(parameter, parameter.parent)) continue;
    run.frame.at = parameter;
    const value = [...run.frame.variables.values()].find(({ declaration }) => declaration === parameter)?.base;
    setField(run, instance, parameter.name.text, value ?? NOTHING);
  }
  for (const member of unit.members) {
    if (!ts.isPropertyDeclaration(member) || !member.initializer) continue;
    const value = evaluate(run, member.initializer);
    run.frame.at = member;
    const isStatic = ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static;
    if (!isStatic) setField(run, instance, keyOfName(run, member.name), value);
  }
}

function executeBody(run: Run, unit: Unit, receiver: Value): Value {
  const from = run.exits.length;
  if (ts.isClassLike(unit)) initializeFields(run, unit, receiver);
  const body = ts.isClassLike(unit) ? constructorOf(unit)?.body : ts.isSourceFile(unit) ? unit : unit.body;
  if (body && (ts.isBlock(body) || ts.isSourceFile(body))) executeBlock(run, body.statements);
  else if (body) exitWith(run, 'return', body, body);
  const returns = arrivals(run, from, (exit) => exit.kind !== 'throw');
  run.flow.state = joinExits(run.flow.state, returns);
  return gather(returns, (exit) => exit.value);
}

/** A generator's body runs as it is iterated, so the generator holds all that the body can use. */
function executeGenerator(run: Run, unit: Body, inputs: readonly Value[]): Value {
  const { frame, task } = run;
  const generator = run.fresh('iterator', unit);
  const captured = gather(
    frame.captures?.values() ?? [],
    (variable) => run.flow.state.variables.get(variable) ?? variable.base,
  );
  run.task = undefined;
  const result = run.maybe(() => executeBody(run, unit, NOTHING));
  run.task = task;
  link(run, generator, Slot.any, union(frame.yielded, result));
  link(
    run,
    generator,
    Slot.source,
    union(...inputs, captured).filter((object) => object.matters),
  );
  return [generator];
}

/** Executes the unit of the current frame. */
export function perform(run: Run, inputs: readonly Value[]): Value {
  const { unit, captures } = run.frame;
  const [receiver = NOTHING, ...values] = inputs;
  if (!captures?.has(THIS)) declare(run, THIS, receiver);
  if (usesArguments(unit)) declare(run, ARGUMENTS, values.at(-1) ?? NOTHING);
  parametersOf(unit).forEach((parameter, index) => {
    const value = values[index] ?? NOTHING;
    bind(run, parameter.name, mayBeUndefined(value) ? orDefault(run, value, parameter.initializer) : value);
  });
  if (hasBody(unit) && unit.asteriskToken) return executeGenerator(run, unit, inputs);
  if (!hasBody(unit) || !isAsync(unit)) return executeBody(run, unit, receiver);

  // The task is started by the call, so that is where it is reported.
  const { frame } = run;
  const starter = frame.local && frame.caller ? frame.caller : frame;
  run.frame = starter;
  const promise = asTask(run, 'now', () => {
    run.frame = frame;
    return executeBody(run, unit, receiver);
  });
  return [promise];
}

function inline(
  run: Run,
  unit: Callable,
  inputs: readonly Value[],
  code: Code | undefined,
  results: Frame['results'],
): Value {
  const { frame: caller, detour } = run;
  const { at } = caller;
  const isLocal = code !== undefined && isInside(unit, run.unit);
  run.frame = run.newFrame(unit, caller, code?.captures, isLocal);
  if (results) run.frame.results = results;
  run.detour = undefined;
  if (isLocal && (!ts.isSourceFile(run.unit) || ts.isCallOrNewExpression(outermost(unit).parent)))
    run.executed.add(unit);
  const before = run.flow.state;
  const result = perform(run, inputs);
  // A call that only ever throws ends its path, but the expression around it is still being evaluated.
  if (!run.flow.state.live) run.flow.state = before;
  run.flow.drop(run.frame.variables.values());
  run.frame = caller;
  run.detour = detour;
  caller.at = at;
  return result;
}

/** Executes a unit in place. A recursion goes on for as long as it meets new kinds of arguments. */
function enter(run: Run, unit: Callable, inputs: readonly Value[], code: Code | undefined): Value {
  let outer: Frame | undefined = run.frame;
  while (outer && outer.unit !== unit) outer = outer.caller;
  if (!outer) return inline(run, unit, inputs, code, undefined);
  const results = (outer.results ??= new Map<string, Value>());
  const kindsOf = (value: Value): string =>
    [...new Set(value.map(({ kind, root, type }) => `${kind}${root.origin}:${idOf(type)}`))].sort().join();
  const key = inputs.map(kindsOf).join(';');
  return cached(results, key, () => {
    results.set(key, NOTHING);
    return inline(run, unit, inputs, code, results);
  });
}

/** Calls a function whose source is visible, or constructs an instance of such a class. */
export function callUnit(run: Run, unit: Callable, call: Call, code?: Code): Value {
  const inputs = inputsOf(run, unit, call);
  const operands = union(call.receiver, argumentsFrom(call.args, 0));
  touch(run, operands);
  const { depth } = run.frame;
  if (code && depth >= CLOSURE_DEPTH) {
    const captured = gather(code.captures.values(), (variable) => variable.base);
    expose(run, union(operands, captured), 'a callback that is nested too deep to follow');
    return NOTHING;
  }
  const takesCallback = argumentsFrom(call.args, 0).some((object) => isFunction(run, object));
  if (code ?? (takesCallback && depth < INLINE_DEPTH)) return enter(run, unit, inputs, code);

  if (!operands.some((object) => object.matters)) {
    // With nothing of ours to work on, a function matters only by what it gives.
    if (call.discarded) return NOTHING;
    const type = call.type?.();
    if (run.types.isSafe(type)) return unseen(run, 'owned', run.frame.at, type);
  }
  const parameters = parametersOf(unit);
  const context = inputs.map((value, index) => presenceOf(value, parameters[index - 1]));
  const since = run.now();
  const result = replay(run, run.project.use(Summaries).of(unit, context), inputs);
  return hasBody(unit) && choosesMembers(unit) ? keepChosen(run, result, call.type?.(), since) : result;
}
