import { LockTimeoutError, QueueFullError, VaultDisposedError } from 'vaultsafe';
import { equal, ok, rejects } from './assertions.js';
import { assertFree, type Case, release } from './subject.js';

const reason = new Error('no longer wanted');

export const waiting: Case[] = [
  {
    name: 'times out no earlier than asked, and names the lock',
    async run({ create }) {
      const lock = await create({ name: 'ledger' });
      await using _holder = await lock.lock();
      const start = performance.now();
      await rejects(lock.lock({ timeout: 30 }), LockTimeoutError, /ledger/);
      const waited = performance.now() - start;
      ok(waited >= 30 - 1e-3, `the wait of ${waited} ms lasted 30 ms`);
    },
  },
  {
    name: "uses the lock's own timeout by default, which does not bind lockForever",
    async run({ create, pending }) {
      const lock = await create({ timeout: 20 });
      const holder = await lock.lockForever();
      const patient = await pending(lock.lockForever());
      const infinite = await pending(lock.withLock(() => 'served', { timeout: Infinity }));
      await rejects(lock.lock(), LockTimeoutError);
      await release(holder);
      await Promise.all([patient.outcome.then(release), infinite.outcome]);
    },
  },
  {
    name: 'with a timeout of 0, takes a free lock and rejects for a held one',
    async run({ create }) {
      const lock = await create();
      await using _holder = await lock.lock({ timeout: 0 });
      await rejects(lock.lock({ timeout: 0 }), LockTimeoutError);
    },
  },
  {
    name: 'waits out a timeout beyond 2^31 ms',
    async run({ create, pending }) {
      const lock = await create();
      const holder = await lock.lock();
      const waiter = await pending(lock.lock({ timeout: 2 ** 32 }));
      equal(await lock.tryLock({ timeout: 10 }), undefined);
      await release(holder);
      await release(await waiter.outcome);
    },
  },
  {
    name: 'tryLock waits as long as it is told to',
    async run({ create, pending }) {
      const lock = await create();
      const holder = await lock.lock();
      equal(await lock.tryLock({ timeout: 10 }), undefined);
      const waiter = await pending(lock.tryLock({ timeout: 60_000 }));
      await release(holder);
      await release(await waiter.outcome);
    },
  },
  {
    name: 'is free once its holder leaves, after all its waiters timed out',
    async run({ create }) {
      const lock = await create();
      const holder = await lock.lock();
      await Promise.all([10, 5, 10].map((timeout) => rejects(lock.lock({ timeout }), LockTimeoutError)));
      await release(holder);
      await assertFree(lock);
    },
  },
  {
    name: 'rejects for an aborted signal, even when free',
    async run({ create }) {
      const lock = await create();
      const signal = AbortSignal.abort(reason);
      await rejects(lock.lock({ signal }), reason);
      await rejects(lock.tryLock({ signal }), reason);
      await rejects(lock.lockForever({ signal }), reason);
      await rejects(
        lock.withLock(() => 'ran', { signal }),
        reason,
      );
      await assertFree(lock);
    },
  },
  {
    name: "ends a wait with the signal's reason, and serves the next waiter",
    async run({ create, pending }) {
      const lock = await create();
      const holder = await lock.lock();
      const controller = new AbortController();
      const aborted = await pending(lock.lock({ signal: controller.signal }));
      const next = await pending(lock.lock());
      controller.abort(reason);
      await rejects(aborted.outcome, reason);
      await release(holder);
      await release(await next.outcome);
    },
  },
  {
    name: 'leaks nothing when an abort races the grant',
    async run({ create, pending }) {
      const lock = await create();
      for (let ticks = 0; ticks < 5; ticks++) {
        const holder = await lock.lock();
        const controller = new AbortController();
        const waiter = await pending(lock.lock({ signal: controller.signal }));
        const released = release(holder);
        for (let tick = 0; tick < ticks; tick++) await Promise.resolve();
        controller.abort(reason);
        await released;
        await waiter.outcome.then(release, (error: unknown) => {
          equal(error, reason);
        });
        await assertFree(lock);
      }
    },
  },
  {
    name: 'keeps a lock whose signal aborts after the grant',
    async run({ create }) {
      const lock = await create();
      const controller = new AbortController();
      await using _holder = await lock.lock({ signal: controller.signal });
      controller.abort(reason);
      equal(await lock.tryLock(), undefined);
    },
  },
  {
    name: 'rejects a bad timeout or signal by name',
    async run({ create }) {
      const lock = await create();
      await rejects(lock.lock({ timeout: NaN }), RangeError, /timeout/);
      await rejects(lock.tryLock({ timeout: -1 }), RangeError, /timeout/);
      await rejects(lock.lock({ timeout: '5' as never }), TypeError, /timeout/);
      await rejects(lock.lock({ signal: new AbortController() as never }), TypeError, /signal/);
      await rejects(lock.lock(5000 as never), TypeError, /options/);
      await assertFree(lock);
    },
  },
  {
    name: 'refuses a waiter past maxWaiters, and has room again when one leaves',
    needs: ['maxWaiters'],
    async run({ create, pending }) {
      const lock = await create({ maxWaiters: 1 });
      const holder = await lock.lock();
      const controller = new AbortController();
      const first = await pending(lock.lock({ signal: controller.signal }));
      await rejects(lock.lock(), QueueFullError);
      equal(await lock.tryLock(), undefined);
      controller.abort(reason);
      await rejects(first.outcome, reason);
      const second = await pending(lock.lock());
      await release(holder);
      await release(await second.outcome);
    },
  },
  {
    name: 'disposal waits for earlier requests and refuses later ones',
    needs: ['disposal'],
    async run({ create, pending }) {
      const vault = await create();
      const holder = await vault.lock();
      const earlier = await pending(vault.withLock(() => 'served'));
      const disposal = await pending(Promise.resolve(vault[Symbol.asyncDispose]()));
      await rejects(vault.lock(), VaultDisposedError);
      await release(holder);
      equal(await earlier.outcome, 'served');
      await disposal.outcome;
      await rejects(vault.tryLock(), VaultDisposedError);
      await vault[Symbol.asyncDispose]();
    },
  },
  {
    name: 'stays usable after a disposal that timed out',
    needs: ['disposal'],
    async run({ create }) {
      const vault = await create({ timeout: 20 });
      const holder = await vault.lockForever();
      equal(await vault.tryDispose({ timeout: 5 }), false);
      await rejects(vault[Symbol.asyncDispose](), LockTimeoutError);
      await release(holder);
      await assertFree(vault);
      equal(await vault.tryDispose({ timeout: 5000 }), true);
    },
  },
];
