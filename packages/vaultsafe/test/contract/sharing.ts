import { lockAll, LockReleasedError, WouldDeadlockError } from 'vaultsafe';
import { equal, rejects, throws } from './assertions.js';
import { assertFree, type Case, release } from './subject.js';

export const sharing: Case[] = [
  {
    name: 'readers share, and exclude a writer',
    needs: ['read'],
    async run({ create, pending }) {
      const vault = await create();
      const readers = [await vault.read.lock(), await vault.read.lock()];
      const writer = await pending(vault.lock());
      await release(readers[0]);
      await pending(writer.outcome);
      await release(readers[1]);
      await using _write = await writer.outcome;
      equal(await vault.read.tryLock(), undefined);
    },
  },
  {
    name: 'every mode has the same id',
    needs: ['read'],
    async run({ create }) {
      const vault = await create();
      equal(vault.read.id, vault.id);
      await rejects(lockAll([vault.read, vault]), WouldDeadlockError);
    },
  },
  {
    name: 'a waiting writer holds back later readers',
    needs: ['read', 'fifo'],
    async run({ create, pending }) {
      const vault = await create();
      const first = await vault.read.lock();
      const writer = await pending(vault.withLock((guard) => (guard.value.count = 1)));
      const reader = await pending(vault.read.withLock((guard) => guard.value.count));
      await release(first);
      equal(await reader.outcome, 1);
      await writer.outcome;
    },
  },
  {
    name: 'readers behind a writer are served when it gives up',
    needs: ['read', 'fifo'],
    async run({ create, pending }) {
      const vault = await create();
      await using _first = await vault.read.lock();
      const controller = new AbortController();
      const writer = await pending(vault.lock({ signal: controller.signal }));
      const readers = [await pending(vault.read.lock()), await pending(vault.read.lock())];
      const reason = new Error('gave up');
      controller.abort(reason);
      await rejects(writer.outcome, reason);
      for (const guard of await Promise.all(readers.map(({ outcome }) => outcome))) await release(guard);
    },
  },
  {
    name: 'admits no more than maxReaders',
    needs: ['read', 'maxReaders'],
    async run({ create, pending }) {
      const vault = await create({ maxReaders: 2 });
      const first = await vault.read.lock();
      await using _second = await vault.read.lock();
      const third = await pending(vault.read.lock());
      await release(first);
      await release(await third.outcome);
    },
  },
  {
    name: 'an upgradable holder shares with readers only',
    needs: ['upgradable'],
    async run({ create }) {
      const vault = await create();
      await using _upgradable = await vault.upgradable.lock();
      await release(await vault.read.tryLock());
      equal(await vault.upgradable.tryLock(), undefined);
      equal(await vault.tryLock(), undefined);
    },
  },
  {
    name: 'an upgrade waits for readers, and goes ahead of a queued writer',
    needs: ['upgradable'],
    async run({ create, pending }) {
      const vault = await create();
      const upgradable = await vault.upgradable.lock();
      const reader = await vault.read.lock();
      const writer = await pending(vault.withLock((guard) => guard.value.count));
      const upgrade = await pending(upgradable.withLock((guard) => (guard.value.count = 7)));
      await release(reader);
      await upgrade.outcome;
      equal(upgradable.value.count, 7);
      await pending(writer.outcome);
      await release(upgradable);
      equal(await writer.outcome, 7);
    },
  },
  {
    name: 'releasing an upgrade returns to upgradable',
    needs: ['upgradable'],
    async run({ create }) {
      const vault = await create();
      await using upgradable = await vault.upgradable.lock();
      const write = await upgradable.lock();
      equal(await vault.read.tryLock(), undefined);
      equal(await upgradable.tryLock(), undefined);
      await release(write);
      await release(await vault.read.tryLock());
      equal(await vault.tryLock(), undefined);
      await release(await upgradable.tryLock());
    },
  },
  {
    name: 'releasing an upgradable guard cancels its pending upgrade',
    needs: ['upgradable'],
    async run({ create, pending }) {
      const vault = await create();
      const upgradable = await vault.upgradable.lock();
      const reader = await vault.read.lock();
      const upgrade = await pending(upgradable.lock());
      await release(upgradable);
      await rejects(upgrade.outcome, LockReleasedError);
      await rejects(upgradable.lock(), LockReleasedError);
      await release(reader);
      await assertFree(vault);
    },
  },
  {
    name: 'releasing an upgradable guard releases its write guard',
    needs: ['upgradable'],
    async run({ create }) {
      const vault = await create();
      const upgradable = await vault.upgradable.lock();
      const write = await upgradable.lock();
      await release(upgradable);
      throws(() => write.value, LockReleasedError);
      await assertFree(vault);
    },
  },
  {
    name: 'a holder may upgrade past a full queue',
    needs: ['upgradable', 'maxWaiters'],
    async run({ create, pending }) {
      const vault = await create({ maxWaiters: 0 });
      await using upgradable = await vault.upgradable.lock();
      const reader = await vault.read.lock();
      const upgrade = await pending(upgradable.lock());
      await release(reader);
      await release(await upgrade.outcome);
    },
  },
  {
    name: 'a holder may upgrade while disposal waits',
    needs: ['upgradable', 'disposal'],
    async run({ create, pending }) {
      const vault = await create();
      const upgradable = await vault.upgradable.lock();
      const disposal = await pending(vault.tryDispose({ timeout: 60_000 }));
      await release(await upgradable.lock());
      await release(upgradable);
      equal(await disposal.outcome, true);
    },
  },
];
