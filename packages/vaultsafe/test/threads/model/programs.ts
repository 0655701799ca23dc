// What a thread of the model does: the calls that the waits and the guards make on RawLock, without the clock.
import * as block from '../../../dist/threads/control-block.js';
import { DATA, DEAD, QUEUED, TORN, tokenOf } from './explore.js';
import type { Context, Step } from './thread-automaton.js';

const { WRITE, UPGRADABLE, UPGRADE, REPAIR } = block;

/** A step that always moves on. */
const run =
  (action: (context: Context) => unknown): Step =>
  (context) => {
    action(context);
    return 1;
  };

/** How a request waits: asleep; asleep and in the queue; in the queue until it times out; or not at all. */
export type Manner = 'sleep' | 'queue' | 'give up' | 'try';

function acquire(want: number, manner: Manner): Step[] {
  const waiters = manner === 'queue' || manner === 'give up' ? 1 : 0;
  const leave: Step = ({ lock }) => {
    lock.dequeue();
    return Infinity;
  };
  const attempt: Step = ({ lock }) => {
    const outcome = manner === 'try' ? lock.attempt(want, true) : lock.attemptOrPark(want, true, waiters);
    if (outcome === 'collided') return 0;
    if (outcome === 'acquired') return 3;
    return outcome === 'poisoned' || manner === 'try' || manner === 'give up' ? 2 : 1;
  };
  const sleep: Step = (context) => context.perform('wait') - 1;
  const steps = [
    attempt,
    sleep,
    leave,
    run(({ lock }) => {
      lock.dequeue();
    }),
  ];
  return want === WRITE ? [({ lock }) => (lock.writeFast() ? 5 : 1), ...steps] : steps;
}

const hold = (want: number) => run((context) => context.perform('hold', 0, want));
const release = (want: number) =>
  run(({ lock }) => {
    lock.release(want);
  });

export const take = (want: number, manner: Manner = 'sleep') => [...acquire(want, manner), hold(want), release(want)];

export const upgrade = (manner: Manner = 'sleep') => [
  ...acquire(UPGRADABLE, 'sleep'),
  hold(UPGRADABLE),
  ...take(UPGRADE, manner),
  release(UPGRADABLE),
];

/** Reads inside a read, which must not block behind a writer that waits for the outer one. */
export const readTwice = [...acquire(1, 'sleep'), ...take(1), release(1)];

/** Queues, and once in the queue says so. */
export function takeAnnounced(want: number): Step[] {
  const [attempt, , ...rest] = acquire(want, 'queue').slice(-4);
  const sleep: Step = (context) => {
    context.perform('or', QUEUED, 1 << context.thread);
    return context.perform('wait') - 1;
  };
  const retract = run((context) => context.perform('and', QUEUED, ~(1 << context.thread)));
  return [attempt!, sleep, rest[0]!, retract, rest[1]!, hold(want), release(want)];
}

/** Must not be served while a thread that queued before it began still waits. */
export const takeLate = (want: number) => [
  run((context) => (context.note = context.perform('load', QUEUED))),
  ...acquire(want, 'sleep'),
  run((context) => context.perform('hold', 0, want, context.note)),
  release(want),
];

export const increment = [
  ...acquire(WRITE, 'sleep'),
  hold(WRITE),
  run((context) => context.perform('add', DATA, 1)),
  release(WRITE),
];

/** waitUntil(data >= least), and then a change of its own. */
export function awaitData(least: number): Step[] {
  const check =
    (onTrue: number, onFalse: number): Step =>
    (context) =>
      context.perform('load', DATA) >= least ? onTrue : onFalse;
  const giveUp =
    (changed: boolean, onward: number): Step =>
    (context) => {
      context.note = context.lock.releaseToAwait(changed);
      return onward;
    };
  const again = acquire(WRITE, 'sleep');
  return [
    ...acquire(WRITE, 'sleep'),
    check(again.length + 6, 1),
    giveUp(true, 2),
    giveUp(false, 1),
    ({ lock, note }) => (lock.changes() === note ? 1 : 2),
    (context) => context.perform('wait') - 1,
    ...again,
    check(1, -again.length - 3),
    ...increment.slice(-3),
  ];
}

export const grow = (count: number) => [run(({ lock }) => lock.grow(count, 3))];

/** Revokes whichever ticket is first, at any moment. */
export const passOver = [
  run(({ lock }) => {
    const seat = lock.seats.first();
    if (seat >= 0) lock.passOver(seat, lock.seats.ticketOf(seat));
  }),
];

export const reclaim = [
  run(({ lock }) => {
    lock.reclaim(tokenOf(0));
  }),
];

/** A second watcher, which acts if the first thread has died by then. */
export const reclaimToo: Step[] = [(context) => (context.perform('load', DEAD) ? 1 : 2), ...reclaim];

export const repair = [
  ...acquire(REPAIR, 'sleep'),
  hold(REPAIR),
  run((context) => {
    if (!(context.perform('load', block.WORD) & block.POISONED)) return;
    context.perform('store', TORN, 0);
    context.lock.cure();
  }),
  release(REPAIR),
];
