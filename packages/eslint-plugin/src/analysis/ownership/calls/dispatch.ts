import ts from 'typescript';
import { cached } from '../../cached.js';
import { Callees } from '../../callees.js';
import { applyRow } from '../builtins/apply.js';
import { settle } from '../builtins/promises.js';
import { Builtins, rowOfShape } from '../builtins/table.js';
import { isHotInput, record } from '../effects/record.js';
import { join, UNREACHABLE } from '../model/flow.js';
import { read, unseen } from '../model/heap.js';
import { gather, NOTHING, union, type Obj, type Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { Slot } from '../model/slots.js';
import { nameOf } from '../report/names.js';
import { isExact, receiverFor } from '../syntax/members.js';
import { argumentsFrom, resultTypeOf, type Call } from './arguments.js';
import { ConstantFunctions } from './constant-functions.js';
import { Contracts } from './contracts.js';
import { callGuardMethod, callLender, callUpdate, loanOf, passesGuard, updatedGuardOf } from './lenders.js';
import { hasUnseenImplementation } from './replaceable.js';
import { callUnit } from './units.js';
import { callUnseen, consume } from './unseen.js';

/** Makes one of several calls, and goes on from all of them. */
export function oneOf<T>(run: Run, choices: readonly T[], each: (choice: T) => Value): Value {
  const [first] = choices;
  if (choices.length < 2) return first === undefined ? NOTHING : each(first);
  const { at } = run.frame;
  const before = run.flow.state;
  let after = UNREACHABLE;
  const results = gather(choices, (choice) => {
    run.flow.state = before;
    run.frame.at = at;
    const result = run.inBranch(() => each(choice));
    after = join(after, run.flow.state);
    return result;
  });
  run.flow.state = after;
  return results;
}

/** Leaves a call to the callers of the function being summarized, who know what the input is. */
function defer(run: Run, subject: Obj, method: string | undefined, symbol: ts.Symbol | undefined, call: Call): Value {
  const result = run.create('input', run.frame.at, 'result');
  result.hot = true;
  result.type = resultTypeOf(run, call, symbol);
  result.vague = run.types.isVague(result.type);
  record(run, subject, {
    kind: 'call',
    method,
    symbol,
    receiver: method ? NOTHING : call.receiver,
    args: call.args,
    result,
  });
  // A callback that is declared to give nothing may still give a promise.
  return [result];
}

/** A callback is offered more arguments than it declares, as `withLock(save)` offers a guard, and takes only its own. */
function asDeclared(run: Run, call: Call, symbol: ts.Symbol | undefined): Call {
  const signatures = symbol && !call.node ? run.checker.getTypeOfSymbol(symbol).getCallSignatures() : [];
  const isOpen = ({ declaration }: ts.Signature): boolean => !declaration || ts.hasRestParameter(declaration);
  if (signatures.length === 0 || signatures.some(isOpen)) return call;
  const count = Math.max(...signatures.map(({ parameters }) => parameters.length));
  return count > call.args.values.length ? call : { ...call, args: { values: call.args.values.slice(0, count) } };
}

/** Calls whatever a variable or member is declared as. */
export function callSymbol(run: Run, symbol: ts.Symbol | undefined, name: string, call: Call, exact = false): Value {
  const row = run.project.use(Builtins).rowOf(symbol);
  if (row) return applyRow(run, row, name, call, symbol);
  const ofGuard = callGuardMethod(run, symbol, name, call);
  if (ofGuard) return ofGuard;
  const updated = updatedGuardOf(run, symbol, call);
  if (updated) return callUpdate(run, call, updated);

  const callees = run.project.use(Callees);
  const own = symbol ? callees.declaredBodies(symbol) : [];
  const loan = loanOf(run, symbol, call);
  if (loan && (own.length === 0 || !passesGuard(run, call))) return callLender(run, symbol, call, loan);

  const contract = run.project.use(Contracts).ofFunction(symbol);
  const [subject] = call.receiver;
  if (subject && call.receiver.every(isHotInput) && own.length === 0 && contract.isEmpty) {
    return oneOf(run, call.receiver, (input) => defer(run, input, name, symbol, call));
  }
  const made = consume(
    run,
    contract,
    { ...call, receiver: gather(call.receiver, (object) => receiverFor(run, object)) },
    name,
  );
  const bodies = symbol && !exact ? callees.dispatch(symbol, call.node?.expression) : own;
  const isOpen = !symbol || bodies.length === 0 || hasUnseenImplementation(symbol);
  const result = oneOf(run, isOpen ? [...bodies, 'unseen' as const] : bodies, (body) =>
    body === 'unseen'
      ? callUnseen(run, name, asDeclared(run, made, symbol), contract, resultTypeOf(run, call, symbol))
      : callUnit(run, body, { ...made, type: () => resultTypeOf(run, call, symbol) }),
  );
  // One body serves all overloads, and the call's own tells which of its results this one gives.
  const isOverloaded = result.length > 0 && (symbol?.declarations?.length ?? 0) > 1;
  return isOverloaded && run.types.isPrimitive(call.type?.()) ? NOTHING : result;
}

/** The members that an object may have under a name: by its own type, or else by the type that it is seen through. */
function methodsOf(run: Run, object: Obj, name: string, seen: ts.Symbol | undefined): (ts.Symbol | undefined)[] {
  const own = seen && (object.vague || object.kind === 'outside') ? [] : run.types.membersNamed(object.type, name);
  return own.length > 0 ? own : [seen];
}

/** Calls a method of each of the call's receivers. `seen` is the member that the syntax names. */
export function callMember(run: Run, name: string, call: Call, seen?: ts.Symbol): Value {
  if (call.receiver.length === 0) return seen ? callSymbol(run, seen, name, call) : NOTHING;
  const choices: (() => Value)[] = [];
  const bySymbol = new Map<ts.Symbol | undefined, Obj[]>();
  for (const object of call.receiver) {
    const alone = { ...call, receiver: [object] };
    const row = rowOfShape(object.shape, name);
    const isStored =
      object.fields.has(name) || (object.shape === 'object' && !object.type && object.fields.has(Slot.any));
    if (row && !seen) {
      choices.push(() => applyRow(run, row, name, alone, undefined));
    } else if (name === Slot.any || (isStored && !run.project.use(Builtins).rowOf(seen))) {
      choices.push(() => {
        const stored = read(run, [object], name);
        const isUnknown = stored.length === 0 && object.kind !== 'fresh';
        return isUnknown ? callSymbol(run, undefined, 'a computed method', alone) : callValue(run, stored, alone);
      });
    } else {
      for (const symbol of methodsOf(run, object, name, seen)) cached(bySymbol, symbol, () => []).push(object);
    }
  }
  for (const [symbol, receiver] of bySymbol) {
    const exact = receiver.every((object) => isExact(run, object));
    choices.push(() => callSymbol(run, symbol, name, { ...call, receiver }, exact));
  }
  return oneOf(run, choices, (choice) => choice());
}

function callBound(run: Run, bound: Obj, call: Call): Value {
  const leading = bound.stored(Slot.bound);
  const args = leading.length > 0 ? { values: [], spread: union(leading, argumentsFrom(call.args, 0)) } : call.args;
  run.step();
  return callValue(
    run,
    bound.stored(Slot.target).filter((each) => each !== bound),
    { ...call, node: undefined, receiver: bound.stored(Slot.receiver), args },
  );
}

function callObject(run: Run, callee: Obj, call: Call): Value {
  const { code, symbol, parent } = callee;
  if (code?.body) {
    const contract = run.project.use(Contracts).ofUnit(code.body);
    if (!contract.consumes) return callUnit(run, code.body, call, code);
    return callUnit(run, code.body, consume(run, contract, call, nameOf(callee, run.frame.unit)));
  }
  if (callee.fields.has(Slot.target)) return callBound(run, callee, call);
  if (callee.fields.has(Slot.resolves)) return settle(run, callee.stored(Slot.resolves), call);
  if (isHotInput(callee)) return defer(run, callee, undefined, undefined, call);
  if (callee.isCallback) {
    consume(run, run.project.use(Contracts).ofFunction(symbol), call, symbol?.name ?? '');
    return unseen(run, 'owned', run.frame.at, resultTypeOf(run, call, symbol));
  }
  const bodies = run.project.use(ConstantFunctions).bodiesOf(callee);
  if (bodies.length > 0) return oneOf(run, bodies, (body) => callUnit(run, body, call));
  // An arrow function in a field keeps the object that it was read from.
  const isField =
    parent &&
    symbol &&
    !(symbol.flags & ts.SymbolFlags.Method) &&
    run.project.use(Callees).declaredBodies(symbol).length > 0;
  const name = symbol && symbol.name !== 'default' ? symbol.name : nameOf(callee, run.frame.unit);
  const owner = isField ? parent : callee.keeper;
  return callSymbol(run, symbol, name, owner ? { ...call, receiver: [owner] } : call);
}

/** Calls each function that `callees` may be. */
export function callValue(run: Run, callees: Value, call: Call): Value {
  return oneOf(run, callees, (callee) => {
    const isSupplied = callee.offered && !run.frame.local;
    if (isSupplied) run.supplied++;
    const result = callObject(run, callee, call);
    if (isSupplied) {
      const site = run.here();
      if (!callee.code) for (const object of result) object.returnedAt = site;
      run.supplied--;
    }
    return result;
  });
}
