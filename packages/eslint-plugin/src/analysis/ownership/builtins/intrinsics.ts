import { argumentAt, dropArguments, type Arguments, type Call } from '../calls/arguments.js';
import { callValue } from '../calls/dispatch.js';
import { acquire, forget, lockNameOf } from '../effects/holds.js';
import { mutate } from '../effects/mutate.js';
import { store } from '../effects/store.js';
import { asTask, wait } from '../effects/tasks.js';
import { link, ownProperties, read, unseen } from '../model/heap.js';
import { gather, NOTHING, union, type Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { isIndex, Slot } from '../model/slots.js';
import { iterate, setField } from '../syntax/members.js';
import { all, cancel, chain, deferred, fromAsync, outcomeOf, race, schedule } from './promises.js';
import type { Intrinsic } from './row.js';
import { listen, unlisten } from './listeners.js';

/** The arguments that an array stands for, as in `apply`. */
function spread(run: Run, lists: Value): Arguments {
  const [list] = lists;
  const keys = lists.length === 1 && list?.shape === 'array' ? [...list.fields.keys()] : [Slot.any];
  if (!keys.every(isIndex)) return { values: [], spread: iterate(run, lists) };
  const length = Math.max(-1, ...keys.map(Number)) + 1;
  return { values: Array.from({ length }, (_, index) => read(run, lists, String(index))) };
}

function assign(run: Run, { args }: Call): Value {
  const targets = argumentAt(args, 0);
  for (const sources of dropArguments(args, 1).values.concat([args.spread ?? NOTHING])) {
    const isCertain = sources.length === 1 && sources[0]?.kind === 'fresh';
    for (const [key, value] of sources.flatMap((source) => ownProperties(run, source))) {
      if (isCertain) setField(run, targets, key, value);
      else store(run, targets, key, value);
    }
  }
  mutate(run, targets, Slot.any);
  return targets;
}

/** A typed array or Buffer over an ArrayBuffer is a view of it. Over anything else it is a copy. */
function view(run: Run, call: Call): Value {
  const buffers = argumentAt(call.args, 0).filter(
    ({ type, kind }) => run.types.isBuffer(type) || (kind !== 'fresh' && run.types.isOpen(type)),
  );
  return buffers.length > 0 ? buffers : unseen(run, 'owned', run.frame.at, call.type?.());
}

/** A guard that a `using` stack is given is held until the stack's scope ends. */
function stackUse(run: Run, call: Call): Value {
  const value = argumentAt(call.args, 0);
  const stack = call.receiver.map((object) => run.stacks.get(object)).find(Boolean);
  const type = call.type?.();
  const source = call.node?.arguments?.[0];
  const isNew = !value.some((object) => object.kind === 'guard' && !object.parent);
  const guard = stack && type && source && isNew ? acquire(run, type, lockNameOf(source)) : undefined;
  if (!guard || !stack) {
    store(run, call.receiver, Slot.source, value);
    return value;
  }
  link(
    run,
    guard,
    Slot.source,
    gather(value, (object) => (object.guard ? [object.root] : NOTHING)),
  );
  stack.push({ hold: guard.hold });
  return [guard];
}

/** `adopt` and `defer`, whose last argument runs when the stack's scope ends. */
function stackDefer(run: Run, { receiver, args }: Call): Value {
  const adopted = args.values.length > 1 ? argumentAt(args, 0) : NOTHING;
  const callback = args.values.at(-1) ?? NOTHING;
  const { at } = run.frame;
  run.maybe(() => callValue(run, callback, { receiver: NOTHING, args: { values: [adopted] }, discarded: true }));
  store(run, receiver, Slot.source, union(adopted, callback));
  for (const object of receiver) run.stacks.get(object)?.push({ callback: union(adopted, callback), at });
  return adopted;
}

function stackMove(run: Run, { receiver }: Call): Value {
  for (const cleanup of receiver.flatMap((object) => run.stacks.get(object)?.splice(0) ?? [])) {
    if ('hold' in cleanup) forget(run, cleanup.hold);
  }
  const moved = run.fresh('object');
  link(run, moved, Slot.source, read(run, receiver, Slot.source));
  return [moved];
}

function executor(run: Run, { args }: Call): Value {
  const { promise, resolver } = deferred(run);
  callValue(run, argumentAt(args, 0), {
    receiver: NOTHING,
    args: { values: [[resolver], [resolver]] },
    discarded: true,
  });
  return [promise];
}

function withResolvers(run: Run): Value {
  const { promise, resolver } = deferred(run);
  const result = run.fresh('object');
  link(run, result, 'promise', [promise]);
  for (const key of ['resolve', 'reject']) link(run, result, key, [resolver]);
  return [result];
}

function forward(run: Run, callees: Value, receiver: Value, args: Arguments, { type }: Call): Value {
  return callValue(run, callees, { receiver, args, type });
}

export const INTRINSICS: Readonly<Record<Intrinsic, (run: Run, call: Call) => Value>> = {
  then: (run, call) => chain(run, call, { value: 0, error: 1 }),
  catch: (run, call) => chain(run, call, { error: 0 }),
  finally: (run, call) => chain(run, call, { always: 0 }),
  all: (run, call) => all(run, call, wait),
  allSettled: (run, call) => all(run, call, outcomeOf),
  race,
  resolve: (run, { args }) => [asTask(run, 'now', () => argumentAt(args, 0))],
  try: (run, { args }) => [
    asTask(run, 'now', () => callValue(run, argumentAt(args, 0), { receiver: NOTHING, args: dropArguments(args, 1) })),
  ],
  executor,
  withResolvers,
  fromAsync,
  schedule: (run, call) => schedule(run, call, 2),
  scheduleNow: (run, call) => schedule(run, call, 1),
  cancel,
  listen,
  unlisten,
  call: (run, call) => forward(run, call.receiver, argumentAt(call.args, 0), dropArguments(call.args, 1), call),
  apply: (run, call) =>
    forward(run, call.receiver, argumentAt(call.args, 0), spread(run, argumentAt(call.args, 1)), call),
  reflectApply: (run, call) =>
    forward(run, argumentAt(call.args, 0), argumentAt(call.args, 1), spread(run, argumentAt(call.args, 2)), call),
  assign,
  view,
  stackUse,
  stackDefer,
  stackMove,
};
