import { UPGRADABLE, WRITE } from '../../../dist/threads/control-block.js';
import type { Scenario } from './explore.js';
import {
  awaitData,
  grow,
  increment,
  passOver,
  readTwice,
  reclaim,
  reclaimToo,
  repair,
  take,
  takeAnnounced,
  takeLate,
  upgrade,
} from './programs.js';

const READ = 1;

/** Each takes a second or two at most. */
export const scenarios: Record<string, Scenario> = {
  'three writers': { threads: [take(WRITE), take(WRITE), take(WRITE)] },
  'three writers that queue': { threads: [take(WRITE, 'queue'), take(WRITE, 'queue'), take(WRITE, 'queue')] },
  'a writer that times out in the queue': { threads: [take(WRITE), take(WRITE, 'give up'), take(WRITE)] },
  'a reader and two writers': { threads: [take(READ), take(WRITE), take(WRITE)] },
  'a writer behind a queued reader': { threads: [take(WRITE, 'try'), takeAnnounced(READ), takeLate(WRITE)] },
  'an upgrade between two tries': { threads: [upgrade(), take(READ, 'try'), take(WRITE, 'try')] },
  'two threads and a permit or two': { capacity: 1, threads: [take(1), take(1, 'try'), grow(1)] },
  'permits that grow': { capacity: 0, threads: [grow(1), grow(1), take(2, 'queue')] },
  'a ticket that is passed over': { threads: [take(WRITE, 'queue'), take(READ, 'queue'), passOver] },
  'two threads in waitUntil': { threads: [increment, awaitData(1), awaitData(2)] },
  'a writer dies among writers': { watcher: reclaim, threads: [take(WRITE, 'queue'), take(WRITE), take(WRITE)] },
  'a reader dies': { watcher: reclaim, threads: [take(READ, 'queue'), take(WRITE), take(READ, 'try')] },
  'a writer dies while another is in waitUntil': {
    watcher: [...reclaim, ...increment],
    threads: [increment, awaitData(1), take(WRITE, 'try')],
  },
};

/** Each has millions of states. Set VAULTSAFE_EXHAUSTIVE to check them too, as any change to the protocol must. */
export const largeScenarios: Record<string, Scenario> = {
  'two readers and a writer': { threads: [take(READ), take(READ), take(WRITE)] },
  'a reader behind a queued writer': { threads: [take(READ, 'try'), takeAnnounced(WRITE), takeLate(READ)] },
  'a read inside a read, and a queued writer': { threads: [readTwice, take(WRITE, 'queue'), take(WRITE, 'try')] },
  'an upgrade, a reader and a writer': { threads: [upgrade(), take(READ), take(WRITE)] },
  'a queued upgrade ahead of a queued writer': { threads: [upgrade('queue'), take(READ, 'try'), take(WRITE, 'queue')] },
  'two upgraders and a writer': { threads: [upgrade(), take(UPGRADABLE), take(WRITE, 'try')] },
  'three threads and one permit': { capacity: 1, threads: [take(1), take(1, 'try'), take(1, 'try')] },
  'three threads and two permits': { capacity: 2, threads: [take(1), take(1), take(2)] },
  'a light request behind a queued heavy one': {
    capacity: 2,
    threads: [take(1, 'try'), takeAnnounced(2), takeLate(1)],
  },
  'more threads than seats': { seats: 1, threads: [take(READ), take(READ), take(WRITE, 'queue')] },
  'a writer dies, and is repaired': { watcher: reclaim, threads: [take(WRITE), take(READ), repair] },
  'a repair dies': { watcher: reclaim, threads: [repair, take(WRITE), take(READ, 'try')] },
  'an upgrader dies': { watcher: reclaim, threads: [upgrade(), take(UPGRADABLE), take(WRITE, 'try')] },
  'a holder of permits dies': { watcher: reclaim, capacity: 2, threads: [take(2), take(1), take(2, 'try')] },
  'two watchers see one death': {
    watcher: reclaim,
    threads: [take(READ), [...reclaimToo, ...take(WRITE, 'try')], take(READ, 'try')],
  },
};
