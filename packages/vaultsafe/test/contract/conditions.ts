import { lockAll, LockReleasedError, LockTimeoutError, VaultDisposedError, WouldDeadlockError } from 'vaultsafe';
import { equal, rejects, throws } from './assertions.js';
import { assertFree, type Case, release } from './subject.js';

const never = () => false;

export const conditions: Case[] = [
  {
    name: 'waitUntil keeps the lock when the condition already holds',
    needs: ['waitUntil'],
    async run({ create, pending }) {
      const vault = await create();
      const guard = await vault.lock();
      const writer = await pending(vault.withLock((other) => other.value.count++));
      await guard.waitUntil(({ count }) => count === 0);
      equal(guard.value.count, 0);
      await release(guard);
      await writer.outcome;
    },
  },
  {
    name: 'waitUntil lets others in, and has the lock again once the condition holds',
    needs: ['waitUntil'],
    async run({ create, pending }) {
      const vault = await create();
      await using guard = await vault.lock();
      const wait = await pending(guard.waitUntil(({ count }) => count === 2));
      throws(() => guard.value, LockReleasedError);
      await vault.withLock((other) => other.value.count++);
      await pending(wait.outcome);
      await vault.withLock((other) => other.value.count++);
      await wait.outcome;
      equal(guard.value.count, 2);
      equal(await vault.tryLock(), undefined);
    },
  },
  {
    name: 'waitUntil loses no wake-up along a chain of waiters',
    needs: ['waitUntil'],
    async run({ create }) {
      const vault = await create();
      const order: number[] = [];
      const takeTurn = (turn: number) =>
        vault.withLock(async (guard) => {
          await guard.waitUntil(({ count }) => count === turn);
          order.push(guard.value.count++);
        });
      await Promise.all([4, 2, 3, 1, 0].map(takeTurn));
      equal(order, [0, 1, 2, 3, 4]);
    },
  },
  {
    name: 'waitUntil leaves the guard released after a timeout, an abort or a throwing condition',
    needs: ['waitUntil'],
    async run({ create, pending }) {
      const vault = await create();
      const error = new Error('enough');

      const timed = await vault.lock();
      await rejects(timed.waitUntil(never, { timeout: 10 }), LockTimeoutError);

      const aborted = await vault.lock();
      const controller = new AbortController();
      const wait = await pending(aborted.waitUntil(never, { signal: controller.signal }));
      controller.abort(error);
      await rejects(wait.outcome, error);

      const throwing = await vault.lock();
      const failing = await pending(
        throwing.waitUntil(({ count }) => {
          if (count > 0) throw error;
          return false;
        }),
      );
      await vault.withLock((other) => other.value.count++);
      await rejects(failing.outcome, error);

      for (const guard of [timed, aborted, throwing]) throws(() => guard.value, LockReleasedError);
      await assertFree(vault);
    },
  },
  {
    name: 'releasing a guard ends its waitUntil',
    needs: ['waitUntil'],
    async run({ create, pending }) {
      const vault = await create();
      const guard = await vault.lock();
      const wait = await pending(guard.waitUntil(({ count }) => count > 0));
      await release(guard);
      await vault.withLock((other) => other.value.count++);
      await rejects(wait.outcome, LockReleasedError);
      await assertFree(vault);
    },
  },
  {
    name: "waitUntil refuses lockAll's guard",
    needs: ['waitUntil'],
    async run({ create }) {
      await using all = await lockAll([await create(), await create()]);
      await rejects(all.guards[0].waitUntil(never), WouldDeadlockError);
    },
  },
  {
    name: "waitUntil refuses an upgrade's guard, and is woken by an upgrade's write",
    needs: ['waitUntil', 'upgradable'],
    async run({ create, pending }) {
      const vault = await create();
      await using guard = await vault.lock();
      const wait = await pending(guard.waitUntil(({ count }) => count > 0));
      {
        await using upgradable = await vault.upgradable.lock();
        await using write = await upgradable.lock();
        await rejects(write.waitUntil(never), WouldDeadlockError);
        write.value.count++;
      }
      await wait.outcome;
      equal(guard.value.count, 1);
    },
  },
  {
    name: 'disposal ends waitUntil',
    needs: ['waitUntil', 'disposal'],
    async run({ create, pending }) {
      const vault = await create();
      const guard = await vault.lock();
      const wait = await pending(guard.waitUntil(never));
      await vault[Symbol.asyncDispose]();
      await rejects(wait.outcome, VaultDisposedError);
    },
  },
];
