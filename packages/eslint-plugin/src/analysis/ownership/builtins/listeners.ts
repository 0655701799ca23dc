import ts from 'typescript';
import { hasBody, walk } from '../../syntax.js';
import { argumentAt, type Call } from '../calls/arguments.js';
import { mutate } from '../effects/mutate.js';
import { store } from '../effects/store.js';
import { finish } from '../effects/tasks.js';
import { link } from '../model/heap.js';
import type { Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { Slot } from '../model/slots.js';
import { schedule } from './promises.js';

const REMOVES = /^(?:off|removeListener|removeEventListener)$/;

/** Whether the function that adds a listener also has a call that removes it. */
function isRemovedNearby({ node }: Call): boolean {
  const listener = node?.arguments?.[1];
  const owner = ts.findAncestor(node, hasBody);
  if (!listener || !ts.isIdentifier(listener) || !owner) return false;
  let found = false;
  walk(owner, (each) => {
    if (!ts.isCallExpression(each) || !ts.isPropertyAccessExpression(each.expression)) return;
    found ||= REMOVES.test(each.expression.name.text) && each.arguments[1]?.getText() === listener.text;
  });
  return found;
}

/** An emitter keeps its listener. One that is removed again is work that lasts until then, like a timer's. */
export function listen(run: Run, call: Call): Value {
  const listeners = argumentAt(call.args, 1);
  if (listeners.every(({ kind }) => kind === 'fresh') && isRemovedNearby(call)) {
    const task = schedule(run, { ...call, args: { values: [listeners] } }, 1);
    for (const listener of listeners) link(run, listener, Slot.waits, task);
  } else {
    store(run, call.receiver, Slot.source, listeners);
  }
  mutate(run, call.receiver, 'on');
  return call.receiver;
}

export function unlisten(run: Run, { receiver, args }: Call): Value {
  finish(run, argumentAt(args, 1));
  mutate(run, receiver, 'off');
  return receiver;
}
