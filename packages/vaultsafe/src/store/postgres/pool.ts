/** The part of a `pg` Pool that the store uses. */
export interface PostgresPool {
  connect(): Promise<PostgresConnection>;
  readonly totalCount: number;
  readonly idleCount: number;
  readonly waitingCount: number;
}

/** The part of a `pg` PoolClient that the store uses. */
export interface PostgresConnection {
  query(query: string | { text: string }, values: unknown[]): Promise<unknown>;
  release(destroy?: boolean): void;
  on(event: 'error', listener: (error: Error) => void): unknown;
  removeListener(event: 'error', listener: (error: Error) => void): unknown;
}

/** What `pg` keeps in `pool.options`, which older versions of its types leave out. */
interface PoolSettings {
  readonly max?: number;
  readonly connectionString?: string;
  readonly host?: string;
  readonly port?: number;
  readonly database?: string;
  readonly user?: string;
  readonly query_timeout?: number;
}

/** The options that the pool was made with. */
export function settingsOf(pool: PostgresPool): PoolSettings {
  return (pool as { options?: PoolSettings }).options ?? {};
}

/** The most connections that the pool opens. */
export function sizeOf(pool: PostgresPool): number {
  return settingsOf(pool).max ?? 10;
}

/** The pool's server and database as `host:port/database`, from the sources that `pg` reads, in its order. */
export function addressOf(pool: PostgresPool): string {
  const settings = settingsOf(pool);
  const text = settings.connectionString?.replace('@/', '@localhost/') ?? '';
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const first = (...choices: (string | number | null | undefined)[]): string => String(choices.find(Boolean) ?? '');
  const { env } = process;
  const given = url
    ? { host: url.hostname, port: url.port, database: url.pathname.slice(1), user: url.username }
    : settings;
  const host = first(url?.searchParams.get('host'), given.host, env.PGHOST, 'localhost');
  const port = first(url?.searchParams.get('port'), given.port, env.PGPORT, 5432);
  return `${host}:${port}/${first(given.database, env.PGDATABASE, given.user, env.PGUSER)}`;
}
