import { KeyedMutex, lockAll, QueueFullError, WouldDeadlockError } from 'vaultsafe';
import { expect, test } from 'vitest';

test('keys compare as in a Map', async () => {
  const mutex = new KeyedMutex<string | number | bigint>();
  using _all = await lockAll([1, 1n, '1', '', '__proto__', 0, NaN].map((key) => mutex.for(key)));
  for (const key of [1, 1n, '1', '', '__proto__', -0, NaN]) expect(mutex.for(key).tryLockSync()).toBeUndefined();
  await expect(lockAll([mutex.for(0), mutex.for(-0)])).rejects.toThrow(WouldDeadlockError);
});

test('two mutexes share no key', async () => {
  using both = await lockAll([new KeyedMutex().for('a'), new KeyedMutex().for('a')]);
  expect(both.guards).toHaveLength(2);
});

test('a lock that was kept while its key was idle still excludes a new one', async () => {
  const mutex = new KeyedMutex();
  const kept = mutex.for('a');
  await kept.withLock(() => 0);
  using _other = await mutex.for('b').lock();
  using _fresh = await mutex.for('a').lock();
  expect(await kept.tryLock()).toBeUndefined();
});

test("releasing again does not free the key that took the first one's place", async () => {
  const mutex = new KeyedMutex();
  const stale = await mutex.for('a').withLock((permit) => permit);
  using _held = await mutex.for('b').lock();
  stale[Symbol.dispose]();
  expect(mutex.for('b').tryLockSync()).toBeUndefined();
});

test('a refused request leaves its key free', async () => {
  const mutex = new KeyedMutex();
  await expect(mutex.for('a').lock({ signal: AbortSignal.abort('stop') })).rejects.toBe('stop');
  using permit = mutex.for('a').tryLockSync();
  expect(permit).toBeDefined();
});

test('maxWaiters and errors are about one key', async () => {
  const mutex = new KeyedMutex({ name: 'users', maxWaiters: 1, timeout: 1 });
  using _both = await lockAll([mutex.for('a'), mutex.for('b')]);
  await Promise.all([
    expect(mutex.for('a').lock()).rejects.toThrow('1 ms waiting for "users[a]"'),
    expect(mutex.for('a').lock()).rejects.toThrow(QueueFullError),
    expect(mutex.for('b').lock()).rejects.toThrow('1 ms waiting for "users[b]"'),
  ]);
});
