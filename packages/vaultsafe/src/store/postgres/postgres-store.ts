import { randomUUID } from 'node:crypto';
import { reserve } from '../../locks/protocol.js';
import { errorCode } from '../error-code.js';
import type { Store, StoreHold, StoreRequest } from '../store.js';
import { pause } from '../waiting.js';
import { addressOf, type PostgresPool } from './pool.js';
import { PoolShares } from './pool-shares.js';
import { Session } from './session.js';
import { Statements } from './statements.js';

/** Where the vaults' rows go. */
export interface PostgresStoreOptions {
  /** Created at the first lock if it is missing. `vaultsafe_vaults` unless set. */
  table?: string | undefined;
  /** It must exist. Unless set, the connection's `search_path` decides. */
  schema?: string | undefined;
}

const UNDEFINED_TABLE = '42P01';
const LOCK_NOT_AVAILABLE = '55P03';

/** Milliseconds between the attempts of a waiter that may not keep a connection. */
const RETRY = 25;
/** An attempt that does not queue still allows this many milliseconds for the server's own brief locks. */
const BRIEF_LOCKS = 100;
/** Milliseconds to spend on taking an aborted request out of the server's queue. */
const CANCEL_WITHIN = 5000;

/**
 * Keeps vaults in a PostgreSQL table. A hold is a transaction with a row lock, on a connection of its own, so it ends
 * with that connection. Waiters take at most half of the pool. Needs `pg`.
 *
 * @param pool A `pg` Pool. It stays the caller's to end.
 * @lends pool
 * @borrows options
 */
export function postgresStore(pool: PostgresPool, options: PostgresStoreOptions = {}): Store {
  const given = pool as Partial<PostgresPool> | null | undefined;
  if (typeof given?.connect !== 'function' || typeof given.totalCount !== 'number') {
    throw new TypeError(
      'pool must be a Pool from pg, not a Client or a URL: run `npm install pg`, and pass `new Pool(…)`',
    );
  }
  const sql = new Statements(options.schema, options.table ?? 'vaultsafe_vaults');
  const store: Store = {
    id: `postgres:${addressOf(pool)}/${sql.table}`,
    acquire: (request) => acquire(pool, sql, request),
  };
  return Object.assign(store, { [reserve]: PoolShares.of(pool).reserve });
}

async function acquire(pool: PostgresPool, sql: Statements, request: StoreRequest): Promise<StoreHold | undefined> {
  const deadline = performance.now() + request.timeout;
  const shares = PoolShares.of(pool);
  do {
    const queues = request.timeout > 0 && shares.enterQueue();
    try {
      const hold = await attempt(pool, sql, request, deadline, queues);
      if (hold) return hold;
    } finally {
      if (queues) shares.leaveQueue();
    }
  } while (await pause(RETRY, deadline, request.signal));
  return undefined;
}

async function attempt(
  pool: PostgresPool,
  sql: Statements,
  request: StoreRequest,
  deadline: number,
  queues: boolean,
): Promise<StoreHold | undefined> {
  const session = await Session.open(pool, deadline, request.signal);
  if (!session) return undefined;
  const label = `/* vaultsafe ${randomUUID()} */`;
  const lock = (): Promise<Row | undefined> =>
    queues ? queueForRow(session, sql, request, deadline, label) : tryForRow(session, sql, request);
  try {
    const row = await lock().catch(async (error: unknown) => {
      if (errorCode(error) !== UNDEFINED_TABLE) throw error;
      await session.query(`ROLLBACK; ${sql.createTable()}`);
      return lock();
    });
    if (row) return holdOf(session, sql, request, row);
  } catch (error) {
    if (errorCode(error) !== LOCK_NOT_AVAILABLE) {
      session.destroy();
      if (queues && request.signal.aborted) await cancelWait(pool, label);
      throw error;
    }
  }
  await session.finish('ROLLBACK');
  return undefined;
}

interface Row {
  readonly value?: string | null;
  /** Text, a number or a bigint, as the pool's type parsers decide. */
  readonly fence?: unknown;
  readonly seconds?: unknown;
}

async function queueForRow(
  session: Session,
  sql: Statements,
  request: StoreRequest,
  deadline: number,
  label: string,
): Promise<Row> {
  const { key, mode } = request;
  const begin = sql.begin(deadline - performance.now());
  const { rows } = await session.query(`${label} ${begin}; ${sql.queue(key, mode, true)}; ${sql.lockRow(key, mode)}`);
  return rows[0] ?? missingRow(session, sql, request);
}

async function tryForRow(session: Session, sql: Statements, request: StoreRequest): Promise<Row | undefined> {
  const { key, mode } = request;
  const { rowCount } = await session.query(`${sql.begin(BRIEF_LOCKS)}; ${sql.queue(key, mode, false)}`);
  if (rowCount === 0) return undefined;
  const { rows } = await session.query(sql.lockRow(key, mode));
  return rows[0] ?? missingRow(session, sql, request);
}

async function missingRow(session: Session, sql: Statements, { key, mode }: StoreRequest): Promise<Row> {
  if (mode === 'read') return {};
  const { rows } = await session.query(`${sql.createRow(key)}; ${sql.lockRow(key, mode)}`);
  if (!rows[0]) throw new Error(`the row is not visible in ${sql.table}`);
  return rows[0];
}

/**
 * A backend that waits for a lock does not notice that its client has gone, and would hold up those behind it.
 * It is found by the label on its query, since a pooler hides the real process id.
 */
async function cancelWait(pool: PostgresPool, label: string): Promise<void> {
  const cancel = `SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE state = 'active' AND strpos(query, $1) = 1`;
  const session = await Session.open(pool, Infinity, AbortSignal.timeout(CANCEL_WITHIN));
  await session?.finish(cancel, [label]);
}

function holdOf(session: Session, sql: Statements, request: StoreRequest, row: Row): StoreHold {
  session.onBroken = request.onLost;
  // It never falls behind the server's clock, so it also rises past a hold that was rolled back.
  const fence = Math.max(Number(row.fence ?? 0) + 1, Math.floor(Number(row.seconds ?? 0) * 1e6));
  /** If the transaction cannot even be rolled back, the connection and its lock are gone. */
  const rollBack = async (cause?: unknown): Promise<void> => {
    try {
      await session.finish('ROLLBACK');
    } catch (error) {
      request.onLost(cause ?? error);
      throw cause ?? error;
    }
  };
  const commit = async (text: string | undefined): Promise<void> => {
    try {
      const values = text === undefined ? [request.key, fence] : [request.key, fence, text];
      const { rowCount } = await session.query(sql.update(text !== undefined), values);
      if (rowCount !== 1) throw new Error(`a trigger or policy on ${sql.table} skipped the update`);
    } catch (error) {
      await rollBack(error);
      throw error;
    }
    // From here on a broken connection does not show that nothing was stored.
    session.onBroken = undefined;
    await session.finish('COMMIT');
  };
  return {
    text: row.value ?? undefined,
    fence,
    release: (text) => (request.mode === 'read' ? rollBack() : commit(text)),
  };
}
