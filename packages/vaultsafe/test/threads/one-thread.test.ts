import { inspect } from 'node:util';
import { LockReleasedError, WouldDeadlockError, type Guard, type Permit, type ReadGuard } from 'vaultsafe';
import { array, i32, snapshot, struct, u32 } from 'vaultsafe/memory';
import { SharedReadWriteVault, SharedSemaphore, SharedVault, type SharedHandle } from 'vaultsafe/threads';
import { describe, expect, expectTypeOf, test } from 'vitest';
import { Pair } from './workers/layouts.js';

describe('create and attach', () => {
  test('a vault is zeroed unless it is given a first value', () => {
    expect(SharedVault.create(Pair).withLockSync(({ value }) => snapshot(value))).toEqual({ a: 0, b: 0 });
    const vault = SharedVault.create(Pair, { initial: { a: 1, b: 2 } });
    expect(vault.withLockSync(({ value }) => snapshot(value))).toEqual({ a: 1, b: 2 });
  });

  test('a cloned handle and an equal layout give the same lock, name and data', () => {
    const vault = SharedVault.create(Pair, { name: 'pair', initial: { a: 1, b: 2 } });
    const twin = SharedVault.attach(struct({ a: u32, b: u32 }), structuredClone(vault.handle));
    using guard = twin.lockSync();
    expect([twin.id, twin.name, guard.value.b, vault.isLocked]).toEqual([vault.id, 'pair', 2, true]);
  });

  test.each([
    ['another order', struct({ b: u32, a: u32 })],
    ['another type', struct({ a: u32, b: i32 })],
    ['another name', struct({ a: u32, c: u32 })],
    ['another byte order', Pair.withByteOrder('big')],
    ['another shape', array(u32, 2)],
  ])('a layout of the same size with %s is refused', (_, layout) => {
    const { handle } = SharedVault.create(Pair, { name: 'pair' });
    expect(() => SharedVault.attach<unknown>(layout, handle)).toThrow(
      `"pair" was created with the layout ${String(Pair)}, and cannot be attached as ${String(layout)}`,
    );
  });

  test('what is not the right handle is refused with the reason', () => {
    const vault = SharedVault.create(Pair, { name: 'pair' });
    const attach = (handle: unknown) => () => SharedVault.attach(Pair, handle as SharedHandle);
    expect(attach(undefined)).toThrow('handle must be the `handle` of a SharedVault');
    expect(attach(vault)).toThrow('handle must be the `handle` of a SharedVault');
    expect(attach(JSON.parse(JSON.stringify(vault.handle)))).toThrow('not as JSON');
    expect(attach({ ...vault.handle, format: 'vaultsafe/threads 0' })).toThrow('has the format "vaultsafe/threads 0"');
    expect(() => SharedSemaphore.attach(vault.handle)).toThrow('"pair" is a SharedVault: use SharedVault.attach');
  });

  test.each([SharedVault, SharedReadWriteVault, SharedSemaphore])('`new` is refused, with what to write', (type) => {
    expect(() => Reflect.construct(type, [Pair]) as unknown).toThrow(`Use ${type.name}.create or ${type.name}.attach`);
  });

  test('bad arguments are named', () => {
    expect(() => SharedVault.create({} as never)).toThrow(/^layout/);
    expect(() => SharedVault.create(Pair, { wait: 'nap' as never })).toThrow("wait must be 'sleep' or 'spin', not nap");
    expect(() => SharedVault.create(Pair, { initial: { a: -1, b: 0 } })).toThrow(RangeError);
    expect(() => SharedVault.attach(Pair, SharedVault.create(Pair).handle, { timeout: NaN })).toThrow(/^timeout/);
    expect(() => SharedVault.create(Pair).lockSync({ timeout: -1 })).toThrow(/^timeout/);
    expect(() => SharedVault.create(Pair).withLockSync(undefined as never)).toThrow(/^body/);
    expect(() => SharedVault.create(Pair).watch({} as never)).toThrow('worker must be a Worker');
    expect(() => SharedReadWriteVault.create(Pair, { maxReaders: 0 })).toThrow(/^maxReaders/);
    expect(() => SharedSemaphore.create(2 ** 31)).toThrow(/^permits must be at most/);
  });

  test('inspecting a vault or a guard shows no data', () => {
    const vault = SharedVault.create(Pair, { name: 'pair', initial: { a: 123_456, b: 0 } });
    using guard = vault.lockSync();
    expect(inspect([vault, guard], { depth: null }) + JSON.stringify([vault, guard])).not.toMatch(/123456|Buffer/);
  });
});

describe('guards', () => {
  test('they are the guards of every other lock', () => {
    const vault = SharedReadWriteVault.create(u32);
    expectTypeOf<ReturnType<typeof vault.lockSync>>().toEqualTypeOf<Guard<number>>();
    expectTypeOf<ReturnType<typeof vault.read.lockSync>>().toEqualTypeOf<ReadGuard<number>>();
    expectTypeOf<ReturnType<SharedSemaphore['lockSync']>>().toEqualTypeOf<Permit>();
    expect(vault.withLockSync((guard) => ++guard.value)).toBe(1);
  });

  test('replace gives a copy that the vault no longer changes', () => {
    using guard = SharedVault.create(Pair, { initial: { a: 1, b: 2 } }).lockSync();
    const old = guard.replace({ a: 3, b: 4 });
    old.b = 9;
    expect([snapshot(old), snapshot(guard.value)]).toEqual([
      { a: 1, b: 9 },
      { a: 3, b: 4 },
    ]);
  });

  test.each(['read', 'upgradable'] as const)('a write through a %s guard throws, at any depth', (mode) => {
    const vault = SharedReadWriteVault.create(struct({ pair: Pair, row: array(u32, 2) }));
    using guard = vault[mode].lockSync();
    expect(() => (guard.value.pair.a = 1)).toThrow('read-only');
    expect(() => {
      guard.value.row.set(0, 1);
    }).toThrow('read-only');
    expect(() => Object.assign(guard, { value: guard.value })).toThrow('read-only');
    expect(snapshot(guard.value)).toEqual({ pair: { a: 0, b: 0 }, row: [0, 0] });
  });

  test('a released upgradable guard cannot block for an upgrade', () => {
    const vault = SharedReadWriteVault.create(Pair);
    const stale = vault.upgradable.withLockSync((guard) => guard);
    using reader = vault.read.lockSync();
    expect(() => stale.lockSync()).toThrow(LockReleasedError);
  });

  test('a write in a condition throws, and releases the lock', async () => {
    const vault = SharedVault.create(Pair);
    using guard = await vault.lock();
    await expect(guard.waitUntil((pair) => ++pair.a > 0)).rejects.toThrow('read-only');
    expect(vault.isLocked).toBe(false);
  });
});

describe('withLockSync', () => {
  test('it refuses a thenable, by type and at run time, and releases', async () => {
    const vault = SharedVault.create(Pair);
    let rest: Promise<number> | undefined;
    const late = async (guard: Guard<{ a: number; b: number }>) => {
      await Promise.resolve();
      return guard.value.a++;
    };
    // @ts-expect-error -- a promise
    expect(() => vault.withLockSync((guard) => (rest = late(guard)))).toThrow('Use withLock.');
    // @ts-expect-error -- a promise on one path
    expect(() => vault.withLockSync(({ value }) => value.a || Promise.resolve(1))).toThrow(TypeError);
    await expect(rest).rejects.toThrow(LockReleasedError);
    expect(vault.isLocked).toBe(false);
  });

  test('it releases when the body throws, and that does not poison', () => {
    const vault = SharedVault.create(Pair);
    expect(() => vault.withLockSync(({ value }) => (value.a = -1))).toThrow(RangeError);
    expect([vault.isLocked, vault.isPoisoned]).toEqual([false, false]);
  });

  test('a signal that has aborted is thrown even when the lock is free', () => {
    const reason = new Error('stop');
    expect(() => SharedVault.create(Pair).withLockSync(() => 0, { signal: AbortSignal.abort(reason) })).toThrow(reason);
  });
});

describe('blocking behind its own thread', () => {
  const modes = ['write', 'read', 'upgradable'] as const;
  const compatible = ['read read', 'read upgradable', 'upgradable read'];

  test.each(modes.flatMap((held) => modes.map((asked) => [held, asked] as const)))(
    'holding %s and asking for %s, through another attachment',
    async (held, asked) => {
      const vault = SharedReadWriteVault.create(Pair);
      const twin = SharedReadWriteVault.attach(Pair, structuredClone(vault.handle));
      using guard = await (held === 'write' ? vault : vault[held]).lock();
      const ask = () => (asked === 'write' ? twin : twin[asked]).lockSync();
      if (compatible.includes(`${held} ${asked}`)) expect(ask().value.a).toBe(0);
      else expect(ask).toThrow(WouldDeadlockError);
    },
  );

  test('a release does not hand the lock to an async request that cannot run before the next blocking call', async () => {
    const vault = SharedVault.create(Pair);
    const consumer = await vault.lock();
    const woken = consumer.waitUntil(({ a }) => a > 0);
    for (let round = 0; round < 3; round++) vault.withLockSync(({ value }) => value.a++);
    await woken;
    expect(consumer.value.a).toBe(3);
    consumer[Symbol.dispose]();
  });

  test('an upgrade beside its own read', () => {
    const vault = SharedReadWriteVault.create(Pair);
    using upgradable = vault.upgradable.lockSync();
    {
      using read = vault.read.lockSync();
      expect(() => upgradable.lockSync()).toThrow(WouldDeadlockError);
    }
    expect(upgradable.withLockSync(({ value }) => ++value.a)).toBe(1);
  });

  test('permits that only its own release could free', () => {
    const semaphore = SharedSemaphore.create(3);
    using two = semaphore.permits(2).lockSync();
    expect(() => semaphore.permits(2).lockSync()).toThrow(WouldDeadlockError);
    expect(semaphore.withLockSync(() => semaphore.available)).toBe(0);
  });
});
