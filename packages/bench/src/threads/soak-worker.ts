// Does a seeded mix of every kind of hold, so many times or until it is terminated.
import { parentPort, workerData } from 'node:worker_threads';
import { LockTimeoutError } from 'vaultsafe';
import type { ViewOf } from 'vaultsafe/memory';
import { SharedReadWriteVault, SharedSemaphore, VaultPoisonedError } from 'vaultsafe/threads';
import { COPIES, Ledger } from './records.js';
import type { SoakOrders, SoakReport } from './soak.js';

const orders = workerData as SoakOrders;
const vault = SharedReadWriteVault.attach(Ledger, orders.vault);
const semaphore = SharedSemaphore.attach(orders.semaphore);
const report: SoakReport = { operations: 0, writes: 0 };
let seed = orders.seed;

function below(limit: number): number {
  seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0;
  return Math.floor((seed / 2 ** 32) * limit);
}

function count({ copies }: ViewOf<typeof Ledger>): number {
  const first = copies.get(0);
  for (let i = 1; i < COPIES; i++) if (copies.get(i) !== first) throw new Error('A read was torn');
  return first;
}

function write(ledger: ViewOf<typeof Ledger>, seen = count(ledger)): void {
  for (let i = 0; i < COPIES; i++) ledger.copies.set(i, seen + 1);
  report.writes++;
}

function upgrade(): void {
  using upgradable = vault.upgradable.lockSync();
  // Written back after the upgrade, so that a writer which got in between would lose its update.
  const seen = count(upgradable.value);
  using guard = upgradable.lockSync();
  write(guard.value, seen);
}

function usePermits(permits: number): void {
  using permit = semaphore.permits(permits).lockSync();
  if (orders.inside === undefined) return;
  if (Atomics.add(orders.inside, 0, permits) + permits > orders.permits) throw new Error('Too many permits are held');
  Atomics.sub(orders.inside, 0, permits);
}

function operate(choice: number): unknown {
  if (choice < 40) return vault.read.withLockSync(({ value }) => count(value));
  if (choice < 65)
    vault.withLockSync(({ value }) => {
      write(value);
    });
  else if (choice < 75) upgrade();
  else if (choice < 85) usePermits(1 + below(orders.permits));
  else if (choice < 90) return vault.read.withLock(({ value }) => count(value));
  else if (choice < 95)
    return vault.withLock(({ value }) => {
      write(value);
    });
  else giveUpQuickly();
  return undefined;
}

function giveUpQuickly(): void {
  try {
    using guard = vault.lockSync({ timeout: below(3) });
    write(guard.value);
  } catch (error) {
    if (!(error instanceof LockTimeoutError)) throw error;
  }
}

parentPort?.postMessage('started');
while (report.operations < orders.operations) {
  try {
    const result = operate(below(100));
    if (result instanceof Promise) await result;
    report.operations++;
  } catch (error) {
    if (!(error instanceof VaultPoisonedError)) throw error;
    vault.recoverSync(({ value }) => {
      value.copies.fill(value.copies.get(0));
    });
  }
}
parentPort?.postMessage(report);
