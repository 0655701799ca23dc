import { once } from 'node:events';
import pg from 'pg';
import { lockAll, LockTimeoutError } from 'vaultsafe';
import { LockLostError, StoreError } from 'vaultsafe/store';
import { postgresStore } from 'vaultsafe/store/postgres';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { keyOf } from '../../dist/store/format.js';
import { startActor } from './support/actors.js';
import { type Backend, counter, countOf, increment, release, until } from './support/backend.js';
import { behavesAsAStore, passesTheContract } from './support/every-store.js';
import { expectNothingLost, keepsAStoppedHolder, survivesProcessFaults } from './support/process-faults.js';
import { startProxy } from './support/proxy.js';
import { expectSample, readSample } from './support/sample.js';
import { freePort, lacks, LOOPBACK, type Server, startPostgres } from './support/servers.js';

test('the id names the server, database and table, and no secret', () => {
  const idOf = (config: pg.PoolConfig) => postgresStore(new pg.Pool(config), { table: 't' }).id;
  const id = 'postgres:db.example:5433/shop/"t"';
  expect(idOf({ host: 'db.example', port: 5433, database: 'shop', password: 'secret' })).toBe(id);
  expect(idOf({ connectionString: 'postgres://me:secret@db.example:5433/shop?sslmode=require' })).toBe(id);
  expect(idOf({ connectionString: 'postgres://me:secret@/shop?host=db.example&port=5433' })).toBe(id);
});

test('says what to install when it is given no pool, and refuses a name that would be cut short', () => {
  for (const bad of [undefined, 'postgres://localhost', new pg.Client()]) {
    expect(() => postgresStore(bad as never)).toThrow(/npm install pg/);
  }
  expect(() => postgresStore(new pg.Pool(), { table: 't'.repeat(64) })).toThrow(/table must be/);
});

describe.skipIf(lacks('initdb'))('on a server', () => {
  let server: Server;
  let shared: pg.Pool;
  const connect = (config?: pg.PoolConfig) =>
    new pg.Pool({ host: LOOPBACK, port: server.port, user: 'postgres', ...config }).on('error', () => undefined);
  /** Ending a pool waits for its connections, so a test that keeps one fails. */
  const poolForTest = (config?: pg.PoolConfig) => {
    const pool = connect(config);
    onTestFinished(() => pool.end());
    return pool;
  };
  const one = async (sql: string, ...values: unknown[]) =>
    (await shared.query<{ it: unknown }>(sql, values)).rows[0]?.it;

  beforeAll(async () => {
    // The crashes here are the server's, not the machine's.
    server = await startPostgres(['fsync=off']);
    shared = connect({ max: 30 });
    await increment(counter(postgresStore(shared)));
    await shared.query(`
      CREATE SEQUENCE writes;
      CREATE FUNCTION count_write() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM nextval('writes'); RETURN NEW; END $$;
      CREATE TRIGGER counted BEFORE UPDATE OF value ON vaultsafe_vaults FOR EACH ROW EXECUTE FUNCTION count_write()`);
  });
  afterAll(async () => {
    await shared.end();
    await server.remove();
  });

  const backend: Backend = {
    open: () => postgresStore(shared),
    address: () => ({ kind: 'postgres', port: server.port }),
    waiting: async () => Number(await one('SELECT count(*) AS it FROM pg_locks WHERE NOT granted')),
    writeMark: () => one('SELECT last_value AS it FROM writes'),
  };
  const untilWaiting = (count: number) => until(async () => (await backend.waiting('')) === count);

  passesTheContract(backend);
  behavesAsAStore(backend);
  survivesProcessFaults(backend);
  keepsAStoppedHolder(backend);

  test('opens the sample of format 1', async () => {
    await shared.query('CREATE DATABASE sample');
    const pool = poolForTest({ database: 'sample' });
    await pool.query(readSample('postgres.sql'));
    await expectSample(postgresStore(pool));
  });

  test('first users who race to create the table and the row all succeed', async () => {
    await shared.query('CREATE SCHEMA "Odd\'s"');
    for (const table of ['plain', 'Mixed Case', `"; DROP TABLE x; --`, `\\'$1`]) {
      const race = Array.from({ length: 8 }, () =>
        increment(counter(postgresStore(shared, { table, schema: "Odd's" }), 'a')),
      );
      expect((await Promise.all(race)).sort()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
      expect(await one('SELECT schemaname AS it FROM pg_tables WHERE tablename = $1', table)).toBe("Odd's");
    }
  });

  test('a hold locks the row against plain SQL', async () => {
    const vault = counter(backend.open());
    await increment(vault);
    await using _guard = await vault.lock();
    const rival = one('SELECT FROM vaultsafe_vaults WHERE key = $1 FOR SHARE NOWAIT', keyOf(vault.name));
    await expect(rival).rejects.toMatchObject({ code: '55P03' });
  });

  test('waiters are served in the order that they reached the server', async () => {
    const vault = counter(backend.open());
    const holder = await vault.lock();
    const waiters = [];
    for (const place of [1, 2, 3, 4]) {
      waiters.push(increment(counter(backend.open(), vault.name)));
      await untilWaiting(place);
    }
    await release(holder);
    expect(await Promise.all(waiters)).toEqual([1, 2, 3, 4]);
  });

  test.each([1, 2, 4])('waiters for many vaults leave a pool of %i to the rest of the program', async (max) => {
    const pool = poolForTest({ max });
    const store = postgresStore(pool);
    const vaults = Array.from({ length: 6 }, () => counter(store));
    const holders = await Promise.all(vaults.map((vault) => counter(backend.open(), vault.name).lock()));
    const waiters = vaults.flatMap((vault) => [countOf(vault), countOf(vault), increment(vault), increment(vault)]);
    await untilWaiting(max >> 1);
    expect(await increment(counter(store))).toBe(1);
    expect(await backend.waiting('')).toBe(max >> 1);
    await Promise.all(holders.map(release));
    expect(await Promise.all(waiters)).toEqual(vaults.flatMap(() => [0, 0, 1, 2]));
    expect(pool.idleCount).toBe(pool.totalCount);
  });

  test('readers who arrive together share one connection', async () => {
    const pool = poolForTest({ max: 2 });
    const vault = counter(postgresStore(pool));
    const readers = await Promise.all(Array.from({ length: 50 }, () => vault.read.lock()));
    expect(pool.totalCount).toBe(1);
    await Promise.all(readers.map(release));
  });

  test('a wait for a full pool times out, and takes no connection later', async () => {
    const pool = poolForTest({ max: 1 });
    const client = await pool.connect();
    await expect(counter(postgresStore(pool)).lock({ timeout: 10 })).rejects.toThrow(LockTimeoutError);
    client.release();
    expect(await increment(counter(postgresStore(pool)))).toBe(1);
  });

  test("the session's own timeouts and isolation level do not end a wait, and are left as they were", async () => {
    const options = '-c default_transaction_isolation=serializable -c lock_timeout=7s';
    const pool = poolForTest({ max: 2, options });
    const vault = counter(postgresStore(pool));
    await increment(vault);
    await pool.query('SET statement_timeout = 400');
    Object.assign(pool.options, { query_timeout: 400 });
    const holder = await counter(backend.open(), vault.name).lock();
    holder.value.count++;
    const waiter = increment(vault);
    await until(() => one("SELECT 1 AS it FROM pg_locks WHERE waitstart < now() - interval '450 ms'"));
    await release(holder);
    expect(await waiter).toBe(3);
    expect((await pool.query('SHOW lock_timeout')).rows).toEqual([{ lock_timeout: '7s' }]);
  });

  test('a write that the server refuses rejects, and the old value and the connection stay', async () => {
    const pool = poolForTest();
    const vault = counter(postgresStore(pool, { table: 'picky' }));
    await increment(vault);
    await pool.query(`ALTER TABLE picky ADD CHECK (value NOT LIKE '%,2]')`);
    await expect(increment(vault)).rejects.toMatchObject({ name: 'StoreError', cause: { code: '23514' } });
    expect(pool.idleCount).toBe(1);
    expect(await countOf(vault)).toBe(1);
  });

  test('a cut connection loses the lock for good', async () => {
    const proxy = await startProxy(server.port);
    const vault = counter(postgresStore(poolForTest({ port: proxy.port })));
    const guard = await vault.lock();
    const { signal } = guard;
    guard.value.count = 100;
    proxy.cut();
    await once(signal, 'abort');
    expect(signal.reason).toBeInstanceOf(LockLostError);
    expect(await increment(counter(backend.open(), vault.name))).toBe(1);
    await expect(release(guard)).rejects.toBe(signal.reason);
    expect(await increment(vault)).toBe(2);
  });

  test('a holder that the server ends is told, and needs no error listener on the pool', async () => {
    const pool = poolForTest({ application_name: 'doomed' }).removeAllListeners('error');
    const guard = await counter(postgresStore(pool)).lock();
    const aborted = once(guard.signal, 'abort');
    await shared.query("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'doomed'");
    await aborted;
    await expect(release(guard)).rejects.toMatchObject({ name: 'LockLostError', cause: { code: '57P01' } });
    expect(pool.totalCount).toBe(0);
  });

  test.each([2, 3, 10])('many lockAll calls at once do not deadlock a pool of %i', async (max) => {
    const store = postgresStore(poolForTest({ max }));
    const transfers = Array.from({ length: 24 }, async () => {
      await using both = await lockAll([counter(store), counter(store)], { timeout: 20_000 });
      return both.guards.length;
    });
    expect(await Promise.all(transfers)).toEqual(transfers.map(() => 2));
  });

  test('lockAll may fill the pool, and is refused at once if it needs more', async () => {
    const store = postgresStore(poolForTest({ max: 2 }));
    await expect(lockAll([counter(store), counter(store), counter(store)])).rejects.toThrow(/3 vaults.*max is 2/);
    await release(await lockAll([counter(store), counter(store)]));
  });

  test('a cut that only the release finds is a lost lock too', async () => {
    const proxy = await startProxy(server.port);
    const vault = counter(postgresStore(poolForTest({ port: proxy.port })));
    proxy.cutReplyTo('UPDATE "vaultsafe_vaults"');
    await expect(increment(vault)).rejects.toThrow(LockLostError);
    expect(await countOf(vault)).toBe(0);
  });

  test('a commit whose reply is cut off is not called lost, since it may be stored', async () => {
    const proxy = await startProxy(server.port);
    const vault = counter(postgresStore(poolForTest({ port: proxy.port })));
    proxy.cutReplyTo('COMMIT\0');
    await expect(increment(vault)).rejects.toThrow(/either the old value or the new one/);
    expect(await countOf(vault)).toBe(1);
  });

  test('a server that falls silent hangs neither a release nor a request', async () => {
    const proxy = await startProxy(server.port);
    const pool = poolForTest({ port: proxy.port });
    await Promise.all([pool.query('SELECT 1'), pool.query('SELECT 1')]);
    const vault = counter(postgresStore(pool), undefined, { responseTimeout: 200 });
    const guard = await vault.lock();
    proxy.fallSilent();
    await expect(release(guard)).rejects.toThrow(/did not answer/);
    await expect(vault.tryLock()).rejects.toThrow(/did not answer/);
    expect(pool.totalCount).toBe(0);
  });

  test('a server that is down is an error, not a busy lock', async () => {
    const request = counter(postgresStore(poolForTest({ port: await freePort() }))).tryLock();
    await expect(request).rejects.toThrow(StoreError);
    await expect(request).rejects.toThrow(/ECONNREFUSED/);
  });

  test('a crash of the server ends holds and waits, and loses no acknowledged update', async () => {
    const actors = [1, 2].map(() => startActor(backend.address(), 'count', 'crash'));
    for (const actor of actors) await actor.says('stored', 3);
    const vault = counter(backend.open());
    const guard = await vault.lock();
    const { fence } = guard;
    const waiter = counter(backend.open(), vault.name)
      .lock()
      .catch((error: unknown) => error);

    await server.crash();
    expect(await waiter).toBeInstanceOf(StoreError);
    await expect(release(guard)).rejects.toThrow(LockLostError);
    await server.start();

    for (const actor of actors) await actor.says('stored', actor.reports('stored').length + 3);
    for (const actor of actors) await actor.kill();
    await expectNothingLost(backend.open(), 'crash', actors);
    expect(await vault.withLock((next) => next.fence)).toBeGreaterThan(fence);
  });
});
