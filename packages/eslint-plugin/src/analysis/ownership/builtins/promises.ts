import {
  argumentAt,
  argumentsFrom,
  dropArguments,
  NO_ARGUMENTS,
  type Arguments,
  type Call,
} from '../calls/arguments.js';
import { callValue } from '../calls/dispatch.js';
import { store } from '../effects/store.js';
import { catching, rethrow } from '../effects/exits.js';
import { asTask, errorsOf, finish, touch, wait } from '../effects/tasks.js';
import { link, read, unseen } from '../model/heap.js';
import { NOTHING, union, type Obj, type Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { isIndex, Slot } from '../model/slots.js';
import { iterate } from '../syntax/members.js';

function callLater(run: Run, callbacks: Value, args: Arguments): Value {
  // The closure itself is noted, since a variable that it captures may be assigned before it runs.
  touch(run, union(callbacks, argumentsFrom(args, 0)));
  return run.maybe(() => callValue(run, callbacks, { receiver: NOTHING, args }));
}

/** `then`, `catch` and `finally`, by the positions of their handlers. */
export function chain(
  run: Run,
  { receiver, args }: Call,
  on: { value?: number; error?: number; always?: number },
): Value {
  const handlerAt = (index: number | undefined): Value => (index === undefined ? NOTHING : argumentAt(args, index));
  const work = (): Value => {
    const { value, errors } = catching(run, () => wait(run, receiver));
    if (handlerAt(on.error).length === 0) rethrow(run, errors);
    const mapped = handlerAt(on.value).length > 0 ? callLater(run, handlerAt(on.value), { values: [value] }) : value;
    const error = unseen(run, 'owned', run.frame.at, run.checker.getAnyType());
    const recovered = callLater(run, handlerAt(on.error), { values: [union(errors, error)] });
    wait(run, callLater(run, handlerAt(on.always), NO_ARGUMENTS));
    return union(mapped, recovered);
  };
  return [asTask(run, 'later', work)];
}

/** `Promise.all` and its kin. `settle` waits for one item, and makes an item of the result. */
export function all(run: Run, { args }: Call, settle: (run: Run, item: Value) => Value): Value {
  const lists = argumentAt(args, 0);
  const work = (): Value => {
    const results = run.fresh('array');
    const [list] = lists;
    const isTuple = lists.length === 1 && list?.shape === 'array' && [...list.fields.keys()].every(isIndex);
    const parts: [string, Value][] = isTuple
      ? [...list.fields.keys()].map((key) => [key, list.stored(key)])
      : [[Slot.any, iterate(run, lists)]];
    for (const [key, value] of parts) link(run, results, key, settle(run, value));
    return [results];
  };
  return [asTask(run, 'now', work)];
}

export function outcomeOf(run: Run, item: Value): Value {
  const { value, errors } = catching(run, () => wait(run, item));
  const outcome = run.fresh('object');
  link(run, outcome, 'value', value);
  link(run, outcome, 'reason', errors);
  return [outcome];
}

/** The winner gives the result, and no task is known to have finished. */
export function race(run: Run, { args }: Call): Value {
  const promise = run.fresh('promise');
  const racers = iterate(run, argumentAt(args, 0));
  link(run, promise, Slot.result, read(run, racers, Slot.awaited));
  link(run, promise, Slot.error, errorsOf(racers));
  return [promise];
}

export function fromAsync(run: Run, { args }: Call): Value {
  const work = (): Value => {
    touch(run, argumentAt(args, 0));
    const results = run.fresh('array');
    const item = wait(run, iterate(run, argumentAt(args, 0)));
    const mapper = argumentAt(args, 1);
    link(run, results, Slot.any, mapper.length > 0 ? wait(run, callLater(run, mapper, { values: [item] })) : item);
    return [results];
  };
  return [asTask(run, 'later', work)];
}

/** A promise, and the function that resolves or rejects it. */
export function deferred(run: Run): { promise: Obj; resolver: Obj } {
  const promise = run.fresh('promise');
  const resolver = run.fresh('function');
  link(run, resolver, Slot.resolves, [promise]);
  return { promise, resolver };
}

/** Calls `resolve` or `reject`. Whoever awaits the promise has then waited for the callback that made this call. */
export function settle(run: Run, promises: Value, { args }: Call): Value {
  const value = argumentAt(args, 0);
  store(run, promises, Slot.result, value);
  store(run, promises, Slot.error, errorsOf(value));
  for (const promise of promises) {
    link(
      run,
      promise,
      Slot.waits,
      value.filter((object) => object.shape === 'promise'),
    );
    for (let { task } = run; task && task.promise.time > promise.time; task = task.outer) {
      link(run, promise, Slot.waits, [task.promise]);
    }
  }
  return NOTHING;
}

/** A timer, whose arguments for its callback start at `first`. Its handle is its task. */
export function schedule(run: Run, { args }: Call, first: number): Value {
  const work = (): Value => {
    callLater(run, argumentAt(args, 0), dropArguments(args, first));
    return NOTHING;
  };
  return [asTask(run, 'later', work)];
}

export function cancel(run: Run, { args }: Call): Value {
  finish(run, argumentAt(args, 0));
  return NOTHING;
}
