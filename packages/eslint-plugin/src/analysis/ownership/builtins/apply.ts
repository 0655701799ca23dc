import type ts from 'typescript';
import { argumentAt, argumentsFrom, isFunction, isGiven, resultTypeOf, type Call } from '../calls/arguments.js';
import { callValue } from '../calls/dispatch.js';
import { expose, leak } from '../effects/leak.js';
import { mutate } from '../effects/mutate.js';
import { store } from '../effects/store.js';
import { EVERY, remove, take } from '../effects/take.js';
import { asTask, touch } from '../effects/tasks.js';
import { link, literalSelector, read, unseen } from '../model/heap.js';
import { idOf } from '../model/ids.js';
import { gather, NOTHING, union, type Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { Slot } from '../model/slots.js';
import { callOwnMethod, getMember, iterate } from '../syntax/members.js';
import { INTRINSICS } from './intrinsics.js';
import type { Operand, Row } from './row.js';
import { partitioning } from '../effects/partition.js';

/** One application of a row to a call. */
class Application {
  readonly #run: Run;
  readonly #call: Call;
  #outcome = NOTHING;
  #taken = NOTHING;

  constructor(run: Run, call: Call) {
    this.#run = run;
    this.#call = call;
  }

  valueOf(operand: Operand): Value {
    const run = this.#run;
    const { receiver, args } = this.#call;
    switch (operand.is) {
      case 'receiver':
        return receiver;
      case 'argument':
        return argumentAt(args, operand.index);
      case 'rest':
        return argumentsFrom(args, operand.index);
      case 'outcome':
        return this.#outcome;
      case 'part': {
        const owners = this.valueOf(operand.of);
        if (operand.key === Slot.item) return iterate(run, owners);
        return read(run, owners, operand.key, { selector: this.#selectorAt(operand.at) });
      }
      case 'property':
        return getMember(run, this.valueOf(operand.of), this.#keyAt(operand.at), {
          selector: this.#selectorAt(operand.at),
        });
      case 'taken':
        return (this.#taken = take(run, this.valueOf(operand.of), Slot.any));
      case 'made': {
        const object = run.fresh(operand.shape, run.frame.at, `${idOf(operand)}`);
        for (const [key, field] of Object.entries(operand.fields)) link(run, object, key, this.valueOf(field));
        return [object];
      }
      case 'either':
        return gather(operand.of, (each) => this.valueOf(each));
      case 'given':
        return this.valueOf(isGiven(args, operand.index) ? operand.then : operand.otherwise);
    }
  }

  callBack({ index, with: operands, self }: NonNullable<Row['calls']>): void {
    const run = this.#run;
    const callbacks = argumentAt(this.#call.args, index).filter((object) => isFunction(run, object) || object.vague);
    if (callbacks.length === 0) return;
    run.repeat(() => {
      const args = { values: operands.map((operand) => this.valueOf(operand)) };
      const value = callValue(run, callbacks, { receiver: self ? this.valueOf(self) : NOTHING, args });
      // A reducer is given its last result again.
      const isFedBack = operands.some((operand) => operand.is === 'either');
      if (isFedBack) for (const object of value) run.flow.learn(`${idOf(operands)} ${object.origin}`, 0);
      this.#outcome = union(this.#outcome, value);
    });
  }

  change({ stores = [], removes, mutates }: Row, name: string): void {
    const run = this.#run;
    for (const { into, key, value, at } of stores) {
      store(run, this.valueOf(into), at === undefined ? key : this.#keyAt(at), this.valueOf(value));
    }
    if (removes && this.#selectorAt(removes.count) !== literalSelector('0')) {
      const { from, at } = removes;
      const selector = at === 'all' ? EVERY : at === 'first' ? literalSelector('0') : this.#selectorAt(at);
      const removed = remove(run, this.valueOf(from), Slot.any, selector);
      // The result is the element that variables may hold already, so it shares their fate.
      for (const object of this.#taken) if (object.kind === 'owned') link(run, object, Slot.source, removed);
    }
    if (mutates) mutate(run, this.valueOf(mutates), name);
  }

  #selectorAt(index: number | undefined): string | undefined {
    return index === undefined ? undefined : this.#call.args.selectors?.[index];
  }

  #keyAt(index: number): string {
    const selector = this.#selectorAt(index);
    return selector?.startsWith('=') ? selector.slice(1) : Slot.any;
  }
}

/** Calls a standard function, as its row describes it. */
export function applyRow(run: Run, row: Row, name: string, call: Call, symbol: ts.Symbol | undefined): Value {
  const operands = union(call.receiver, argumentsFrom(call.args, 0));
  touch(run, operands);
  if (row.intrinsic) return INTRINSICS[row.intrinsic](run, call);
  const application = new Application(run, call);
  if (row.converts) callOwnMethod(run, application.valueOf(row.converts.value), row.converts.by);
  const { calls } = row;
  if (calls) {
    partitioning(run, () => {
      application.callBack(calls);
    });
  }
  // What is taken out was there before what is put in.
  const result = row.returns && application.valueOf(row.returns);
  application.change(row, name);
  if (row.retains) leak(run, application.valueOf(row.retains), `whatever ${name} passes it to`);
  if (row.exposes) expose(run, application.valueOf(row.exposes), name);
  if (result) return result.some((object) => object.vague) && run.types.isPrimitive(call.type?.()) ? NOTHING : result;

  const isOurs = operands.some((object) => object.matters);
  if (call.discarded && !isOurs) return NOTHING;
  const type = resultTypeOf(run, call, symbol);
  if (!type || !isOurs || !run.types.isPromise(type)) return unseen(run, 'owned', run.frame.at, type);
  // A function that gives a promise reads its arguments until that settles.
  const work = (): Value => {
    touch(run, operands);
    return unseen(run, 'owned', run.frame.at, run.checker.getAwaitedType(type));
  };
  return [asTask(run, 'later', work)];
}
