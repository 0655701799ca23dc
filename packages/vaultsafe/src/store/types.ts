import type { AsyncPermit, VaultOptions } from '../locks/types.js';
import type { LockLostError } from './errors.js';

/** Turns a value into text and back. `JSON` and superjson are codecs. The text must be valid Unicode without NUL. */
export interface Codec<T> {
  stringify(value: T): string;
  parse(text: string): T;
}

/** A [Standard Schema](https://standardschema.dev), as Zod, Valibot and ArkType make them. */
export interface StandardSchema<T> {
  readonly '~standard': {
    readonly validate: (value: unknown) => SchemaResult<T> | Promise<SchemaResult<T>>;
  };
}

/** What a Standard Schema says of a value. */
export type SchemaResult<T> =
  | { readonly value: T; readonly issues?: undefined }
  | {
      readonly issues: readonly {
        readonly message: string;
        readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
      }[];
    };

/** Settings of a stored vault. `maxWaiters` counts the waiters of this process. */
export interface StoredVaultOptions<T> extends Omit<VaultOptions, 'name'> {
  /** The value while none is stored. Holders get a copy of it, and the first write hold stores it. */
  initial: () => T;
  /** devalue unless set, which keeps Map, Set, Date, BigInt, typed arrays and cycles. */
  codec?: Codec<NoInfer<T>> | undefined;
  /** Checks each value that is loaded, and each changed value before it is stored. Holders get its output. */
  schema?: StandardSchema<T> | undefined;
  /** The largest encoded value that is stored or loaded, in bytes: 64 MiB unless set. */
  maxBytes?: number | undefined;
  /** How many milliseconds the store may take over a release, or beyond the wait for a lock: 5000 unless set. */
  responseTimeout?: number | undefined;
}

/**
 * An AbortSignal that gives no way to the value, so it may be handed to `fetch` or outlive its guard.
 * @vaultSafe onFaith
 */
export interface LossSignal extends AbortSignal {
  readonly reason: LockLostError | undefined;
}

/**
 * Shared access to a stored value. It needs `await using`, and its release rejects if the lock was lost.
 * @scoped readonly
 */
export interface StoredReadGuard<in out T> extends AsyncPermit {
  readonly value: T;
  /** Aborts with LockLostError if the lock is lost, which is final. A release does not abort it, and it stays readable. */
  readonly signal: LossSignal;
}

/**
 * Sole access to a stored value. It needs `await using`. A release that resolves has stored the value, and one that
 * could not rejects. `await using` cannot see a throw, so it stores then too, unless `discard` was called.
 * @scoped
 */
export interface StoredGuard<in out T> extends StoredReadGuard<T> {
  value: T;
  /** Rises with each write hold, by steps of any size. Another system can use it to refuse an earlier holder. */
  readonly fence: number;
  /**
   * Swaps the value. The caller owns the old one, unless `next` holds parts of it.
   * @consumes next
   */
  replace(next: T): T;
  /**
   * Has the release store nothing: neither the changes so far nor later ones. The lock is held until then.
   * @borrows this
   */
  discard(): void;
}
