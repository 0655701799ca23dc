import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Lock, LockTimeoutError } from 'vaultsafe';
import { type Store, StoredVault, UnstorableValueError } from 'vaultsafe/store';
import { describe, expect, test } from 'vitest';
import { TURN } from '../../../dist/store/waiting.js';
import { contract } from '../../contract/index.js';
import { type Backend, counter, countOf, increment, release, until } from './backend.js';

/** A lock that makes each request through a store of its own, so that all waiting is done in the store. */
function scattered<G>(open: () => Lock<G>): Lock<G> {
  return {
    id: open().id,
    lock: (options) => open().lock(options),
    tryLock: (options) => open().tryLock(options),
    lockForever: (options) => open().lockForever(options),
    withLock: (body, options) => open().withLock(body, options),
  };
}

/** The contract suite, within one process and as if across many. */
export function passesTheContract({ open }: Pick<Backend, 'open'>) {
  const nameFor = (options?: { name?: string | undefined }) => `${options?.name ?? ''} ${randomUUID()}`;

  describe('contract, through one store', () => {
    const cases = contract({
      capabilities: ['data', 'read', 'fifo', 'maxWaiters'],
      create: (options) => counter(open(), nameFor(options), options),
    });
    for (const { name, run } of cases) test(name, run);
  });

  describe('contract, each request through another store', () => {
    const cases = contract({
      capabilities: ['data', 'read'],
      latency: 15,
      create(options) {
        const name = nameFor(options);
        const vault = () => counter(open(), name, options);
        return { ...scattered(vault), read: scattered(() => vault().read) };
      },
    });
    for (const { name, run } of cases) test(name, run);
  });
}

/** What a stored vault means, whatever its store. */
export function behavesAsAStore(backend: Backend) {
  const { open } = backend;
  const twoOf = () => {
    const name = randomUUID();
    return [counter(open(), name), counter(open(), name)] as const;
  };

  describe('meaning', () => {
    test('a release stores the value for another store to load', async () => {
      const [mine, theirs] = twoOf();
      {
        await using guard = await mine.lock();
        guard.value.count++;
      }
      expect(await countOf(theirs)).toBe(1);
      expect(theirs.id).toBe(mine.id);
    });

    test('an unchanged value is not written', async () => {
      const vault = counter(open());
      await increment(vault);
      const before = await backend.writeMark(vault.name);
      await vault.withLock((guard) => (guard.value = { count: 1 }));
      expect(await backend.writeMark(vault.name)).toEqual(before);
      await increment(vault);
      expect(await backend.writeMark(vault.name)).not.toEqual(before);
    });

    test('a value that cannot be stored leaves the old one, and the lock free', async () => {
      const [mine, theirs] = twoOf();
      await increment(mine);
      const spoil = mine.withLock((guard) => Object.assign(guard.value, { count: 2, run: () => 0 }));
      await expect(spoil).rejects.toThrow(UnstorableValueError);
      expect(await increment(theirs)).toBe(2);
    });

    test('the fence rises with each write hold, stored or not', async () => {
      const vaults = twoOf();
      let last = 0;
      for (let round = 0; round < 12; round++) {
        await using guard = await vaults[round % 2]!.lock();
        expect(Number.isSafeInteger(guard.fence)).toBe(true);
        expect(guard.fence).toBeGreaterThan(last);
        last = guard.fence;
        if (round % 3 > 0) guard.value.count++;
        if (round % 3 > 1) guard.discard();
      }
    });

    test('names are data, and never collide', async () => {
      const long = 'n'.repeat(999);
      const names = [
        '',
        '.',
        '../x',
        '/x',
        'x',
        'X',
        'x ',
        'CON',
        'a\0b',
        'a\nb',
        `'); DROP TABLE vaultsafe_vaults; --`,
      ];
      names.push('"', '\\', '{a}', '*', "]] redis.call('FLUSHALL')", '\u00e9', 'e\u0301', '\ud800', '\ud801', '\ufffd');
      names.push('🔐', `${long}a`, `${long}b`, '__proto__');
      const store = open();
      for (const [index, name] of names.entries()) {
        await counter(store, name).withLock((guard) => (guard.value.count += index + 1));
      }
      for (const [index, name] of names.entries()) expect(await countOf(counter(store, name))).toBe(index + 1);
    });

    test('any text and a large value come back whole', async () => {
      const value = `\0'"\\$1\r\n\ud800🔐${'é'.repeat(1_500_000)}`;
      const text = (store: Store) => new StoredVault(store, 'large', { initial: () => '' });
      await text(open()).withLock((guard) => (guard.value = value));
      expect(await text(open()).read.withLock((guard) => guard.value === value)).toBe(true);
    });

    test('a writer that waits in the store holds back later readers, until it gives up', async () => {
      const [mine, theirs] = twoOf();
      await using _first = await mine.read.lock();
      const controller = new AbortController();
      const writer = theirs.lock({ signal: controller.signal });
      await until(async () => (await backend.waiting(mine.name)) === 1);
      await expect(mine.read.lock({ timeout: 20 })).rejects.toThrow(LockTimeoutError);
      controller.abort(new Error('gave up'));
      await expect(writer).rejects.toThrow('gave up');
      await release(await mine.read.lock({ timeout: 5000 }));
    });

    test('a holder that locks again at once goes behind a waiter when its turn is over', async () => {
      const [mine, theirs] = twoOf();
      const guard = await mine.lock();
      const waiter = increment(theirs);
      await until(async () => (await backend.waiting(mine.name)) === 1);
      const again = increment(mine);
      await sleep(TURN + 5);
      await release(guard);
      expect([await waiter, await again]).toEqual([1, 2]);
    });

    test('readers who try at the same instant all get in', async () => {
      const vaults = twoOf();
      const guards = await Promise.all([...vaults, ...vaults].map((vault) => vault.read.tryLock()));
      expect(guards.map((guard) => guard?.value.count)).toEqual([0, 0, 0, 0]);
      await Promise.all(guards.map(release));
    });
  });
}
