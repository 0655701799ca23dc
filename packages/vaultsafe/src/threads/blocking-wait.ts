import { EPOCH, UPGRADE, type Want } from './control-block.js';
import { now } from './current-thread.js';
import { PATIENCE, type SharedLock, type Verdict } from './shared-lock.js';

/** Even a sleeper first spins for this many milliseconds. Most holds end within them, and a sleep costs more. */
const FIRST_SPIN = 0.01;
/** Between two attempts. Each takes the lock word's cache line from the holder, and so slows it. */
const PAUSE = 0.002;

/** Blocks the thread until a request is served or refused, or its time is up. */
export function block(lock: SharedLock, want: Want, timeout: number, spin: boolean): Verdict {
  const start = now();
  try {
    for (let waited = 0; ; waited = now() - start) {
      const queues = waited >= PATIENCE || want === UPGRADE;
      // When the lock is kept for another thread, that thread may be waiting for this very core.
      const sleeps = lock.isStalled || (!spin && waited >= FIRST_SPIN);
      const verdict =
        queues || sleeps ? lock.attemptOrPark(want, true, queues ? lock.queue.size + 1 : 0) : lock.attempt(want, true);
      if (verdict === 'acquired' || verdict === 'poisoned' || waited >= timeout) return verdict;
      if (sleeps) Atomics.wait(lock.words, EPOCH, lock.raw.epoch, Math.min(lock.sleepAfter(waited), timeout - waited));
      else pause();
    }
  } finally {
    lock.raw.dequeue();
  }
}

function pause(): void {
  const end = now() + PAUSE;
  while (now() < end);
}
