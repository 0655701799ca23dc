import { once } from 'node:events';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import { Redis as Redis6 } from 'ioredis6';
import { lockAll } from 'vaultsafe';
import { LockLostError, StoreError } from 'vaultsafe/store';
import { redisStore } from 'vaultsafe/store/redis';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { keyOf } from '../../dist/store/format.js';
import { Lease } from '../../dist/store/redis/lease.js';
import { startActor } from './support/actors.js';
import { type Backend, counter, countOf, increment, release, until } from './support/backend.js';
import { behavesAsAStore, passesTheContract } from './support/every-store.js';
import { expectNothingLost, survivesProcessFaults } from './support/process-faults.js';
import { startProxy } from './support/proxy.js';
import { expectSample, readSample } from './support/sample.js';
import { freePort, lacks, LOOPBACK, type Server, startRedis } from './support/servers.js';

/** So long that only a message can end a wait in time. */
const LONG = { lease: 3_600_000 };
const hashOf = (name: string) => `vaultsafe:{${keyOf(name)}}`;
const ignore = () => undefined;

test('says what to install when it is given no client, and names a bad lease', () => {
  for (const bad of [undefined, 'redis://localhost', {}]) {
    expect(() => redisStore(bad as never)).toThrow(/npm install ioredis/);
  }
  const client = new Redis('redis://me:secret@cache.example:6380/2', { lazyConnect: true, keyPrefix: 'app:' });
  for (const lease of [0, NaN, 100.5, Infinity]) expect(() => redisStore(client, { lease })).toThrow(/lease must be/);
  expect(redisStore(client).id).toBe('redis:cache.example:6380/2/app:');
});

test.each([false, true])('a renewal that answers %s after the release raises no alarm', async (answer) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const renewals: ((isHeld: boolean) => void)[] = [];
  const onLost = vi.fn();
  const lease = new Lease(300, performance.now(), () => new Promise((resolve) => renewals.push(resolve)), onLost);
  await vi.advanceTimersByTimeAsync(100);
  lease.stop();
  renewals[0]!(answer);
  await vi.advanceTimersByTimeAsync(1000);
  expect(onLost).not.toHaveBeenCalled();
  expect(renewals).toHaveLength(1);
});

describe.skipIf(lacks('redis-server'))('on a server', () => {
  let server: Server;
  let shared: Redis;
  const clientForTest = (options: RedisOptions = {}) => {
    const client = new Redis({ host: LOOPBACK, port: server.port, ...options }).on('error', ignore);
    onTestFinished(() => {
      client.disconnect();
    });
    return client;
  };

  beforeAll(async () => {
    server = await startRedis(['--appendonly', 'yes', '--appendfsync', 'no']);
    shared = new Redis(server.port, LOOPBACK).on('error', ignore);
  });
  afterAll(async () => {
    shared.disconnect();
    await server.remove();
  });

  const backend: Backend = {
    open: () => redisStore(shared, LONG),
    address: () => ({ kind: 'redis', port: server.port, lease: 30_000 }),
    // A waiter keeps its place only once it can be told of its turn.
    async waiting(name) {
      const queue = (await shared.hget(hashOf(name), 'queue')) ?? '';
      const channels = (await shared.pubsub('CHANNELS')) as string[];
      const waiters = [...queue.matchAll(/([\w-]+)\.\d+ . q/g)];
      return waiters.filter(([, address]) => channels.includes(`vaultsafe:${address!}`)).length;
    },
    // The append-only file has each write to the field.
    async writeMark(name) {
      await shared.ping();
      const log = fs.readFileSync(`${server.directory}/appendonlydir/appendonly.aof.1.incr.aof`, 'utf8');
      return log.split(`"name":"${name}"`).length;
    },
  };
  const untilWaiting = (name: string, count: number) => until(async () => (await backend.waiting(name)) === count);

  passesTheContract(backend);
  behavesAsAStore(backend);
  survivesProcessFaults(backend);

  describe('with ioredis 6', () => {
    let client: Redis6;
    beforeAll(() => {
      client = new Redis6(server.port, LOOPBACK);
      return () => {
        client.disconnect();
      };
    });
    passesTheContract({ open: () => redisStore(client, LONG) });
  });

  test('opens the sample of format 1', async () => {
    const client = clientForTest({ db: 1 });
    const hashes = JSON.parse(readSample('redis.json')) as Record<string, object>;
    for (const [key, fields] of Object.entries(hashes)) await client.hset(key, fields);
    await expectSample(redisStore(client));
  });

  test.each<RedisOptions>([
    {},
    { keyPrefix: 'app:', db: 2 },
    { stringNumbers: true, enableAutoPipelining: true },
    { lazyConnect: true, enableOfflineQueue: false, autoResubscribe: false },
  ])('a waiter is woken, with the options %j', async (options) => {
    const client = clientForTest(options);
    if (options.lazyConnect) await client.connect();
    const vault = counter(redisStore(client, LONG));
    const holder = await vault.lock();
    const before = (await shared.pubsub('CHANNELS')) as string[];
    const waiter = increment(counter(redisStore(client, LONG), vault.name));
    await until(async () => ((await shared.pubsub('CHANNELS')) as string[]).some((name) => !before.includes(name)));
    await release(holder);
    expect(await waiter).toBe(1);
  });

  test('waiters are served in order, and send nothing while they wait', async () => {
    const vault = counter(backend.open());
    const holder = await vault.lock();
    const clients = [clientForTest(), clientForTest(), clientForTest()];
    const waiters = [];
    for (const client of clients) {
      waiters.push(increment(counter(redisStore(client, LONG), vault.name)));
      await untilWaiting(vault.name, waiters.length);
    }
    const calls = vi.spyOn(clients[0]!, 'evalsha');
    await sleep(350);
    // One look may still be owed to the subscription's start.
    expect(calls.mock.calls.length).toBeLessThan(2);
    await release(holder);
    expect(await Promise.all(waiters)).toEqual([1, 2, 3]);
  });

  describe('within a turn', () => {
    /** A holder whose turn lasts so many milliseconds more, and a waiter from another client. */
    async function contended(client: Redis, turn: number) {
      const vault = counter(redisStore(client, LONG));
      const holder = await vault.lock();
      const waiter = increment(counter(redisStore(clientForTest(), LONG), vault.name));
      await untilWaiting(vault.name, 1);
      await shared.hset(hashOf(vault.name), 'turn', Date.now() + turn);
      return { vault, holder, waiter };
    }

    test('a client may write again ahead of a waiter, and hands over as soon as it has no more to do', async () => {
      const { vault, holder, waiter } = await contended(clientForTest(), LONG.lease);
      await release(holder);
      expect([await increment(vault), await increment(vault), await waiter]).toEqual([1, 2, 3]);
    });

    test('its readers go behind the waiter', async () => {
      const { vault, holder, waiter } = await contended(clientForTest(), LONG.lease);
      await release(holder);
      expect([await countOf(vault), await waiter]).toEqual([1, 1]);
    });

    test('a client that goes away keeps a waiter only until the turn ends', async () => {
      const client = clientForTest();
      const { holder, waiter } = await contended(client, 200);
      await release(holder);
      client.disconnect();
      expect(await waiter).toBe(1);
    });
  });

  test('a waiter that has died holds nobody up, and the second connection closes with the first', async () => {
    const vault = counter(backend.open());
    const holder = await vault.lock();
    const doomed = clientForTest();
    const ended = counter(redisStore(doomed, LONG), vault.name)
      .lock()
      .catch((error: unknown) => error);
    await untilWaiting(vault.name, 1);
    doomed.disconnect();
    expect(await ended).toBeInstanceOf(StoreError);
    await untilWaiting(vault.name, 0);
    await release(holder);
    expect(await increment(vault)).toBe(1);
  });

  test('a user who may not use channels still gets the lock', async () => {
    await shared.acl('SETUSER', 'mute', 'on', '>password', '~vaultsafe:*', '+@all', 'resetchannels');
    const client = clientForTest({ username: 'mute', password: 'password' });
    const race = [1, 2, 3].map(() => increment(counter(redisStore(client, LONG), 'mute')));
    expect((await Promise.all(race)).sort()).toEqual([1, 2, 3]);
  });

  test('a live holder renews its lease', async () => {
    const client = clientForTest();
    const vault = counter(redisStore(client, { lease: 3000 }));
    await using guard = await vault.lock();
    const entry = await shared.hget(hashOf(vault.name), 'queue');
    await until(async () => (await shared.hget(hashOf(vault.name), 'queue')) !== entry);
    const expiryOf = (queue: string | null) => Number(/ h (\d+);/.exec(queue!)![1]);
    expect(expiryOf(await shared.hget(hashOf(vault.name), 'queue'))).toBeGreaterThan(expiryOf(entry));
    expect(guard.signal.aborted).toBe(false);
  });

  test('SIGSTOP past the lease loses the lock, and the late write is refused', async () => {
    const vault = counter(backend.open());
    const holder = startActor({ kind: 'redis', port: server.port, lease: 400 }, 'hold', vault.name);
    const [fence] = await holder.says('holding');
    holder.child.kill('SIGSTOP');
    expect(await vault.withLock((guard) => [++guard.value.count, guard.fence > Number(fence)])).toEqual([1, true]);
    holder.proceed();
    holder.child.kill('SIGCONT');
    expect(await holder.says('released')).toEqual(['LockLostError', 'true']);
    expect(await countOf(vault)).toBe(1);
  });

  test('a lease that has run out is not taken again, though nobody else wanted it', async () => {
    const vault = counter(redisStore(shared, { lease: 300 }));
    const guard = await vault.lock();
    guard.value.count = 100;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 320);
    await expect(release(guard)).rejects.toThrow(LockLostError);
    expect(await countOf(counter(backend.open(), vault.name))).toBe(0);
  });

  test('a value that takes most of a lease to arrive is fetched once, and held on a fresh lease', async () => {
    const client = clientForTest();
    const vault = counter(redisStore(client, { lease: 60_000 }), undefined, { timeout: 0 });
    await increment(vault);
    const evalsha = client.evalsha.bind(client) as (...values: unknown[]) => Promise<unknown>;
    const now = performance.now.bind(performance);
    let grants = 0;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + grants * 40_000);
    onTestFinished(() => {
      clock.mockRestore();
    });
    vi.spyOn(client, 'evalsha').mockImplementation(async (...values) => {
      const reply = await evalsha(...values);
      if (Array.isArray(reply)) grants++;
      return reply;
    });
    expect([await increment(vault), grants]).toEqual([2, 1]);
  });

  test('a holder that cannot reach the server is told when its lease runs out', async () => {
    const proxy = await startProxy(server.port);
    const vault = counter(redisStore(clientForTest({ port: proxy.port }), { lease: 400 }));
    const guard = await vault.lock();
    proxy.fallSilent();
    await until(() => guard.signal.aborted);
    await expect(release(guard)).rejects.toThrow(/lost.*lease/);
  });

  test('a cut connection costs neither the holder nor a waiter anything', async () => {
    const proxy = await startProxy(server.port);
    const vault = counter(redisStore(clientForTest({ port: proxy.port }), LONG));
    const guard = await vault.lock();
    guard.value.count = 10;
    const waiter = increment(counter(redisStore(clientForTest({ port: proxy.port }), LONG), vault.name));
    await untilWaiting(vault.name, 1);
    proxy.cut();
    await release(guard);
    expect(await waiter).toBe(11);
  });

  test.each(['wait', 'release'])('a %s that ioredis sends again after a cut counts once', async (operation) => {
    const proxy = await startProxy(server.port);
    const client = clientForTest({ port: proxy.port });
    const vault = counter(redisStore(client, LONG));
    await increment(vault);
    for (const [request, count] of [[increment, 2] as const, [countOf, 2] as const]) {
      const reconnected = new Promise((resolve) => client.once('reconnecting', resolve));
      proxy.cutReplyTo(`\r\n${operation}\r\n`);
      expect(await request(vault)).toBe(count);
      await reconnected;
    }
    expect(await shared.hget(hashOf(vault.name), 'queue')).toBe('');
  });

  test('a release that ioredis drops without a word does not hang', async () => {
    const proxy = await startProxy(server.port);
    const client = clientForTest({ port: proxy.port, autoResendUnfulfilledCommands: false });
    const vault = counter(redisStore(client, LONG), undefined, { responseTimeout: 200 });
    proxy.cutReplyTo('\r\nrelease\r\n');
    await expect(increment(vault)).rejects.toThrow(/did not answer.*either the old value or the new one/);
  });

  test('a write that the server has no memory for rejects, and leaves the old value and a free lock', async () => {
    const vault = counter(backend.open());
    await increment(vault);
    const guard = await vault.lock();
    guard.value.count = 100;
    await shared.config('SET', 'maxmemory', '1');
    const failure = await release(guard).catch((error: unknown) => error);
    await shared.config('SET', 'maxmemory', '0');
    expect(String(failure)).toMatch(/StoreError.*OOM/);
    expect(await increment(counter(backend.open(), vault.name))).toBe(2);
  });

  test('a server that is down is an error, and the request does not take the lock when it is back', async () => {
    const client = clientForTest({ maxRetriesPerRequest: null });
    const vault = counter(redisStore(client, LONG), undefined, { responseTimeout: 60_000 });
    await increment(vault);
    await server.crash();
    await until(() => client.status === 'reconnecting');
    await expect(vault.lock({ timeout: 10 })).rejects.toThrow(/not connected/);
    await server.start();
    expect(await increment(vault)).toBe(2);
  });

  test('a crash of a server with an append-only file loses no acknowledged update', async () => {
    const actors = [1, 2].map(() => startActor({ kind: 'redis', port: server.port, lease: 600 }, 'count', 'crash'));
    for (const actor of actors) await actor.says('stored', 3);
    await server.crash();
    await server.start();
    for (const actor of actors) await actor.says('stored', actor.reports('stored').length + 3);
    for (const actor of actors) await actor.kill();
    await expectNothingLost(backend.open(), 'crash', actors);
  });

  test('a restart that forgets everything is a lost lock, and the fence still rises', async () => {
    const forgetful = await startRedis();
    onTestFinished(() => forgetful.remove());
    const vault = counter(redisStore(clientForTest({ port: forgetful.port }), { lease: 1500 }));
    const guard = await vault.lock();
    const { signal, fence } = guard;
    const aborted = once(signal, 'abort');
    await forgetful.crash();
    await forgetful.start();
    await aborted;
    await expect(release(guard)).rejects.toThrow(LockLostError);
    expect(await vault.withLock((next) => next.fence)).toBeGreaterThan(fence);
  });

  test('on a cluster, vaults spread over the nodes and waiters are woken', async () => {
    const busPorts = [String(await freePort()), String(await freePort())];
    const nodes = await Promise.all(
      busPorts.map((bus) => startRedis(['--cluster-enabled', 'yes', '--cluster-port', bus])),
    );
    onTestFinished(async () => {
      for (const node of nodes) await node.remove();
    });
    const admins = nodes.map(({ port }) => clientForTest({ port }));
    await admins[0]!.call('CLUSTER', 'ADDSLOTSRANGE', 0, 8191);
    await admins[1]!.call('CLUSTER', 'ADDSLOTSRANGE', 8192, 16_383);
    await admins[0]!.call('CLUSTER', 'MEET', LOOPBACK, nodes[1]!.port, busPorts[1]!);
    for (const admin of admins) await until(async () => (await admin.cluster('INFO')).includes('cluster_state:ok'));

    const work = [1, 2, 3].map(async () => {
      const cluster = new Cluster([{ host: LOOPBACK, port: nodes[0]!.port }]);
      onTestFinished(() => {
        cluster.disconnect();
      });
      const vaults = ['a', 'b', 'c', 'd', 'e', 'f'].map((name) => counter(redisStore(cluster, LONG), name));
      for (let round = 0; round < 20; round++) {
        await using all = await lockAll(vaults);
        for (const guard of all.guards) guard.value.count++;
      }
      return vaults;
    });
    const [vaults] = await Promise.all(work);
    expect(await Promise.all(vaults!.map(countOf))).toEqual([60, 60, 60, 60, 60, 60]);
    for (const admin of admins) expect(await admin.dbsize()).toBeGreaterThan(0);
  });
});
