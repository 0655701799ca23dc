// Measures one thing about a long queue or many keys, in a process of its own, and prints the figure.
// It needs --expose-gc.
import { type PerformanceEntry, PerformanceObserver } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { KeyedMutex, type LockOptions, type Permit, Vault } from 'vaultsafe';
import { cpuTime, median } from './cpu-time.js';

const ignore = (): void => undefined;
const release = (guard: Permit): void => {
  guard[Symbol.dispose]();
};

function heapUsed(): number {
  globalThis.gc?.();
  globalThis.gc?.();
  return process.memoryUsage().heapUsed;
}

/** Nanoseconds of CPU time for one waiter to join and to leave, less what the garbage collector took. */
async function costOfWaiter(ending: string, count: number): Promise<number> {
  const vault = new Vault(0);
  const holder = await vault.lock();
  const controller = new AbortController();
  const options: LockOptions = { timeout: ending === 'timeout' ? 1 : 600_000 };
  if (ending === 'abort') options.signal = controller.signal;
  // Only a minor collection, as a full one throws compiled code away and gives the heap's pages back.
  globalThis.gc?.({ type: 'minor' });

  const collections: PerformanceEntry[] = [];
  const observer = new PerformanceObserver((list) => collections.push(...list.getEntries()));
  observer.observe({ entryTypes: ['gc'] });
  const [start, startCpu] = [performance.now(), cpuTime()];
  let last;
  for (let index = 0; index < count; index++) last = vault.lock(options).then(release, ignore);
  if (ending === 'abort') controller.abort();
  if (ending === 'grant') release(holder);
  await last;
  const [end, cpu] = [performance.now(), cpuTime() - startCpu];
  // Entries are delivered two turns of the event loop late.
  await nextTurn();
  await nextTurn();
  await nextTurn();
  observer.disconnect();
  if (vault.waiters > 0) throw new Error('Some waiters are left');
  const during = collections.filter(({ startTime }) => startTime >= start && startTime < end);
  const collecting = during.reduce((sum, { duration }) => sum + duration, 0);
  return (cpu * (1 - collecting / (end - start))) / count;
}

/** Heap bytes for one waiter, its promise included. */
async function bytesOfWaiter(count: number, timeoutOf: (index: number) => number): Promise<number> {
  const vault = new Vault(0);
  const holder = await vault.lock();
  const requests = new Array<Promise<Permit>>(count);
  const before = heapUsed();
  for (let index = 0; index < count; index++) requests[index] = vault.lock({ timeout: timeoutOf(index) });
  const bytes = (heapUsed() - before) / count;
  release(holder);
  for (const request of requests) release(await request);
  return bytes;
}

/** Heap bytes that remain after each of a million keys was held, ten thousand at a time. */
async function bytesLeftByKeys(): Promise<number> {
  const mutex = new KeyedMutex();
  const use = async (batch: number): Promise<void> => {
    const keys = Array.from({ length: 10_000 }, (_, index) => `${batch}:${index}`);
    (await Promise.all(keys.map((key) => mutex.for(key).lock()))).forEach(release);
  };
  for (let batch = -10; batch < 0; batch++) await use(batch);
  const before = heapUsed();
  for (let batch = 0; batch < 100; batch++) await use(batch);
  const left = heapUsed() - before;
  // Keeps the mutex alive until after the reading.
  release(await mutex.for('').lock());
  return left;
}

const [what = '', size = ''] = process.argv.slice(2);
const count = Number(size);
if (what === 'keys') {
  console.log(await bytesLeftByKeys());
} else if (what === 'bytes') {
  console.log(await bytesOfWaiter(count, () => 600_000));
} else if (what === 'bytes-apart') {
  console.log(await bytesOfWaiter(count, (index) => 600_000 + index));
} else {
  const rounds = [];
  for (let round = 0; round < 5; round++) await costOfWaiter(what, 10_000);
  // The first two rounds touch each half of the young generation for the first time.
  for (let round = 0; round < 3 || round * count < 500_000; round++) rounds.push(await costOfWaiter(what, count));
  console.log(median(rounds.slice(2)));
}
