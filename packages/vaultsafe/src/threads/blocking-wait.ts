import { EPOCH, UPGRADE, type Want } from './control-block.js';
import { now } from './current-thread.js';
import { PATIENCE, type SharedLock, type Verdict } from './shared-lock.js';

/** Attempts between two looks at the clock. Most holds end within them, and a sleep costs far more. */
const SPINS = 16;

/** Blocks the thread until a request is served or refused, or its time is up. */
export function block(lock: SharedLock, want: Want, timeout: number, spin: boolean): Verdict {
  const start = now();
  try {
    for (;;) {
      for (let round = 0; round < SPINS; round++) {
        const verdict = lock.attempt(want, true);
        if (isFinal(verdict)) return verdict;
      }
      const waited = now() - start;
      if (waited >= timeout) return 'held';

      const queues = waited >= PATIENCE || want === UPGRADE;
      if (spin && !queues) continue;
      const verdict = lock.attemptOrPark(want, true, queues ? lock.queue.size + 1 : 0);
      if (isFinal(verdict)) return verdict;
      // The thread whose turn it is may be waiting for this very core.
      if (spin && !lock.isStalled) continue;
      Atomics.wait(lock.words, EPOCH, lock.raw.epoch, Math.min(lock.sleepAfter(waited), timeout - waited));
    }
  } finally {
    lock.raw.dequeue();
  }
}

function isFinal(verdict: Verdict): boolean {
  return verdict === 'acquired' || verdict === 'poisoned';
}
