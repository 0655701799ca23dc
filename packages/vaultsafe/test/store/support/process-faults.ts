import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Store, StoredVault } from 'vaultsafe/store';
import { describe, expect, test } from 'vitest';
import { type Actor, startActor } from './actors.js';
import { type Address, type Backend, counter, countOf, increment } from './backend.js';

/** Where holders die, a short lease spares the test the wait. */
function impatient(address: Address): Address {
  return address.kind === 'redis' ? { ...address, lease: 400 } : address;
}

/** Checks what counting actors reported against what is stored. They must have ended. */
export async function expectNothingLost(store: Store, name: string, actors: readonly Actor[]) {
  const acknowledged = actors.flatMap((actor) => actor.reports('stored')).map((words) => words.map(Number));
  acknowledged.sort((a, b) => a[0]! - b[0]!);
  // An update that was lost, or two holders at once, would have a count acknowledged twice.
  for (const [index, [count, fence]] of acknowledged.slice(1).entries()) {
    expect(count).toBeGreaterThan(acknowledged[index]![0]!);
    expect(fence).toBeGreaterThan(acknowledged[index]![1]!);
  }
  const vault = new StoredVault(store, name, { initial: () => ({ count: 0, filler: '' }), timeout: 60_000 });
  await using guard = await vault.lock();
  expect(guard.value.count).toBeGreaterThanOrEqual(acknowledged.at(-1)![0]!);
  expect(guard.value.filler === `${guard.value.count},`.repeat(5000)).toBe(true);
}

/** Faults of the processes that share a store. */
export function survivesProcessFaults({ open, address }: Backend) {
  describe('across processes', () => {
    test('eight processes that move money through lockAll keep the total', async () => {
      const names = [randomUUID(), randomUUID(), randomUUID(), randomUUID()];
      const actors = Array.from({ length: 8 }, () => startActor(address(), 'transfer', ...names));
      for (const actor of actors) await actor.says('ready');
      for (const actor of actors) actor.proceed();
      for (const actor of actors) expect(await actor.ended).toEqual([0, null]);

      const moves = actors.flatMap((actor) => actor.reports('moved')).map((words) => words.map(Number));
      const expected = names.map((_name, account) =>
        moves.reduce(
          (sum, [amount, from, to]) => sum + amount! * (Number(to === account) - Number(from === account)),
          100,
        ),
      );
      const balances = await Promise.all(names.map((name) => countOf(counter(open(), name))));
      expect(moves).toHaveLength(120);
      expect(balances).toEqual(expected);
      expect(balances.reduce((a, b) => a + b)).toBe(400);
    });

    test('a holder that is killed stores nothing, and its waiter goes on with a higher fence', async () => {
      const vault = counter(open());
      await increment(vault);
      const holder = startActor(impatient(address()), 'hold', vault.name);
      const [fence] = await holder.says('holding');
      const waiter = vault.lock();
      await holder.kill();
      await using guard = await waiter;
      expect(guard.value.count).toBe(1);
      expect(guard.fence).toBeGreaterThan(Number(fence));
    });

    test('SIGKILL at random points loses no acknowledged update and tears no value', async () => {
      const name = randomUUID();
      const actors: Actor[] = [];
      const lineage = async () => {
        for (let life = 0; life < 3; life++) {
          const actor = startActor(impatient(address()), 'count', name);
          actors.push(actor);
          await actor.says('stored', 2);
          await sleep(Math.random() * 30);
          await actor.kill();
          expect(await actor.ended).toEqual([null, 'SIGKILL']);
        }
      };
      await Promise.all([lineage(), lineage(), lineage()]);
      await expectNothingLost(open(), name, actors);
    });
  });
}

/** For stores whose lock lasts as long as its process. */
export function keepsAStoppedHolder({ open, address }: Backend) {
  test('a holder under SIGSTOP keeps the lock, and stores when it goes on', async () => {
    const vault = counter(open());
    const holder = startActor(address(), 'hold', vault.name);
    await holder.says('holding');
    holder.child.kill('SIGSTOP');
    expect(await vault.tryLock({ timeout: 200 })).toBeUndefined();
    holder.child.kill('SIGCONT');
    holder.proceed();
    expect(await holder.says('released')).toEqual(['stored', 'false']);
    expect(await countOf(vault)).toBe(100);
  });
}
