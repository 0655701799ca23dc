import { VaultError } from 'vaultsafe';
import { snapshot } from 'vaultsafe/memory';
import { SharedReadWriteVault, SharedSemaphore, VaultPoisonedError } from 'vaultsafe/threads';
import { describe, expect, test } from 'vitest';
import { spawn, until } from './spawn.js';
import { Pair } from './workers/layouts.js';

async function heldByWatchedWorker(mode = 'write') {
  const vault = SharedReadWriteVault.create(Pair, { name: 'pair', timeout: 60_000 });
  const worker = spawn('hold', { handle: vault.handle, mode });
  const unwatch = vault.watch(worker);
  expect(await worker.next()).toBe('holding');
  return { vault, worker, unwatch };
}

async function poisoned() {
  const { vault, worker } = await heldByWatchedWorker();
  await worker.terminate();
  return vault;
}

describe('a watched worker that dies', () => {
  test.each(['terminate', 'exit', 'throw', 'return'])('by %s in a write fails every waiter', async (ending) => {
    const { vault, worker } = await heldByWatchedWorker();
    const blocked = spawn('hold', { handle: vault.handle, mode: 'read' });
    await until(() => vault.waiters === 1);
    const waiting = vault.lockForever();
    if (ending === 'terminate') void worker.terminate();
    else worker.postMessage(ending);
    await expect(waiting).rejects.toThrow(/^"pair" is poisoned: .* `recover` callback/);
    expect(await blocked.next()).toBe('ERR_VAULT_POISONED');
    expect([vault.isPoisoned, vault.isLocked, vault.waiters]).toEqual([true, false, 0]);
  });

  test.each([
    ['read', false],
    ['upgradable', false],
    ['upgrade', true],
  ])('holding %s frees it, and poisons: %s', async (mode, poisons) => {
    const { vault, worker } = await heldByWatchedWorker(mode);
    await worker.terminate();
    expect(await vault.recover(() => undefined)).toBe(poisons);
    using upgradable = vault.upgradable.lockSync();
    expect(upgradable.withLockSync(({ value }) => value.b)).toBe(0);
  });

  test('gives back its own permits only', async () => {
    const semaphore = SharedSemaphore.create(5);
    using mine = semaphore.lockSync();
    const worker = spawn('hold', { handle: semaphore.handle, mode: 3 });
    semaphore.watch(worker);
    await worker.next();
    const waiting = semaphore.permits(2).lockForever();
    await worker.terminate();
    using more = await waiting;
    expect(semaphore.available).toBe(2);
  });

  test('leaves the queue', async () => {
    const vault = SharedReadWriteVault.create(Pair);
    using read = vault.read.lockSync();
    const worker = spawn('hold', { handle: vault.handle });
    vault.watch(worker);
    await until(() => vault.waiters === 1);
    await worker.terminate();
    expect([vault.waiters, vault.isPoisoned, vault.read.tryLockSync()?.value.a]).toEqual([0, false, 0]);
  });

  test('after its release harms nothing, not even the next holder', async () => {
    const { vault, worker } = await heldByWatchedWorker();
    worker.postMessage('release');
    using guard = await vault.lock();
    await worker.terminate();
    expect([vault.isLocked, vault.isPoisoned]).toEqual([true, false]);
  });

  test('fails a waitUntil', async () => {
    const vault = SharedReadWriteVault.create(Pair, { timeout: 60_000 });
    using guard = await vault.lock();
    const failed = expect(guard.waitUntil(({ a }) => a > 0)).rejects.toThrow(VaultPoisonedError);
    const worker = spawn('hold', { handle: vault.handle });
    vault.watch(worker);
    await worker.next();
    await worker.terminate();
    await failed;
  });
});

describe('watch', () => {
  test('once it has ended, the lock stays with the dead', async () => {
    const { vault, worker, unwatch } = await heldByWatchedWorker();
    unwatch();
    await worker.terminate();
    expect([vault.isLocked, vault.isPoisoned]).toEqual([true, false]);
    expect(() => vault.watch(worker)).toThrow('worker has exited');
  });

  test('many locks need one listener', async () => {
    const { worker } = await heldByWatchedWorker();
    const listeners = worker.listenerCount('exit');
    for (let i = 0; i < 20; i++) SharedSemaphore.create(1).watch(worker);
    expect(worker.listenerCount('exit')).toBe(listeners);
  });
});

describe('a poisoned vault', () => {
  test('refuses every request', async () => {
    const vault = await poisoned();
    for (const lock of [vault, vault.read, vault.upgradable]) {
      expect(() => lock.lockSync()).toThrow(VaultPoisonedError);
      expect(() => lock.tryLockSync()).toThrow(VaultPoisonedError);
      await expect(lock.tryLock()).rejects.toThrow(VaultError);
    }
  });

  test('is repaired once, and a request made meanwhile sees the repair', async () => {
    const vault = await poisoned();
    const torn: unknown[] = [];
    const recover = () =>
      vault.recover(async ({ value }) => {
        torn.push(snapshot(value));
        await Promise.resolve();
        value.b = value.a;
      });
    const results = await Promise.all([recover(), recover(), vault.read.withLock(({ value }) => snapshot(value))]);
    expect(results).toEqual([true, false, { a: 1, b: 1 }]);
    expect(torn).toEqual([{ a: 1, b: 0 }]);
  });

  test('stays poisoned when the repair fails', async () => {
    const vault = await poisoned();
    await expect(vault.recover(() => Promise.reject(new Error('no backup')))).rejects.toThrow('no backup');
    // @ts-expect-error -- a promise
    expect(() => vault.recoverSync(() => Promise.resolve())).toThrow('Use recover.');
    expect([vault.isPoisoned, vault.isLocked]).toEqual([true, false]);
    expect(vault.recoverSync(({ value }) => (value.a = 0))).toBe(true);
    expect(vault.isPoisoned).toBe(false);
  });
});
