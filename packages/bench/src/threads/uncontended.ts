import { SharedReadWriteVault, SharedSemaphore, SharedVault } from 'vaultsafe/threads';
import { Pair } from './records.js';

// A round is shorter than a time slice, so that on a busy machine some rounds of each loop still run undisturbed.
const HOLDS = 10_000;
const ROUNDS = 400;

/** The best time of each way to lock, in nanoseconds a hold. The first is the baseline. */
export async function measureUncontended(): Promise<Map<string, number>> {
  const word = new Int32Array(new SharedArrayBuffer(4));
  const vault = SharedVault.create(Pair);
  const { read } = SharedReadWriteVault.create(Pair);
  const semaphore = SharedSemaphore.create(4);
  let sum = 0;

  const loops: Record<string, () => unknown> = {
    'raw compareExchange and exchange'() {
      for (let i = 0; i < HOLDS; i++) {
        if (Atomics.compareExchange(word, 0, 0, 1) !== 0) throw new Error('The word was taken');
        Atomics.exchange(word, 0, 0);
      }
    },
    'withLockSync, two writes'() {
      for (let i = 0; i < HOLDS; i++) {
        vault.withLockSync((guard) => {
          guard.value.a = i;
          guard.value.b = i;
        });
      }
    },
    'lockSync, two writes, release in finally'() {
      for (let i = 0; i < HOLDS; i++) {
        const guard = vault.lockSync();
        try {
          guard.value.a = i;
          guard.value.b = i;
        } finally {
          guard[Symbol.dispose]();
        }
      }
    },
    'using lockSync, two writes'() {
      for (let i = 0; i < HOLDS; i++) {
        using guard = vault.lockSync();
        guard.value.a = i;
        guard.value.b = i;
      }
    },
    async 'using await lock, two writes'() {
      for (let i = 0; i < HOLDS; i++) {
        using guard = await vault.lock();
        guard.value.a = i;
        guard.value.b = i;
      }
    },
    'read.withLockSync, two reads'() {
      for (let i = 0; i < HOLDS; i++) sum += read.withLockSync((guard) => guard.value.a + guard.value.b);
    },
    'semaphore.withLockSync'() {
      for (let i = 0; i < HOLDS; i++) sum += semaphore.withLockSync(() => 1);
    },
  };

  const best = new Map<string, number>();
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, loop] of Object.entries(loops)) {
      const start = performance.now();
      await loop();
      best.set(name, Math.min(best.get(name) ?? Infinity, ((performance.now() - start) * 1e6) / HOLDS));
    }
  }
  if (sum !== HOLDS * ROUNDS) throw new Error(`The loops counted ${sum}`);
  return best;
}
