import { mock } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import { Mutex } from 'vaultsafe';
import { afterEach, describe, expect, test, vi } from 'vitest';

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  mock.timers.reset();
});

function heldMutex() {
  const mutex = new Mutex();
  mutex.tryLockSync();
  return mutex;
}

function queue(mutex: Mutex, count: number, timeout?: number) {
  for (let index = 0; index < count; index++) mutex.lock({ timeout }).catch(() => undefined);
}

const vitestTick = (time: number) => void vi.advanceTimersByTime(time);
const nodeTick = (time: number) => {
  mock.timers.tick(time);
};

describe.each<[string, () => unknown, (time: number) => void]>([
  ['fake timers and clock', () => vi.useFakeTimers(), vitestTick],
  ['fake timers and a real clock', () => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] }), vitestTick],
  ["node:test's timers", mock.timers.enable.bind(mock.timers, { apis: ['setTimeout'] }), nodeTick],
])('under %s', (_name, install, tick) => {
  test.each([1, 2, 250, undefined])('waits with a timeout of %s end on the dot', (timeout) => {
    install();
    const mutex = heldMutex();
    queue(mutex, 50, timeout);
    tick((timeout ?? 10_000) - 1);
    expect(mutex.waiters).toBe(50);
    tick(1);
    expect(mutex.waiters).toBe(0);
  });

  test('each wait counts from its own start', () => {
    install();
    const mutex = heldMutex();
    queue(mutex, 20, 100);
    tick(40);
    queue(mutex, 20, 100);
    queue(mutex, 1, 10);
    const left = [10, 49, 1, 39, 1].map((time) => {
      tick(time);
      return mutex.waiters;
    });
    expect(left).toEqual([40, 40, 20, 20, 0]);
  });
});

test.each([2 ** 31 - 1, 2 ** 31, 2 ** 33 + 5])('a timeout of %i ms ends when it should', (timeout) => {
  vi.useFakeTimers();
  const mutex = heldMutex();
  queue(mutex, 1, timeout);
  vi.advanceTimersByTime(timeout - 1);
  expect(mutex.waiters).toBe(1);
  vi.advanceTimersByTime(1);
  expect([mutex.waiters, vi.getTimerCount()]).toEqual([0, 0]);
});

test('setting the system clock ends no wait, and prolongs none', () => {
  vi.useFakeTimers();
  const mutex = heldMutex();
  queue(mutex, 1, 100);
  vi.setSystemTime(Date.now() + 1e9);
  vi.advanceTimersByTime(99);
  expect(mutex.waiters).toBe(1);
  vi.setSystemTime(0);
  vi.advanceTimersByTime(1);
  expect(mutex.waiters).toBe(0);
});

test('waits that share a real timer do not end early, however long their burst lasts', async () => {
  const mutex = heldMutex();
  const waits = [];
  for (let burst = 0; burst < 3; burst++) {
    for (const end = performance.now() + 8; performance.now() < end;) {
      const start = performance.now();
      waits.push(mutex.tryLock({ timeout: 5 }).then(() => performance.now() - start));
    }
    await turn();
  }
  expect((await Promise.all(waits)).filter((waited) => waited < 5 - 1e-3)).toEqual([]);
});
