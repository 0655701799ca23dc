import ts from 'typescript';
import { ScopedTypes } from '../../scoped.js';
import { admit } from '../effects/admit.js';
import { acquire, checkEscape, lockNameOf, pause, release } from '../effects/holds.js';
import { mutate } from '../effects/mutate.js';
import { store } from '../effects/store.js';
import { detach } from '../effects/take.js';
import { asTask, finish, touch, wait } from '../effects/tasks.js';
import { link, read, unseen } from '../model/heap.js';
import { NOTHING, union, type Obj, type Value } from '../model/objects.js';
import { reachProtected } from '../model/reach.js';
import type { Run } from '../model/run.js';
import { Slot } from '../model/slots.js';
import { argumentAt, argumentsFrom, isFunction, resultTypeOf, type Call } from './arguments.js';
import { callValue } from './dispatch.js';

/** Where a function such as `withLock` takes its callback, and the `@scoped` type that it lends to it. */
export interface Loan {
  readonly callback: number;
  readonly position: number;
  readonly type: ts.Type;
}

/** The loan that a signature makes to the callback at one position. */
export function loanAt(
  checker: ts.TypeChecker,
  scoped: ScopedTypes,
  signature: ts.Signature,
  callback: number,
): Loan | undefined {
  const parameter = signature.parameters[callback];
  const [expected] = parameter ? checker.getTypeOfSymbol(parameter).getNonNullableType().getCallSignatures() : [];
  const types = expected?.parameters.map((each) => checker.getTypeOfSymbol(each)) ?? [];
  const position = types.findIndex((type) => scoped.accessOf(type));
  const type = types[position];
  return type && { callback, position, type };
}

export function loanOf(run: Run, symbol: ts.Symbol | undefined, call: Call): Loan | undefined {
  for (const [index, value] of call.args.values.entries()) {
    if (!value.some((object) => isFunction(run, object))) continue;
    const resolved = call.node && run.checker.getResolvedSignature(call.node);
    const declared = symbol ? run.checker.getTypeOfSymbol(symbol).getCallSignatures() : [];
    for (const signature of resolved ? [resolved, ...declared] : declared) {
      const loan = loanAt(run.checker, run.project.use(ScopedTypes), signature, index);
      if (loan) return loan;
    }
  }
  return undefined;
}

/** Whether a call is given a guard, so that a guard which its callback gets may be that one. */
export function passesGuard(run: Run, call: Call): boolean {
  const data = argumentsFrom(call.args, 0).filter((object) => !isFunction(run, object));
  const scoped = run.project.use(ScopedTypes);
  let found = [...data, ...call.receiver].some(({ type }) => type && scoped.accessOf(type));
  reachProtected(run, data, ({ object }) => (found ||= object.kind === 'guard'));
  return found;
}

/** Runs `body` under a new hold, which lasts until the body's promise has settled if the call is asynchronous. */
function lend(run: Run, call: Call, type: ts.Type, isAsync: boolean, body: (guard: Obj) => Value): Value {
  const { at } = run.frame;
  const work = (): Value => {
    const guard = acquire(run, type, lockNameOf(call.node ?? at, call.receiver));
    if (!guard) return NOTHING;
    link(
      run,
      guard,
      Slot.source,
      call.receiver.filter((object) => object.kind === 'guard'),
    );
    const from = run.exits.length;
    const returned = body(guard);
    run.frame.at = at;
    const result = isAsync ? wait(run, returned) : returned;
    checkEscape(run, guard.hold, result, 'returned', guard.hold.site);
    release(run, guard.hold, run.exits.slice(from));
    return result;
  };
  return isAsync ? [asTask(run, 'later', work)] : work();
}

export function callLender(run: Run, symbol: ts.Symbol | undefined, call: Call, loan: Loan): Value {
  return lendToCallback(run, call, loan, run.types.isPromise(resultTypeOf(run, call, symbol)));
}

/** A constructor keeps its callback for later. Each loan to it then lasts until the callback's promise has settled. */
export function checkKeptCallback(run: Run, call: Call): void {
  const loan = loanOf(run, undefined, call);
  if (loan && !passesGuard(run, call)) finish(run, lendToCallback(run, { ...call, receiver: NOTHING }, loan, true));
}

function lendToCallback(run: Run, call: Call, loan: Loan, isAsync: boolean): Value {
  const callbacks = argumentAt(call.args, loan.callback);
  return lend(run, call, loan.type, isAsync, (guard) => {
    touch(run, callbacks);
    const values = [...Array<Value>(loan.position).fill(NOTHING), [guard]];
    return callValue(run, callbacks, { receiver: NOTHING, args: { values } });
  });
}

/** `BasicVault.update` lends the value itself, and stores what its callback gives. */
export function isUpdate(symbol: ts.Symbol | undefined): boolean {
  const owner = symbol?.name === 'update' ? symbol.valueDeclaration?.parent : undefined;
  return !!owner && ts.isClassDeclaration(owner) && owner.name?.text === 'BasicVault';
}

/** The type of the guard that an `update` holds. */
export function updatedGuardOf(run: Run, symbol: ts.Symbol | undefined, call: Call): ts.Type | undefined {
  if (!isUpdate(symbol)) return undefined;
  const [lock] = call.receiver.flatMap(({ type }) => run.types.membersNamed(type, 'lock'));
  const promise = lock && run.checker.getTypeOfSymbol(lock).getCallSignatures()[0]?.getReturnType();
  return promise && run.checker.getAwaitedType(promise);
}

export function callUpdate(run: Run, call: Call, type: ts.Type): Value {
  return lend(run, call, type, true, (guard) => {
    const callbacks = argumentAt(call.args, 0);
    touch(run, callbacks);
    const current = read(run, [guard], 'value');
    const next = wait(run, callValue(run, callbacks, { receiver: NOTHING, args: { values: [current] } }));
    admit(run, next, {
      guard,
      name: guard.hold?.name ?? '',
      slot: run.types.partsOf(type, 'value').map((part) => part.type),
    });
    return NOTHING;
  });
}

function replace(run: Run, guards: Value, call: Call): Value {
  const old = read(run, guards, 'value');
  // What this run put in earlier, and puts in again, may be the old resource or a part of it.
  const staying: Obj[] = [];
  reachProtected(run, argumentAt(call.args, 0), ({ object }, guard) => {
    if (object.isLocal && guards.includes(guard)) staying.push(object);
  });
  store(run, guards, 'value', argumentAt(call.args, 0));
  mutate(run, guards, 'value');
  const [view] = old.filter(({ type }) => run.types.isByValue(type));
  if (view) return unseen(run, 'owned', run.frame.at, view.type);
  return union(guards.length === 1 ? detach(run, old) : old, staying);
}

function waitUntil(run: Run, guards: Value, call: Call): Value {
  pause(run, guards);
  run.watched.push(...guards);
  const args = { values: [read(run, guards, 'value')] };
  run.maybe(() => callValue(run, argumentAt(call.args, 0), { receiver: NOTHING, args, discarded: true }));
  run.watched.length -= guards.length;
  // What the condition kept was read before the lock was last given up.
  pause(run, guards);
  return NOTHING;
}

/** The methods that every writable guard has, whose meaning no tag can give. Undefined for any other call. */
export function callGuardMethod(run: Run, symbol: ts.Symbol | undefined, name: string, call: Call): Value | undefined {
  const disposes = name === 'Symbol.dispose' || name === 'Symbol.asyncDispose';
  if (!disposes && name !== 'replace' && name !== 'waitUntil') return undefined;
  const scoped = run.project.use(ScopedTypes);
  const guards = call.receiver.filter(({ type }) => type && scoped.accessOf(type));
  if (guards.length === 0) return undefined;
  if (disposes) return NOTHING;
  const lendsValue = guards.every(({ type }) => run.types.membersNamed(type, 'value').length > 0);
  if (!lendsValue || symbol?.declarations?.some((each) => 'body' in each && each.body)) return undefined;
  return name === 'replace' ? replace(run, guards, call) : waitUntil(run, guards, call);
}
