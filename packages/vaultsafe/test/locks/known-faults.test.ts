// Faults that users of other lock libraries have reported. The contract suite has three more for every kind of lock: one
// still held after its waiters timed out, a second release that lets two in, and an abort that races the grant.
import { getEventListeners } from 'node:events';
import { Mutex, ReadWriteVault, Semaphore } from 'vaultsafe';
import { describe, expect, test } from 'vitest';
import { runProgram } from '../support/program.js';

describe('timers', () => {
  test('none outlives its wait to keep a test runner alive', async () => {
    const { stdout } = await runProgram(`
      import { Vault } from 'vaultsafe';
      const vault = new Vault(0, { timeout: 3_600_000 });
      const controller = new AbortController();
      const requests = Array.from({ length: 1000 }, (_, index) =>
        vault.withLock((guard) => guard.value++, { signal: index % 2 ? controller.signal : undefined }));
      controller.abort();
      await Promise.allSettled(requests);
      const guard = await vault.lock();
      void vault.lockForever();
      console.log(guard.value, process.getActiveResourcesInfo().includes('Timeout'));`);
    expect(stdout).toMatch(/500.*false/);
  });

  test('a timed wait keeps the process alive until it ends', async () => {
    const { stdout } = await runProgram(`
      import { Mutex } from 'vaultsafe';
      const mutex = new Mutex({ timeout: 50 });
      await mutex.lock();
      mutex.lock().catch((error) => console.log(error.code));`);
    expect(stdout).toBe('ERR_LOCK_TIMEOUT\n');
  });
});

test('listeners do not pile up on a long-lived signal', async () => {
  const { signal } = new AbortController();
  const mutexes = Array.from({ length: 20 }, () => new Mutex());
  const holders = mutexes.map((mutex) => mutex.tryLockSync()!);
  const granted = mutexes.map((mutex) => mutex.withLock(() => 0, { signal }));
  await Promise.all(mutexes.map((mutex) => mutex.tryLock({ signal, timeout: 1 })));
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  for (const holder of holders) holder[Symbol.dispose]();
  await Promise.all(granted);
  expect(getEventListeners(signal, 'abort')).toHaveLength(0);
});

test('a release from an abort listener that runs before ours does not go to the aborted waiter', async () => {
  const mutex = new Mutex();
  const holder = await mutex.lock();
  const controller = new AbortController();
  controller.signal.addEventListener('abort', () => {
    holder[Symbol.dispose]();
  });
  const request = mutex.lock({ signal: controller.signal });
  controller.abort('stop');
  await expect(request).rejects.toBe('stop');
  expect(mutex.isLocked).toBe(false);
});

const semaphore = new Semaphore(4);
const vault = new ReadWriteVault(0);

test.each([
  ['a heavy request', semaphore, semaphore.permits(4)],
  ['a writer', vault.read, vault],
])('%s is not starved by a stream of light ones', async (_name, light, heavy: Pick<Mutex, 'withLock'>) => {
  let served = 0;
  const stream = async () => {
    while (served < 1000) await light.withLock(() => Promise.resolve(served++));
  };
  const streams = [stream(), stream(), stream()];
  expect(await heavy.withLock(() => served)).toBe(3);
  await Promise.all(streams);
});

describe('cost', () => {
  test("does not grow with a semaphore's capacity, or with waiters past or present", async () => {
    // V8's coverage counts every block that runs, which unlike a clock gives the same answer each time.
    const { stdout } = await runProgram(
      `
      import { Session } from 'node:inspector/promises';
      const session = new Session();
      session.connect();
      await session.post('Profiler.enable');
      await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
      const { Semaphore } = await import('vaultsafe');
      async function blocksRun() {
        const { result } = await session.post('Profiler.takePreciseCoverage');
        const ranges = result.filter(({ url }) => url.includes('/dist/')).flatMap((script) => script.functions).flatMap((each) => each.ranges);
        return ranges.reduce((sum, { count }) => sum + count, 0);
      }
      async function cost(capacity, past, present) {
        const semaphore = new Semaphore(capacity, { timeout: Infinity });
        await Promise.all(Array.from({ length: past }, () => semaphore.permits(capacity).withLock(() => 0)));
        const holder = await semaphore.permits(capacity).lock();
        const crowd = () => Array.from({ length: present }, () => semaphore.permits(capacity).lock());
        const controller = new AbortController();
        crowd();
        const aborted = semaphore.lock({ signal: controller.signal }).catch(() => 0);
        crowd();
        await blocksRun();
        void semaphore.lock();
        controller.abort();
        holder[Symbol.dispose]();
        await aborted;
        return blocksRun();
      }
      console.log(JSON.stringify([await cost(2, 2, 2), await cost(2 ** 50, 2, 2), await cost(2, 5000, 2), await cost(2, 2, 5000)]));`,
      // Optimised code leaves out some of the counting.
      { flags: ['--jitless'] },
    );
    const [least, ...others] = JSON.parse(stdout) as number[];
    expect(least).toBeGreaterThan(10);
    expect(others).toEqual([least, least, least]);
  });

  test('in memory ends with the waiter, or the key', async () => {
    const { stdout } = await runProgram(
      `
      import { KeyedMutex, Mutex } from 'vaultsafe';
      const [mutex, keyed, { signal }] = [new Mutex(), new KeyedMutex(), new AbortController()];
      await mutex.lock();
      let key = 0;
      async function heapAfter(batches) {
        for (let batch = 0; batch < batches; batch++) {
          await Promise.all(Array.from({ length: 5000 }, () =>
            keyed.for(key++).withLock(() => mutex.tryLock({ timeout: 1, signal }))));
        }
        gc();
        return process.memoryUsage().heapUsed;
      }
      const before = await heapAfter(4);
      console.log(JSON.stringify((await heapAfter(20) - before) / 100_000));`,
      { flags: ['--expose-gc'] },
    );
    // Keeping as little as a pointer for each would cost 8 bytes.
    expect(JSON.parse(stdout)).toBeLessThan(8);
  });
});
