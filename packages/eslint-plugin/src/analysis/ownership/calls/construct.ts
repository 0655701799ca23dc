import ts from 'typescript';
import { hasBody } from '../../syntax.js';
import { applyRow } from '../builtins/apply.js';
import { Builtins } from '../builtins/table.js';
import { store } from '../effects/store.js';
import { link } from '../model/heap.js';
import { NOTHING, type Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { isBookkeeping, Slot } from '../model/slots.js';
import type { Call } from './arguments.js';
import { Contracts } from './contracts.js';
import { checkKeptCallback } from './lenders.js';
import { callUnit, constructorOf } from './units.js';
import { callUnseen, consume } from './unseen.js';

function baseOf(run: Run, declaration: ts.ClassLikeDeclaration): ts.Type | undefined {
  const clause = declaration.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
  return clause?.types[0] && run.checker.getTypeAtLocation(clause.types[0].expression);
}

function constructUnseen(run: Run, type: ts.Type, name: string, call: Call): Value {
  const row = run.project.use(Builtins).rowOfConstructor(type);
  const contract = run.project.use(Contracts).ofConstructor(type);
  const bare = consume(run, contract, { ...call, receiver: NOTHING }, name);
  const made = row ? applyRow(run, row, name, bare, undefined) : callUnseen(run, name, bare, contract, call.type?.());
  if (call.receiver.length === 0) return made;
  // Under `super(…)`, what the base class made is the instance itself.
  for (const object of made) {
    if (!object.isLocal) store(run, call.receiver, Slot.source, [object]);
    for (const key of object.fields.keys()) if (!isBookkeeping(key)) store(run, call.receiver, key, object.stored(key));
  }
  return call.receiver;
}

/**
 * `new`, or `super(…)` when the call has a receiver.
 * @param type The type of the class itself.
 * @param classes The class as a value, which may be a closure.
 */
export function construct(run: Run, type: ts.Type, call: Call, classes: Value = NOTHING): Value {
  run.step();
  checkKeptCallback(run, call);
  const symbol = type.getSymbol();
  const unit = symbol?.declarations?.find((each) => ts.isClassLike(each) || hasBody(each));
  const name = `new ${call.node && ts.isNewExpression(call.node) ? call.node.expression.getText() : (symbol?.name ?? '')}`;
  const isAmbient =
    !unit || unit.getSourceFile().isDeclarationFile || ts.getCombinedModifierFlags(unit) & ts.ModifierFlags.Ambient;
  if (isAmbient) return constructUnseen(run, type, name, call);

  let { receiver } = call;
  if (receiver.length === 0) {
    const instance = run.fresh('object');
    instance.type = call.type?.();
    receiver = [instance];
  }
  const code = classes.find((each) => each.code)?.code;
  for (const instance of receiver)
    link(
      run,
      instance,
      Slot.source,
      classes.filter((each) => each.code),
    );
  const made = { ...call, receiver, discarded: true };
  const inherits = ts.isClassLike(unit) && !constructorOf(unit);
  const base = inherits ? baseOf(run, unit) : undefined;
  if (base) construct(run, base, made);
  callUnit(run, unit, inherits ? made : consume(run, run.project.use(Contracts).ofConstructor(type), made, name), code);
  return receiver;
}
