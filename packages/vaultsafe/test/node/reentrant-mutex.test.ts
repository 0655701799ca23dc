import { setImmediate as turn } from 'node:timers/promises';
import { LockTimeoutError, QueueFullError } from 'vaultsafe';
import { ReentrantMutex } from 'vaultsafe/node';
import { expect, test } from 'vitest';
import { gate } from '../support/gate.js';

test("a holder's call chain takes the lock again, across awaits and other mutexes", async () => {
  const [mutex, other] = [new ReentrantMutex(), new ReentrantMutex()];
  const descend = (depth: number): Promise<number> =>
    mutex.withLock(async () => {
      await turn();
      return depth === 0 ? 0 : 1 + (await other.withLock(() => descend(depth - 1)));
    });
  expect(await descend(50)).toBe(50);
  expect(mutex.isLocked).toBe(false);
});

test('holding one mutex gives no right to another', async () => {
  const [mutex, other] = [new ReentrantMutex(), new ReentrantMutex()];
  const { open, opened } = gate();
  const holder = other.withLock(() => opened);
  expect(await mutex.withLock(() => other.tryWithLock(() => 'in'))).toBeUndefined();
  open();
  await holder;
});

test('siblings, and parallel children of one holder, exclude each other', async () => {
  const mutex = new ReentrantMutex();
  const log: string[] = [];
  const section = (name: string, inside: () => Promise<unknown>) =>
    mutex.withLock(async () => {
      log.push(`<${name}`);
      await inside();
      log.push(`${name}>`);
    });
  await Promise.all([section('a', () => Promise.all([section('a1', turn), section('a2', turn)])), section('b', turn)]);
  expect(log.join(' ')).toBe('<a <a1 a1> <a2 a2> a> <b b>');
});

test('a task that outlives its holder inherits nothing', async () => {
  const mutex = new ReentrantMutex();
  const [late, end] = [gate(), gate()];
  const { orphan } = await mutex.withLock(() => ({ orphan: late.opened.then(() => mutex.tryWithLock(() => 'in')) }));
  const next = mutex.withLock(() => end.opened);
  late.open();
  expect(await orphan).toBeUndefined();
  end.open();
  await next;
});

test('a child that was not awaited keeps others out, but does not hold up its parent', async () => {
  const mutex = new ReentrantMutex();
  const { open, opened } = gate();
  const log: string[] = [];
  await mutex.withLock(() => void mutex.withLock(() => opened.then(() => log.push('child'))));
  const outsider = mutex.withLock(() => log.push('outsider'));
  await turn();
  expect([mutex.isLocked, mutex.waiters]).toEqual([true, 1]);
  open();
  await outsider;
  expect(log).toEqual(['child', 'outsider']);
});

test('timeouts, signals and maxWaiters end a wait before the body runs', async () => {
  const mutex = new ReentrantMutex({ name: 'device', timeout: 5, maxWaiters: 1 });
  const { open, opened } = gate();
  const holder = mutex.withLock(() => opened);
  const body = () => expect.unreachable();
  await expect(mutex.withLock(body)).rejects.toThrow(/5 ms waiting for "device"/);
  expect(await mutex.tryWithLock(body, { timeout: 5 })).toBeUndefined();

  const controller = new AbortController();
  const aborted = mutex.withLock(body, { signal: controller.signal, timeout: Infinity });
  await expect(mutex.withLock(body)).rejects.toThrow(QueueFullError);
  controller.abort('stop');
  await expect(aborted).rejects.toBe('stop');
  open();
  await holder;
});

test('a child times out behind its sibling', async () => {
  const mutex = new ReentrantMutex({ timeout: 5 });
  const { open, opened } = gate();
  await mutex.withLock(async () => {
    const first = mutex.withLock(() => opened);
    await expect(mutex.withLock(() => 'in')).rejects.toThrow(LockTimeoutError);
    open();
    await first;
  });
});

test("tryWithLock wraps the result, and passes on the body's own timeout", async () => {
  const mutex = new ReentrantMutex();
  expect(await mutex.tryWithLock(() => undefined)).toEqual({ value: undefined });
  const error = new LockTimeoutError('of another lock');
  await expect(mutex.tryWithLock(() => Promise.reject(error))).rejects.toBe(error);
  expect(mutex.isLocked).toBe(false);
});

test('bad arguments are named', async () => {
  expect(() => new ReentrantMutex({ timeout: -1 })).toThrow(/timeout/);
  await expect(new ReentrantMutex().withLock(undefined as never)).rejects.toThrow(/body/);
  await expect(new ReentrantMutex().tryWithLock(() => 0, { timeout: NaN })).rejects.toThrow(/timeout/);
});
