import { lockAll, LockReleasedError, LockTimeoutError, WouldDeadlockError } from 'vaultsafe';
import { equal, ok, rejects, throws } from './assertions.js';
import { assertFree, type Case, release } from './subject.js';

export const exclusion: Case[] = [
  {
    name: 'admits one holder at a time',
    async run({ create }) {
      const lock = await create();
      let inside = 0;
      let most = 0;
      const task = async () => {
        for (let round = 0; round < 3; round++) {
          await using _guard = await lock.lock();
          most = Math.max(most, ++inside);
          await new Promise((resolve) => setTimeout(resolve));
          inside--;
        }
      };
      await Promise.all([task(), task(), task(), task()]);
      equal(most, 1);
    },
  },
  {
    name: 'shows each holder what the one before it wrote',
    needs: ['data'],
    async run({ create }) {
      const vault = await create();
      const increment = () =>
        vault.withLock(async (guard) => {
          const { count } = guard.value;
          await Promise.resolve();
          guard.value.count = count + 1;
        });
      await Promise.all(Array.from({ length: 20 }, increment));
      equal(await vault.withLock((guard) => guard.value.count), 20);
    },
  },
  {
    name: 'serves waiters in the order that they came',
    needs: ['fifo'],
    async run({ create, pending }) {
      const lock = await create();
      const holder = await lock.lock();
      const order: number[] = [];
      const requests = [];
      for (const place of [0, 1, 2, 3, 4]) requests.push(await pending(lock.withLock(() => order.push(place))));
      await release(holder);
      await lock.withLock(() => order.push(5));
      await Promise.all(requests.map(({ outcome }) => outcome));
      equal(order, [0, 1, 2, 3, 4, 5]);
    },
  },
  {
    name: 'ignores a second release, which would let two holders in',
    async run({ create, pending }) {
      const lock = await create();
      const first = await lock.lock();
      await release(first);
      const second = await lock.lock();
      await release(first);
      const third = await pending(lock.lock());
      await release(second);
      await release(await third.outcome);
    },
  },
  {
    name: 'refuses the value of a released guard',
    needs: ['data'],
    async run({ create }) {
      const guard = await (await create()).lock();
      await release(guard);
      throws(() => guard.value, LockReleasedError);
    },
  },
  {
    name: 'withLock holds the lock until its promise settles, and gives its result',
    async run({ create }) {
      const lock = await create();
      const result = await lock.withLock(async () => {
        await Promise.resolve();
        equal(await lock.tryLock(), undefined);
        return 'result';
      });
      equal(result, 'result');
      await assertFree(lock);
    },
  },
  {
    name: 'withLock releases when its body throws or rejects',
    async run({ create }) {
      const lock = await create();
      const error = new Error('from the body');
      const fail = () => {
        throw error;
      };
      await rejects(lock.withLock(fail), error);
      await rejects(
        lock.withLock(() => Promise.reject(error)),
        error,
      );
      await assertFree(lock);
    },
  },
  {
    name: 'tryLock takes a free lock, and gives undefined for a held one',
    async run({ create }) {
      const lock = await create();
      const guard = await lock.tryLock();
      equal(await lock.tryLock(), undefined);
      await release(guard);
    },
  },
  {
    name: 'tryLockSync takes a free lock, which plain using releases',
    needs: ['sync'],
    async run({ create }) {
      const lock = await create();
      {
        using guard = lock.tryLockSync();
        ok(guard !== undefined, 'a free lock is granted');
        equal(lock.tryLockSync(), undefined);
      }
      await release(lock.tryLockSync());
    },
  },
  {
    name: 'tryLockSync does not pass a waiter',
    needs: ['sync', 'fifo'],
    async run({ create, pending }) {
      const lock = await create();
      const holder = lock.tryLockSync()!;
      const waiter = await pending(lock.lock());
      holder[Symbol.dispose]();
      equal(lock.tryLockSync(), undefined);
      await release(await waiter.outcome);
    },
  },
  {
    name: 'reports its name, whether it is held and how many wait',
    needs: ['status'],
    async run({ create, pending }) {
      const lock = await create({ name: 'ledger' });
      const status = () => [lock.name, lock.isLocked, lock.waiters];
      equal(status(), ['ledger', false, 0]);
      const holder = await lock.lock();
      const waiter = await pending(lock.lock());
      equal(status(), ['ledger', true, 1]);
      await release(holder);
      await release(await waiter.outcome);
      equal(status(), ['ledger', false, 0]);
    },
  },
  {
    name: 'lockAll in opposite orders does not deadlock',
    async run({ create }) {
      const [a, b] = [await create(), await create()];
      const both = async (first: typeof a, second: typeof a) => {
        for (let round = 0; round < 3; round++) {
          await using _all = await lockAll([first, second]);
          equal(await first.tryLock(), undefined);
          equal(await second.tryLock(), undefined);
        }
      };
      await Promise.all([both(a, b), both(b, a)]);
    },
  },
  {
    name: 'lockAll gives the guards in the order given',
    needs: ['data'],
    async run({ create }) {
      const [a, b] = [await create(), await create()];
      await b.withLock((guard) => (guard.value.count = 1));
      await using forward = await lockAll([a, b]);
      equal([forward.guards[0].value.count, forward.guards[1].value.count], [0, 1]);
      await release(forward);
      await using backward = await lockAll([b, a]);
      equal([backward.guards[0].value.count, backward.guards[1].value.count], [1, 0]);
    },
  },
  {
    name: 'lockAll holds nothing after a timeout',
    async run({ create }) {
      const [a, b] = [await create(), await create()];
      for (const [busy, other] of [[a, b] as const, [b, a] as const]) {
        await using _holder = await busy.lock();
        await rejects(lockAll([a, b], { timeout: 20 }), LockTimeoutError);
        await assertFree(other);
      }
    },
  },
  {
    name: 'lockAll refuses one lock given twice',
    async run({ create }) {
      const lock = await create();
      await rejects(lockAll([lock, lock]), WouldDeadlockError);
      await assertFree(lock);
    },
  },
];
