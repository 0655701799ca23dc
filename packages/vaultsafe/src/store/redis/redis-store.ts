import type { Store } from '../store.js';
import { MAX_DELAY } from '../waiting.js';
import { Claim } from './claim.js';
import { addressOf, type RedisClient } from './client.js';

/** How the Redis store holds its locks. */
export interface RedisStoreOptions {
  /**
   * For how many milliseconds a holder that has gone silent keeps the lock: 8000 unless set, and at least 100.
   * A live holder renews it every third of that, so it limits a stall, not a hold.
   */
  lease?: number | undefined;
}

/**
 * Keeps vaults in Redis or Redis Cluster. A hold is a renewed lease, and one script checks it, writes and releases.
 * Waiters queue on the server and are woken over a second connection. What Redis loses in a restart or a failover,
 * a vault loses too. Needs `ioredis`.
 *
 * @param client An `ioredis` Redis or Cluster. It stays the caller's to close.
 * @lends client
 * @borrows options
 */
export function redisStore(client: RedisClient, options: RedisStoreOptions = {}): Store {
  const given = client as Partial<RedisClient> | null | undefined;
  if (typeof given?.evalsha !== 'function' || typeof given.duplicate !== 'function') {
    throw new TypeError(
      'client must be a Redis or Cluster from ioredis: run `npm install ioredis`, and pass `new Redis(…)`',
    );
  }
  // Below the default wait of ten seconds, so that a waiter outlasts a holder that has died.
  const { lease = 8000 } = options;
  if (!Number.isInteger(lease) || lease < 100 || lease > MAX_DELAY) {
    throw new RangeError(`lease must be a whole number of milliseconds from 100 to ${MAX_DELAY}, not ${String(lease)}`);
  }
  return { id: `redis:${addressOf(client)}`, acquire: (request) => new Claim(client, lease, request).acquire() };
}
