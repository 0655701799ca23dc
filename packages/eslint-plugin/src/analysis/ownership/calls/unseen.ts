import ts from 'typescript';
import { isMarkedType } from '../../safety/claims.js';
import { ScopedTypes } from '../../scoped.js';
import { admit } from '../effects/admit.js';
import { expose, leak } from '../effects/leak.js';
import { mutate } from '../effects/mutate.js';
import { asTask, touch } from '../effects/tasks.js';
import { read, unseen } from '../model/heap.js';
import { gather, NOTHING, union, type Obj, type Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { Slot } from '../model/slots.js';
import { isFunction, type Call } from './arguments.js';
import { RECEIVER, type Contract } from './contracts.js';
import { callValue } from './dispatch.js';
import { excerptOf } from '../../finding.js';

/** The receiver and each argument of a call, with its position. */
function operandsOf({ receiver, args }: Call): [position: number, value: Value][] {
  const values = args.spread ? [...args.values, args.spread] : args.values;
  return [[RECEIVER, receiver], ...values.entries()];
}

/**
 * Hands over the arguments that a function says it consumes. Gives the call without them, since what the function does
 * with its own is checked in the function.
 */
export function consume(run: Run, contract: Contract, call: Call, name: string): Call {
  if (!contract.consumes) return call;
  const isConsumed = (position: number): boolean => contract.rolesAt(position).includes('consumes');
  const signature = (call.node && run.checker.getResolvedSignature(call.node)) ?? contract.signature;
  for (const [position, value] of operandsOf(call)) {
    if (value.length === 0 || !isConsumed(position)) continue;
    const slot = position === RECEIVER ? undefined : signature?.getTypeParameterAtPosition(position);
    // An unsafe argument for a marked type parameter has a report of its own.
    const declared = signature?.parameters[position]?.valueDeclaration;
    if (declared && !run.types.isSafe(slot) && isMarkedType(run.checker, run.checker.getTypeAtLocation(declared)))
      continue;
    admit(run, value, {
      guard: undefined,
      name: call.node && ts.isCallExpression(call.node) ? excerptOf(call.node.expression) : name,
      slot: [slot],
    });
  }
  const { receiver, args } = call;
  const values = args.values.map((value, position) => (isConsumed(position) ? NOTHING : value));
  const spread = args.spread && isConsumed(values.length) ? NOTHING : args.spread;
  return { ...call, receiver: isConsumed(RECEIVER) ? NOTHING : receiver, args: { ...args, values, spread } };
}

/** A callback of a described function is given views of the other arguments, as the comparator of a `sort` is. */
function callBack(run: Run, callbacks: Value, lent: Value): void {
  for (const callback of callbacks) {
    const parameters = callback.code?.body?.parameters;
    const viewFor = (parameter?: ts.Node): Value => {
      const type = parameter && run.checker.getTypeAtLocation(parameter);
      return run.types.isPrimitive(type) ? NOTHING : read(run, lent, Slot.lent, { hint: () => type });
    };
    const args = parameters ? { values: parameters.map(viewFor) } : { values: [], spread: viewFor() };
    run.repeat(() => callValue(run, [callback], { receiver: NOTHING, args, discarded: true }));
  }
}

function isGuard(run: Run, { kind, type }: Obj): boolean {
  return kind === 'guard' || (kind === 'input' && !!type && !!run.project.use(ScopedTypes).accessOf(type));
}

/** Calls code whose body cannot be seen. What its contract does not describe is unverified. */
export function callUnseen(run: Run, name: string, call: Call, contract: Contract, type: ts.Type | undefined): Value {
  const borrowed: Value[] = [];
  const lent: Value[] = [];
  for (const [position, value] of operandsOf(call)) {
    const roles = contract.rolesAt(position);
    if (roles.includes('mutates')) mutate(run, value, name);
    if (roles.includes('lends')) lent.push(value);
    if (roles.some((role) => role !== 'consumes')) borrowed.push(value);
    if (roles.length > 0) continue;
    // What is read from a guard stays in its scope, whether through a property or a method.
    const guards = position === RECEIVER ? value.filter((object) => isGuard(run, object)) : NOTHING;
    lent.push(guards);
    expose(run, guards.length > 0 ? value.filter((object) => !guards.includes(object)) : value, name);
    // A callback that a module registers outlives the module's top level.
    if (ts.isSourceFile(run.frame.unit) && run.holds.length === 0)
      leak(
        run,
        gather(value, (each) => (each.code ? [each] : NOTHING)),
        name,
      );
  }

  const used = union(...borrowed);
  const callbacks = used.filter((object) => isFunction(run, object));
  const work = (result: ts.Type | undefined): Value => {
    callBack(
      run,
      callbacks,
      used.filter((object) => !callbacks.includes(object)),
    );
    if (run.types.isPrimitive(result)) return NOTHING;
    const views = read(run, union(...lent), Slot.lent, { hint: () => result });
    return views.length > 0 ? views : unseen(run, 'owned', run.frame.at, result);
  };
  if (!type || !run.types.isPromise(type) || !used.some((object) => object.matters)) return work(type);
  return [
    asTask(run, 'later', () => {
      touch(run, used);
      return work(run.checker.getAwaitedType(type));
    }),
  ];
}
