import {
  type AsyncPermit,
  type Lock,
  lockAll,
  LockReleasedError,
  LockTimeoutError,
  Mutex,
  ReadWriteVault,
  Semaphore,
  Vault,
  VaultDisposedError,
} from 'vaultsafe';
import { afterEach, expect, test, vi } from 'vitest';

afterEach(() => {
  vi.useRealTimers();
});

/** A user's own lock, which releases asynchronously. */
function custom(id: string, log: string[], error?: Error) {
  const release = () => {
    log.push(`-${id}`);
    return error === undefined ? Promise.resolve() : Promise.reject(error);
  };
  const lock = () => {
    log.push(`+${id}`);
    return Promise.resolve({ [Symbol.asyncDispose]: release });
  };
  return { id, lock } as unknown as Lock<AsyncPermit>;
}

test('takes every kind of lock together, and gives all back', async () => {
  const [vault, shared, semaphore] = [new Vault('a'), new ReadWriteVault(1), new Semaphore(3)];
  const all = await lockAll([semaphore.permits(2), shared.read, vault]);
  const [, read, write] = all.guards;
  expect([semaphore.available, read.value, write.value]).toEqual([1, 1, 'a']);
  all[Symbol.dispose]();
  all[Symbol.dispose]();
  expect([semaphore.available, shared.isLocked, vault.isLocked]).toEqual([3, false, false]);
  expect(() => all.guards).toThrow(LockReleasedError);
  expect(() => write.value).toThrow(LockReleasedError);
});

test('takes no locks at once', async () => {
  using none = await lockAll([]);
  expect(none.guards).toEqual([]);
});

test('takes in the order of the ids, and releases in reverse though one release fails', async () => {
  const log: string[] = [];
  const error = new Error('connection lost');
  const all = await lockAll([custom('a', log, error), custom('b', log), custom('B', log)]);
  await expect(all[Symbol.asyncDispose]()).rejects.toBe(error);
  expect(log.join(' ')).toBe('+B +a +b -b -a -B');
});

test('asks for `await using` rather than half release', async () => {
  const mutex = new Mutex();
  await using all = await lockAll([mutex, custom('a', [])]);
  expect(() => {
    (all as unknown as Disposable)[Symbol.dispose]();
  }).toThrow('await using');
  expect(mutex.isLocked).toBe(true);
});

test("one timeout covers all, and is the shortest of the locks' own unless set", async () => {
  vi.useFakeTimers();
  const [first, second] = [new Mutex({ timeout: 100 }), new Mutex()];
  const holder = await first.lock();
  using _blocker = await second.lock();
  const request = expect(lockAll([first, second])).rejects.toThrow(LockTimeoutError);
  await vi.advanceTimersByTimeAsync(60);
  holder[Symbol.dispose]();
  await vi.advanceTimersByTimeAsync(39);
  expect([first.isLocked, second.waiters]).toEqual([true, 1]);
  await vi.advanceTimersByTimeAsync(1);
  await request;
  expect(first.isLocked).toBe(false);
});

test('holds nothing when a later lock refuses', async () => {
  const [first, second] = [new Mutex(), new Vault(0)];
  await second.tryDispose();
  await expect(lockAll([first, second])).rejects.toThrow(VaultDisposedError);
  expect(first.isLocked).toBe(false);
});
