import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { SharedReadWriteVault, SharedSemaphore, type SharedHandle } from 'vaultsafe/threads';
import { Ledger } from './records.js';

const PERMITS = 3;
/** A wait this long is a hang, and fails the run. */
const HANG = 60_000;

/** What a soak worker is to do. */
export interface SoakOrders {
  readonly vault: SharedHandle;
  readonly semaphore: SharedHandle;
  readonly permits: number;
  /** Counts the permits in use, where no worker dies with some counted. */
  readonly inside: Int32Array | undefined;
  readonly operations: number;
  readonly seed: number;
}

/** What a soak worker has done. */
export interface SoakReport {
  operations: number;
  writes: number;
}

/** A vault, a semaphore, and watched workers that use them. */
class Site {
  readonly vault = SharedReadWriteVault.create(Ledger, { timeout: HANG });
  readonly semaphore = SharedSemaphore.create(PERMITS, { timeout: HANG });
  #started = 0;

  start(operations: number, inside?: Int32Array): Worker {
    const handles = { vault: this.vault.handle, semaphore: this.semaphore.handle };
    const workerData: SoakOrders = { ...handles, permits: PERMITS, inside, operations, seed: ++this.#started };
    const worker = new Worker(new URL('soak-worker.js', import.meta.url), { workerData });
    this.vault.watch(worker);
    this.semaphore.watch(worker);
    return worker;
  }

  /** The count, once every worker has ended. Throws if anything is still held, awaited or torn. */
  audit(): number {
    const { vault, semaphore } = this;
    if (vault.isLocked || semaphore.available !== PERMITS) throw new Error('A lock is still held');
    if (vault.waiters + semaphore.waiters > 0) throw new Error('A request is still queued');
    using upgradable = vault.upgradable.lockSync({ timeout: 0 });
    const [count = 0, ...copies] = upgradable.value.copies.toArray();
    if (copies.some((copy) => copy !== count)) throw new Error('The ledger is torn');
    return count;
  }
}

/** Shares mixed operations among workers. Rejects on a torn read, an excess of permits or a hang. */
export async function stress(workers: number, operations: number): Promise<SoakReport & { counted: number }> {
  const site = new Site();
  const inside = new Int32Array(new SharedArrayBuffer(4));
  const total = { operations: 0, writes: 0 };
  await Promise.all(
    Array.from({ length: workers }, () => {
      const worker = site.start(Math.ceil(operations / workers), inside);
      worker.on('message', (report: SoakReport | 'started') => {
        if (report === 'started') return;
        total.operations += report.operations;
        total.writes += report.writes;
      });
      return once(worker, 'exit');
    }),
  );
  return { ...total, counted: site.audit() };
}

/**
 * Terminates workers at random moments of the same mix, a few running at a time. After each death the vault and all
 * the permits must come free. Rejects on a torn read or a hang.
 */
export async function terminateAtRandom(
  victims: number,
): Promise<{ terminated: number; poisonings: number; counted: number }> {
  const site = new Site();
  const { vault, semaphore } = site;
  let [started, terminated, poisonings] = [0, 0, 0];
  const recover = (): Promise<boolean> =>
    vault.recover(({ value }) => {
      value.copies.fill(value.copies.get(0));
    });

  async function lane(): Promise<void> {
    while (started++ < victims) {
      const worker = site.start(Infinity);
      const exited = once(worker, 'exit');
      await once(worker, 'message');
      await Promise.race([exited, setTimeout(Math.random() * 20)]);
      worker.once('exit', () => (poisonings += Number(vault.isPoisoned)));
      await Promise.all([exited, worker.terminate()]);
      terminated++;
      await semaphore.permits(PERMITS).withLock(() => undefined);
      await recover();
    }
  }

  await Promise.all([lane(), lane(), lane(), lane()]);
  await recover();
  return { terminated, poisonings, counted: site.audit() };
}
