import { lockAll, LockTimeoutError } from 'vaultsafe';
import { snapshot } from 'vaultsafe/memory';
import { SharedReadWriteVault, SharedSemaphore, SharedVault } from 'vaultsafe/threads';
import { describe, expect, test } from 'vitest';
import { spawn, until } from './spawn.js';
import { Pair } from './workers/layouts.js';

const patient = { timeout: 60_000 };
const create = () => SharedReadWriteVault.create(Pair, { name: 'pair', ...patient });

async function holder(handle: unknown, mode: string | number) {
  const worker = spawn('hold', { handle, mode });
  expect(await worker.next()).toBe('holding');
  return worker;
}

test.each(['sleep', 'spin'])('async holders and blocking ones that %s lose no update', async (wait) => {
  const vault = SharedVault.create(Pair, patient);
  const workers = [1, 2, 3].map(() => spawn('increment', { handle: vault.handle, rounds: 50_000, options: { wait } }));
  await until(() => vault.withLockSync(({ value }) => value.a > 0));
  for (let round = 0; round < 200; round++) {
    using guard = await vault.lock();
    const { a, b } = guard.value;
    await Promise.resolve();
    guard.value = { a: a + 1, b: b + 1 };
  }
  await Promise.all(workers.map((worker) => worker.next()));
  expect(vault.withLockSync(({ value }) => snapshot(value))).toEqual({ a: 150_200, b: 150_200 });
});

describe('behind another thread', () => {
  test('every kind of wait times out, and names that thread', async () => {
    const vault = create();
    const worker = await holder(vault.handle, 'write');
    const message = `Timed out after 20 ms waiting for "pair" (read): 1 holder (thread ${worker.threadId}), 0 other waiters`;
    const start = performance.now();
    expect(() => vault.read.lockSync({ timeout: 20 })).toThrow(new LockTimeoutError(message));
    expect(performance.now() - start).toBeGreaterThanOrEqual(20);
    await expect(vault.read.lock({ timeout: 20 })).rejects.toThrow(message);
    const spinning = SharedReadWriteVault.attach(Pair, vault.handle, { wait: 'spin', timeout: 20 });
    expect(() => spinning.read.withLockSync(() => 0)).toThrow(message);
    expect(vault.tryLockSync()).toBeUndefined();
    expect([vault.isLocked, vault.waiters]).toEqual([true, 0]);
  });

  test('a blocking call goes ahead of an async request of its own thread, which is served next', async () => {
    const vault = create();
    const worker = await holder(vault.handle, 'write');
    const later = vault.withLock(({ value }) => value.a);
    worker.postMessage('release');
    vault.withLockSync(({ value }) => (value.a = 7));
    expect(await later).toBe(7);
  });

  test('a wait with no timer keeps its thread alive', async () => {
    const vault = create();
    let worker;
    {
      using guard = vault.lockSync();
      worker = spawn('awaitForever', { handle: vault.handle });
      await until(() => vault.waiters === 1);
    }
    const exited = new Promise((resolve) => worker.once('exit', resolve));
    expect(await worker.next()).toBe('served');
    expect(await exited).toBe(0);
  });

  test('maxWaiters counts the waiters of other threads', async () => {
    const vault = SharedReadWriteVault.create(Pair, { maxWaiters: 1 });
    using guard = vault.lockSync();
    spawn('hold', { handle: vault.handle });
    await until(() => vault.waiters === 1);
    expect(await spawn('hold', { handle: vault.handle }).next()).toBe('ERR_QUEUE_FULL');
  });

  test('lockAll gives back what it has when one lock is held', async () => {
    const [first, second] = [create(), create()].sort((a, b) => (a.id < b.id ? -1 : 1));
    await holder(second!.handle, 'read');
    await expect(lockAll([second!, first!], { timeout: 10 })).rejects.toThrow(LockTimeoutError);
    expect(first!.isLocked).toBe(false);
  });
});

describe('order between threads', () => {
  // A thread that the system leaves without a core for 100 ms is rightly passed over, hence the retries.
  test('threads that have joined the queue are served in that order', { retry: 2 }, async () => {
    const vault = create();
    const served: number[] = [];
    {
      using guard = vault.lockSync();
      for (const [place, mode] of ['write', 'read', 'write', 'upgradable'].entries()) {
        const worker = spawn('hold', { handle: vault.handle, mode });
        worker.once('message', () => {
          served.push(place);
          worker.postMessage('release');
        });
        await until(() => vault.waiters === place + 1);
      }
    }
    await until(() => served.length === 4);
    expect(served).toEqual([0, 1, 2, 3]);
  });

  test('readers share, but not past a queued writer', async () => {
    const vault = create();
    const reader = await holder(vault.handle, 'read');
    expect(vault.read.withLockSync(({ value }) => value.a)).toBe(0);
    const writer = spawn('hold', { handle: vault.handle });
    await until(() => vault.waiters === 1);
    expect(vault.read.tryLockSync()).toBeUndefined();
    reader.postMessage('release');
    expect(await writer.next()).toBe('holding');
  });

  test('readers that leave no gap do not starve a writer', async () => {
    const vault = create();
    const readers = [1, 2].map(() => spawn('readWithoutGaps', { handle: vault.handle }));
    await Promise.all(readers.map((reader) => reader.next()));
    vault.withLockSync(({ value }) => value.a++);
    for (const reader of readers) expect(await reader.next()).toBe('saw the write');
  });

  test('a blocking read inside a read does not wait for the writer that waits for it', async () => {
    const vault = create();
    using outer = vault.read.lockSync();
    spawn('hold', { handle: vault.handle });
    await until(() => vault.waiters === 1);
    expect(vault.read.withLockSync(({ value }) => value.a)).toBe(0);
  });

  test('an upgrade goes ahead of a writer that queued earlier', async () => {
    const vault = create();
    const reader = await holder(vault.handle, 'read');
    using upgradable = vault.upgradable.lockSync();
    spawn('hold', { handle: vault.handle });
    await until(() => vault.waiters === 1);
    reader.postMessage('release');
    expect(upgradable.withLockSync(({ value }) => value.a)).toBe(0);
  });

  test('a heavy request is not passed by light ones', async () => {
    const semaphore = SharedSemaphore.create(3);
    let heavy;
    {
      using permit = semaphore.lockSync();
      heavy = spawn('hold', { handle: semaphore.handle, mode: 3 });
      await until(() => semaphore.waiters === 1);
      expect([semaphore.available, semaphore.tryLockSync()]).toEqual([2, undefined]);
    }
    expect(await heavy.next()).toBe('holding');
    expect([semaphore.available, semaphore.isLocked]).toEqual([0, true]);
  });

  test('a thread that does not take its turn is passed over', async () => {
    const vault = create();
    {
      using guard = vault.lockSync();
      const worker = spawn('queueAndFreeze', { handle: vault.handle });
      await until(() => vault.waiters === 1);
      worker.postMessage('freeze');
      await worker.next();
    }
    expect(vault.tryLockSync()).toBeUndefined();
    expect(vault.withLockSync(({ value }) => value.a)).toBe(0);
  });
});

test('permits that are added serve a thread that blocks', async () => {
  const semaphore = SharedSemaphore.create(0, { maxPermits: 2 });
  const worker = spawn('hold', { handle: semaphore.handle, mode: 2 });
  await until(() => semaphore.waiters === 1);
  semaphore.grow(2);
  expect(await worker.next()).toBe('holding');
});

test('two threads take turns by waitUntil', async () => {
  const vault = create();
  const worker = spawn('pong', { handle: vault.handle, rounds: 200 });
  const seen = [];
  for (let round = 0; round < 200; round++) {
    using guard = await vault.lock();
    await guard.waitUntil(({ a }) => a % 2 === 1);
    seen.push(guard.value.a++);
  }
  expect(await worker.next()).toBe('done');
  expect(seen).toEqual(Array.from({ length: 200 }, (_, round) => 2 * round + 1));
});
