import { BasicVault, KeyedMutex, lockAll, Mutex, ReadWriteVault, Semaphore, Vault } from 'vaultsafe';
import { expect, test } from 'vitest';

const wrong = (value: unknown) => value as never;
const grow = (count: number) => {
  new Semaphore(1, { maxPermits: 9 }).grow(count);
};

test.each<[string, ErrorConstructor, () => unknown]>([
  ['timeout', RangeError, () => new Vault(0, { timeout: NaN })],
  ['timeout', RangeError, () => new KeyedMutex({ timeout: -1 })],
  ['timeout', TypeError, () => new Mutex({ timeout: wrong('5') })],
  ['name', TypeError, () => new Mutex({ name: wrong(5) })],
  ['options', TypeError, () => new Vault(0, wrong(250))],
  ['options', TypeError, () => new Mutex(wrong(null))],
  ['maxWaiters', RangeError, () => new Mutex({ maxWaiters: -1 })],
  ['maxWaiters', RangeError, () => new Mutex({ maxWaiters: 1.5 })],
  ['maxReaders', RangeError, () => new ReadWriteVault(0, { maxReaders: 0 })],
  ['permits', RangeError, () => new Semaphore(1.5)],
  ['permits', RangeError, () => new Semaphore(-1)],
  ['permits', RangeError, () => new Semaphore(0)],
  ['permits', RangeError, () => new Semaphore(Infinity)],
  ['permits', TypeError, () => new Semaphore(wrong(undefined))],
  ['maxPermits', RangeError, () => new Semaphore(2, { maxPermits: 1 })],
  ['count', RangeError, () => new Semaphore(2).permits(0)],
  ['count', RangeError, () => new Semaphore(2).permits(1.5)],
  ['count', RangeError, grow.bind(null, -1)],
  ['count', RangeError, grow.bind(null, NaN)],
  ['key', TypeError, () => new KeyedMutex().for(wrong(undefined))],
  ['key', TypeError, () => new KeyedMutex().for(wrong({ id: 1 }))],
])('a bad %s throws (%#)', (name, type, call) => {
  expect(call).toThrow(type);
  expect(call).toThrow(name);
});

test.each<[string, ErrorConstructor, (vault: BasicVault<number>) => Promise<unknown>]>([
  ['body', TypeError, (vault) => vault.withLock(wrong(undefined))],
  ['change', TypeError, (vault) => vault.update(wrong(5))],
  ['condition', TypeError, (vault) => vault.withLock((guard) => guard.waitUntil(wrong(true)))],
  ['timeout', RangeError, (vault) => vault.withLock((guard) => guard.waitUntil(() => true, { timeout: -1 }))],
  ['timeout', RangeError, (vault) => vault.tryDispose({ timeout: NaN })],
  ['timeout', RangeError, (vault) => lockAll([vault], { timeout: NaN })],
  ['locks', TypeError, (vault) => lockAll(wrong(vault))],
  ['locks[1]', TypeError, (vault) => lockAll([vault, wrong(new KeyedMutex())])],
])('a bad %s rejects, and leaves the vault usable (%#)', async (name, type, call) => {
  const vault = new BasicVault(1);
  const request = call(vault);
  await expect(request).rejects.toThrow(type);
  await expect(request).rejects.toThrow(name);
  expect(await vault.get({ timeout: 0 })).toBe(1);
});
