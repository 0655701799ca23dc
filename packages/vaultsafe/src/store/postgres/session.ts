import { MAX_DELAY, unlessAborted, within } from '../waiting.js';
import { settingsOf, sizeOf, type PostgresConnection, type PostgresPool } from './pool.js';

/** Even a request that does not wait for the lock waits this many milliseconds for a busy pool. */
const LEAST_POOL_WAIT = 100;

interface Result {
  readonly rows: readonly Record<string, unknown>[];
  readonly rowCount: number | null;
}

/** A connection on loan from the pool. It goes back exactly once, and is closed unless it is known to be clean. */
export class Session {
  /** Told when the connection breaks. */
  onBroken: ((cause: unknown) => void) | undefined;
  readonly #connection: PostgresConnection;
  readonly #signal: AbortSignal;
  readonly #hasQueryTimeout: boolean;
  #returned = false;

  /** Borrows a connection. Gives undefined if the pool has none to spare by the deadline. */
  static async open(pool: PostgresPool, deadline: number, signal: AbortSignal): Promise<Session | undefined> {
    const mustQueue = pool.totalCount - pool.idleCount + pool.waitingCount >= sizeOf(pool);
    const connecting = pool.connect();
    // Timers may fire a little early, and a wait must not end early.
    const limit = mustQueue ? Math.max(deadline - performance.now() + 2, LEAST_POOL_WAIT) : Infinity;
    let connection: PostgresConnection | undefined;
    try {
      connection = await within<typeof connection>(unlessAborted(connecting, signal), limit, () => undefined);
      return connection && new Session(pool, connection, signal);
    } finally {
      // A request cannot be taken out of the pool's queue.
      if (!connection) {
        connecting.then(
          (unwanted) => {
            unwanted.release();
          },
          () => undefined,
        );
      }
    }
  }

  private constructor(pool: PostgresPool, connection: PostgresConnection, signal: AbortSignal) {
    this.#connection = connection;
    this.#signal = signal;
    this.#hasQueryTimeout = Boolean(settingsOf(pool).query_timeout);
    // The pool does not listen to a connection on loan, and an unheard error ends the process.
    connection.on('error', this.#broken);
    signal.addEventListener('abort', this.destroy);
  }

  /** Runs one statement with values, or several without, and gives the last one's result. */
  async query(text: string, values: unknown[] = []): Promise<Result> {
    this.#signal.throwIfAborted();
    if (this.#returned) throw new Error('the connection to PostgreSQL has closed');
    // The pool's limit on a query would cut a wait for the lock short. Plain text spares pg a slow copy of the object.
    const query = this.#hasQueryTimeout ? { text, query_timeout: MAX_DELAY } : text;
    const results = await this.#connection.query(query, values);
    return (Array.isArray(results) ? results.at(-1) : results) as Result;
  }

  /** Runs a last statement, which must leave no transaction open, and gives the connection back. */
  async finish(statement: string, values?: unknown[]): Promise<void> {
    try {
      await this.query(statement, values);
      this.#giveBack(false);
    } finally {
      this.destroy();
    }
  }

  /** Has the pool close the connection, which rolls back and fails a pending query. */
  readonly destroy = (): void => {
    this.#giveBack(true);
  };

  readonly #broken = (cause: unknown): void => {
    this.destroy();
    this.onBroken?.(cause);
  };

  #giveBack(destroy: boolean): void {
    if (this.#returned) return;
    this.#returned = true;
    this.#signal.removeEventListener('abort', this.destroy);
    this.#connection.release(destroy);
    this.#connection.removeListener('error', this.#broken);
  }
}
