export type { PostgresPool } from './pool.js';
export { postgresStore, type PostgresStoreOptions } from './postgres-store.js';
