// What the tests' workers do. `workerData.part` names one of these.
import { once } from 'node:events';
import process from 'node:process';
import { parentPort, workerData } from 'node:worker_threads';
import { SharedReadWriteVault, SharedSemaphore, SharedVault } from 'vaultsafe/threads';
import { Pair } from './layouts.js';

const { part, handle, mode = 'write', options, rounds } = workerData;
const say = (message) => parentPort.postMessage(message);
const release = (guard) => guard[Symbol.dispose]();
const attach = () => SharedReadWriteVault.attach(Pair, handle, { timeout: 60_000, ...options });

function take() {
  if (typeof mode === 'number') return SharedSemaphore.attach(handle).permits(mode).lockSync({ timeout: 60_000 });
  const vault = attach();
  if (mode === 'upgrade') return vault.upgradable.lockSync().lockSync();
  return (mode === 'write' ? vault : vault[mode]).lockSync();
}

const parts = {
  increment() {
    const vault = SharedVault.attach(Pair, handle, options);
    for (let round = 0; round < rounds; round++) {
      vault.withLockSync(({ value }) => {
        value.a++;
        value.b++;
      });
    }
    say('done');
  },

  /** Blocks for the lock, does half a write if it may, and then ends as it is told. */
  async hold() {
    let guard;
    try {
      guard = take();
    } catch (error) {
      return say(error.code);
    }
    if (mode === 'write' || mode === 'upgrade') guard.value.a++;
    say('holding');
    const [ending] = await once(parentPort, 'message');
    if (ending === 'exit') process.exit(1);
    if (ending === 'throw') throw new Error('The worker failed');
    if (ending === 'return') return;
    if (mode === 'write') guard.value.b++;
    release(guard);
    say('released');
  },

  /** Nothing but the pending wait keeps this thread alive. */
  async awaitForever() {
    release(await attach().lockForever());
    say('served');
  },

  /** Makes `a` odd whenever it is even. */
  async pong() {
    const vault = attach();
    for (let round = 0; round < rounds; round++) {
      await vault.withLock(async (guard) => {
        await guard.waitUntil(({ a }) => a % 2 === 0);
        guard.value.a++;
      });
    }
    say('done');
  },

  /** Always has a read hold, unless it is refused the next while it has the last. */
  readWithoutGaps() {
    const { read } = attach();
    let guard = read.lockSync();
    say('reading');
    while (guard.value.a === 0) {
      const next = read.tryLockSync();
      release(guard);
      guard = next ?? read.lockSync();
    }
    release(guard);
    say('saw the write');
  },

  /** Joins the queue, and then keeps its event loop from ever taking the turn. */
  async queueAndFreeze() {
    void attach().lockForever();
    await once(parentPort, 'message');
    say('frozen');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  },
};

await parts[part]();
