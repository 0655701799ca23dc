import { Semaphore } from 'vaultsafe';
import { expect, test } from 'vitest';

test('counts its permits, and is locked when none is left', async () => {
  const semaphore = new Semaphore(3);
  const status = () => [semaphore.available, semaphore.isLocked];
  {
    using _two = await semaphore.permits(2).lock();
    expect(status()).toEqual([1, false]);
    expect(semaphore.permits(2).tryLockSync()).toBeUndefined();
    using _one = await semaphore.lock();
    expect(status()).toEqual([0, true]);
  }
  expect(status()).toEqual([3, false]);
  expect(semaphore.permits(2).id).toBe(semaphore.id);
});

test('one release serves as many as then fit', async () => {
  const semaphore = new Semaphore(3);
  const all = await semaphore.permits(3).lock();
  for (let count = 0; count < 4; count++) void semaphore.lockForever();
  all[Symbol.dispose]();
  expect([semaphore.available, semaphore.waiters]).toEqual([0, 1]);
});

test('growing serves a request for more than there was', async () => {
  const semaphore = new Semaphore(0, { maxPermits: 2 });
  const request = semaphore.permits(2).lock();
  semaphore.grow(1);
  expect(semaphore.waiters).toBe(1);
  semaphore.grow(1);
  (await request)[Symbol.dispose]();
  expect(semaphore.available).toBe(2);
});

test('maxPermits is the permits unless set, and counts those that are held', async () => {
  const semaphore = new Semaphore(2);
  using _permit = await semaphore.lock();
  expect(() => semaphore.permits(3)).toThrow(RangeError);
  expect(() => {
    semaphore.grow(1);
  }).toThrow(RangeError);
  expect(semaphore.available).toBe(1);
});

test('a timeout says how many permits were asked for', async () => {
  const semaphore = new Semaphore(2, { name: 'uploads' });
  using _permit = await semaphore.lock();
  await expect(semaphore.permits(2).lock({ timeout: 0 })).rejects.toThrow('"uploads" (permits: 2)');
});
