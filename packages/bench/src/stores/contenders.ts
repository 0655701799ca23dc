// Each contender adds one to a stored counter under a lock. The two of a store sync to disk equally often.
import fs from 'node:fs/promises';
import path from 'node:path';
import { Redis } from 'ioredis';
import pg from 'pg';
import lockfile from 'proper-lockfile';
import { Mutex } from 'redis-semaphore';
import { StoredVault, type Store } from 'vaultsafe/store';
import { fileStore } from 'vaultsafe/store/file';
import { postgresStore } from 'vaultsafe/store/postgres';
import { redisStore } from 'vaultsafe/store/redis';
import { LOOPBACK } from './servers.js';

/** Where a round keeps its counter. */
export interface Target {
  readonly directory: string;
  readonly port: number;
  readonly name: string;
}

/** Gives the new count. */
export type Increment = () => Promise<number>;

interface Ledger {
  count: number;
}

const TIMEOUT = 60_000;

function incremented(text: string | null | undefined): Ledger {
  const ledger = text ? (JSON.parse(text) as Ledger) : { count: 0 };
  ledger.count++;
  return ledger;
}

function withVault(store: Store, name: string): Increment {
  const vault = new StoredVault(store, name, { initial: () => ({ count: 0 }), timeout: TIMEOUT });
  return async () => {
    await using guard = await vault.lock();
    return ++guard.value.count;
  };
}

async function writeAtomically(file: string, text: string): Promise<void> {
  const draft = await fs.open(`${file}.tmp`, 'w');
  await draft.writeFile(text);
  await draft.sync();
  await draft.close();
  await fs.rename(`${file}.tmp`, file);
  const directory = await fs.open(path.dirname(file), 'r');
  await directory.sync();
  await directory.close();
}

async function withProperLockfile({ directory, name }: Target): Promise<Increment> {
  const file = path.join(directory, `${name}.json`);
  await fs.appendFile(file, '');
  // It does not wait unless told to, and its default back-off starts at a second.
  const retries = { forever: true, minTimeout: 2, maxTimeout: 10, randomize: true };
  return async () => {
    const release = await lockfile.lock(file, { realpath: false, retries });
    try {
      const ledger = incremented(await fs.readFile(file, 'utf8'));
      await writeAtomically(file, JSON.stringify(ledger));
      return ledger.count;
    } finally {
      await release();
    }
  };
}

function withRedisSemaphore({ port, name }: Target): Increment {
  const client = new Redis(port, LOOPBACK);
  return async () => {
    const mutex = new Mutex(client, name, { acquireTimeout: TIMEOUT });
    await mutex.acquire();
    try {
      const ledger = incremented(await client.get(name));
      await client.set(name, JSON.stringify(ledger));
      return ledger.count;
    } finally {
      await mutex.release();
    }
  };
}

function poolAt(port: number): pg.Pool {
  return new pg.Pool({ host: LOOPBACK, port, user: 'postgres', database: 'postgres' });
}

async function withSelectForUpdate({ port, name }: Target): Promise<Increment> {
  const pool = poolAt(port);
  await pool.query(
    'SELECT pg_advisory_xact_lock(1); CREATE TABLE IF NOT EXISTS ledgers (name text PRIMARY KEY, value text)',
  );
  await pool.query('INSERT INTO ledgers (name) VALUES ($1) ON CONFLICT DO NOTHING', [name]);
  return async () => {
    const client = await pool.connect();
    try {
      await client.query('BEGIN');
      const found = await client.query<{ value: string | null }>(
        'SELECT value FROM ledgers WHERE name = $1 FOR UPDATE',
        [name],
      );
      const ledger = incremented(found.rows[0]?.value);
      await client.query('UPDATE ledgers SET value = $2 WHERE name = $1', [name, JSON.stringify(ledger)]);
      await client.query('COMMIT');
      return ledger.count;
    } finally {
      client.release();
    }
  };
}

export const contenders = {
  fileStore: ({ directory, name }) => withVault(fileStore(directory), name),
  'proper-lockfile': withProperLockfile,
  postgresStore: ({ port, name }) => withVault(postgresStore(poolAt(port)), name),
  'SELECT FOR UPDATE': withSelectForUpdate,
  redisStore: ({ port, name }) => withVault(redisStore(new Redis(port, LOOPBACK)), name),
  'redis-semaphore': withRedisSemaphore,
} satisfies Record<string, (target: Target) => Increment | Promise<Increment>>;

export type Contender = keyof typeof contenders;
