import { inspect } from 'node:util';
import {
  BasicVault,
  LockReleasedError,
  LockTimeoutError,
  QueueFullError,
  ReadWriteVault,
  Vault,
  VaultDisposedError,
  VaultError,
} from 'vaultsafe';
import { describe, expect, test, vi } from 'vitest';
import { gate } from '../support/gate.js';

test.each([Vault, BasicVault, ReadWriteVault])(
  'inspecting, cloning or stringifying a %o shows no data',
  async (Kind) => {
    const vault: Vault<object> = new Kind<object>({ password: 'hunter2' });
    using guard = await vault.lock();
    for (const shown of [vault, structuredClone(vault), JSON.stringify(vault), Object.entries(vault)]) {
      expect(inspect(shown, { showHidden: true, getters: true, depth: Infinity })).not.toContain('hunter2');
    }
    expect(JSON.stringify(guard)).toBe('{}');
  },
);

describe('a guard', () => {
  test('replaces the resource, and gives the old one back', async () => {
    const first = ['first'];
    const vault = new Vault(first);
    {
      using guard = await vault.lock();
      expect(guard.replace(['second'])).toBe(first);
      guard.value = [...guard.value, 'third'];
    }
    expect(await vault.withLock((guard) => guard.value)).toEqual(['second', 'third']);
  });

  test('can do nothing once released, though the vault is held again', async () => {
    const vault = new Vault(1);
    const stale = await vault.withLock((guard) => guard);
    using current = await vault.lock();
    expect(() => (stale.value = 2)).toThrow(LockReleasedError);
    expect(() => stale.replace(2)).toThrow(LockReleasedError);
    await expect(stale.waitUntil(() => true)).rejects.toThrow(LockReleasedError);
    expect([current.value, vault.isLocked]).toEqual([1, true]);
  });

  test('does not unwrap a resource that is a promise', async () => {
    const promise = Promise.resolve(1);
    using guard = await new Vault(promise).lock();
    expect(guard.value).toBe(promise);
  });
});

describe('waitUntil', () => {
  test('ignores maxWaiters, and takes no place from others', async () => {
    const vault = new Vault(0, { maxWaiters: 1 });
    const consumer = await vault.lock();
    const producer = vault.lock();
    const ready = consumer.waitUntil((value) => value > 0);
    using guard = await producer;
    const next = vault.withLock(({ value }) => value);
    await expect(vault.lock()).rejects.toThrow(QueueFullError);
    guard.value = 1;
    guard[Symbol.dispose]();
    await ready;
    consumer[Symbol.dispose]();
    expect(await next).toBe(1);
  });

  test('keeps its place before later requests, so that they cannot take what it waited for', async () => {
    const vault = new Vault<string[]>([]);
    using consumer = await vault.lock();
    const ready = consumer.waitUntil((jobs) => jobs.length > 0);
    const producer = vault.withLock((guard) => guard.value.push('job'));
    const latecomer = vault.withLock((guard) => guard.value.pop());
    await Promise.all([ready, producer]);
    expect(consumer.value.pop()).toBe('job');
    consumer[Symbol.dispose]();
    expect(await latecomer).toBeUndefined();
  });

  test('refuses an async condition, whose promise would always pass for true', async () => {
    const vault = new Vault(0);
    using guard = await vault.lock();
    await expect(guard.waitUntil((() => Promise.resolve(false)) as never)).rejects.toThrow(/condition/);
    expect(vault.isLocked).toBe(false);
  });
});

describe('disposal', () => {
  test('disposes the resource once, after its holder, and prefers the async way', async () => {
    const closing = gate();
    const resource = { [Symbol.dispose]: vi.fn(), [Symbol.asyncDispose]: vi.fn(() => closing.opened) };
    const vault = new Vault(resource);
    const holder = await vault.lock();
    const disposals = Promise.all([vault[Symbol.asyncDispose](), vault.tryDispose()]);
    await expect(holder.waitUntil(() => true)).rejects.toThrow(VaultDisposedError);
    closing.open();
    expect(await disposals).toEqual([undefined, true]);
    expect(resource[Symbol.asyncDispose]).toHaveBeenCalledOnce();
    expect(resource[Symbol.dispose]).not.toHaveBeenCalled();
    expect(() => vault.tryLockSync()).toThrow(VaultDisposedError);
  });

  test('disposes the resource that the vault has now', async () => {
    const [old, current] = [{ [Symbol.dispose]: vi.fn() }, { [Symbol.dispose]: vi.fn() }];
    {
      await using vault = new Vault(old);
      await vault.withLock((guard) => guard.replace(current));
    }
    expect(old[Symbol.dispose]).not.toHaveBeenCalled();
    expect(current[Symbol.dispose]).toHaveBeenCalledOnce();
  });

  test.each([null, undefined, 5, {}])('accepts a resource that is %o', async (resource) => {
    expect(await new Vault(resource).tryDispose()).toBe(true);
  });

  test("passes the resource's error on, and stays disposed", async () => {
    const error = new Error('cannot close');
    const vault = new Vault({ [Symbol.asyncDispose]: () => Promise.reject(error) });
    await expect(vault.tryDispose()).rejects.toBe(error);
    await expect(vault.lock()).rejects.toThrow(VaultDisposedError);
    expect(vault.isLocked).toBe(false);
  });

  test('ignores maxWaiters, and leaves the vault usable after an abort', async () => {
    const vault = new ReadWriteVault(1, { maxWaiters: 0 });
    using _reader = await vault.read.lock();
    const controller = new AbortController();
    const disposal = vault.tryDispose({ signal: controller.signal });
    await expect(vault.read.lock()).rejects.toThrow(VaultDisposedError);
    controller.abort('changed my mind');
    await expect(disposal).rejects.toBe('changed my mind');
    expect(await vault.read.withLock((guard) => guard.value)).toBe(1);
  });
});

describe('BasicVault', () => {
  test('gets, sets and updates in the order asked', async () => {
    const vault = new BasicVault(1);
    const double = (value: number) => Promise.resolve(value * 2);
    const results = [vault.update(double), vault.get(), vault.set(5), vault.update(double), vault.get()];
    expect(await Promise.all(results)).toEqual([2, 2, undefined, 10, 10]);
  });

  test('keeps its value when an update fails', async () => {
    const vault = new BasicVault(1);
    await expect(vault.update(() => Promise.reject(new Error('no')))).rejects.toThrow('no');
    expect(await vault.get()).toBe(1);
  });

  test('obeys the options of each call', async () => {
    const vault = new BasicVault(1);
    using _holder = await vault.lock();
    const now = { timeout: 0 };
    await expect(vault.get(now)).rejects.toThrow(LockTimeoutError);
    await expect(vault.set(2, now)).rejects.toThrow(LockTimeoutError);
    await expect(vault.update(() => 2, now)).rejects.toThrow(LockTimeoutError);
  });

  test('refuses a thenable by every way in', async () => {
    const thenable = { then: vi.fn() };
    const vault = new BasicVault<unknown>(1);
    expect(() => new BasicVault(thenable)).toThrow(/thenable/);
    await expect(vault.set(thenable)).rejects.toThrow(/thenable/);
    await expect(vault.withLock((guard) => void (guard.value = thenable))).rejects.toThrow(/thenable/);
    await expect(vault.withLock((guard) => guard.replace(thenable))).rejects.toThrow(/thenable/);
    expect(await vault.get()).toBe(1);
  });
});

describe('upgrading', () => {
  test('two at once by one holder take turns', async () => {
    const vault = new ReadWriteVault(0, { maxReaders: 1 });
    using guard = await vault.upgradable.lock();
    const increment = () => guard.withLock(async (write) => (write.value = (await Promise.resolve(write.value)) + 1));
    await Promise.all([increment(), increment()]);
    expect(guard.value).toBe(2);
  });

  test('that times out keeps the upgradable hold, and lets the readers behind it in', async () => {
    const vault = new ReadWriteVault(7);
    using guard = await vault.upgradable.lock();
    using _reader = await vault.read.lock();
    const upgrade = guard.lock({ timeout: 1 });
    const behind = vault.read.withLock(() => 'served');
    await expect(upgrade).rejects.toThrow(/\(upgrade\): 2 holders, 1 other waiter/);
    expect([await behind, guard.value, guard.tryLockSync()]).toEqual(['served', 7, undefined]);
  });

  test('is refused by every method of a released guard', async () => {
    const guard = await new ReadWriteVault(0).upgradable.withLock((held) => held);
    const requests = [guard.lock(), guard.tryLock(), guard.lockForever(), guard.withLock(() => 0)];
    await Promise.all(requests.map((request) => expect(request).rejects.toThrow(LockReleasedError)));
    expect(() => guard.tryLockSync()).toThrow(LockReleasedError);
  });
});

test('a timeout names the lock, the mode, the wait, the holders and the waiters', async () => {
  const vault = new ReadWriteVault(0, { name: 'prices' });
  const holder = await vault.lock();
  const others = [vault.withLock(() => 0), vault.withLock(() => 0)];
  const error: unknown = await vault.read.lock({ timeout: 3 }).catch((reason: unknown) => reason);
  expect(error).toBeInstanceOf(VaultError);
  expect(error).toMatchObject({
    name: 'LockTimeoutError',
    code: 'ERR_LOCK_TIMEOUT',
    message: 'Timed out after 3 ms waiting for "prices" (read): 1 holder, 2 other waiters',
  });
  holder[Symbol.dispose]();
  await Promise.all(others);
});
