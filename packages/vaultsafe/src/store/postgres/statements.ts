import { MAX_DELAY } from '../waiting.js';

type Mode = 'read' | 'write';

/** Reserved for creating the table: "vaultsaf" in ASCII. */
const CREATION_LOCK = 0x7661756c74736166n;

function identifier(label: string, name: unknown): string {
  if (typeof name !== 'string' || name === '' || name.includes('\0') || Buffer.byteLength(name) > 63) {
    throw new TypeError(`${label} must be a PostgreSQL name of 1 to 63 bytes`);
  }
  return `"${name.replaceAll('"', '""')}"`;
}

function literal(text: string): string {
  return `E'${text.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`;
}

/**
 * The SQL for one table. Taking a lock is several statements in one round trip, which rules out parameters: only the
 * table's name, numbers and the hexadecimal key are written into them. Values always travel as parameters.
 */
export class Statements {
  /** The quoted name of the table. */
  readonly table: string;

  constructor(schema: string | undefined, table: string) {
    this.table = (schema === undefined ? '' : `${identifier('schema', schema)}.`) + identifier('table', table);
  }

  /** IF NOT EXISTS alone fails for one of two sessions that race. */
  createTable(): string {
    return (
      `BEGIN; SELECT pg_advisory_xact_lock(${String(CREATION_LOCK)}); CREATE TABLE IF NOT EXISTS ${this.table} ` +
      `(key text COLLATE "C" PRIMARY KEY, value text, fence bigint NOT NULL DEFAULT 0); COMMIT`
    );
  }

  /** Under a stricter isolation level, a waiter would not see what the holder before it wrote. */
  begin(timeout: number): string {
    const limit = timeout > MAX_DELAY ? 0 : Math.max(1, Math.ceil(timeout));
    return `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = ${limit}; SET LOCAL statement_timeout = 0`;
  }

  /**
   * An advisory lock goes before the row lock. It has a fair queue, where new FOR SHARE readers would pass a waiting
   * writer for ever, and it covers a row that does not exist yet.
   */
  queue(key: string, mode: Mode, wait: boolean): string {
    const take = `pg_${wait ? '' : 'try_'}advisory_xact_lock${mode === 'read' ? '_shared' : ''}`;
    const lock = `${take}(int8xor(int8(${literal(this.table)}::regclass), ${String(BigInt(`0x${key.slice(0, 15)}`))}))`;
    return wait ? `SELECT ${lock}` : `SELECT WHERE ${lock}`;
  }

  /** The server parses and plans this at every hold, and each operator or cast adds to that, so it computes nothing. */
  lockRow(key: string, mode: Mode): string {
    return (
      `SELECT value, fence, date_part('epoch', clock_timestamp()) AS seconds ` +
      `FROM ${this.table} WHERE key = ${literal(key)} FOR ${mode === 'read' ? 'SHARE' : 'UPDATE'}`
    );
  }

  createRow(key: string): string {
    return `INSERT INTO ${this.table} (key) VALUES (${literal(key)}) ON CONFLICT DO NOTHING`;
  }

  /** Takes the key, the fence and, if it changed, the value. */
  update(changed: boolean): string {
    return `UPDATE ${this.table} SET fence = $2${changed ? ', value = $3' : ''} WHERE key = $1`;
  }
}
