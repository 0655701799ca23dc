import { randomUUID } from 'node:crypto';
import { type Store, StoredVault, type StoredVaultOptions } from 'vaultsafe/store';
import { vi } from 'vitest';

/** What another process needs to reach a store. */
export type Address =
  | { kind: 'file'; directory: string }
  | { kind: 'postgres'; port: number }
  | { kind: 'redis'; port: number; lease: number };

/** One place where vaults are stored, for the tests that every store must pass. */
export interface Backend {
  /** A store that shares no queue with any other, so that it meets them only where another process would. */
  open: () => Store;
  address: () => Address;
  /** How many requests for this vault are waiting in the store. */
  waiting: (name: string) => Promise<number>;
  /** Something that changes whenever the vault's value is written. */
  writeMark: (name: string) => Promise<unknown>;
}

export interface Counter {
  count: number;
}

export function counter(store: Store, name: string = randomUUID(), options: Partial<StoredVaultOptions<Counter>> = {}) {
  return new StoredVault(store, name, { initial: () => ({ count: 0 }), timeout: 3_600_000, ...options });
}

export function countOf(vault: StoredVault<Counter>) {
  return vault.read.withLock((guard) => guard.value.count);
}

export function increment(vault: StoredVault<Counter>) {
  return vault.withLock((guard) => ++guard.value.count);
}

export async function release(guard: AsyncDisposable | undefined) {
  await guard![Symbol.asyncDispose]();
}

/** Waits for something that only another process or a server can bring about. */
export function until(condition: () => unknown) {
  return vi.waitUntil(condition, { timeout: 60_000, interval: 5 });
}
