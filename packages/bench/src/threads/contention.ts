import { once } from 'node:events';
import { MessageChannel, Worker } from 'node:worker_threads';
import { SharedVault } from 'vaultsafe/threads';
import type { Arena, Contender } from './contenders.js';
import { Pair } from './records.js';

const ROUNDS = 5;
const ROUND_MS = 300;

/** One contender's median round. */
export interface Throughput {
  readonly perSecond: number;
  /** The holds of the least served worker, as a part of an equal share. */
  readonly leastShare: number;
}

/** Lets workers fight over one pair, in rounds that take turns, and checks that no update is lost. */
export async function measureContention(
  threads: number,
  names: readonly Contender[],
): Promise<Map<Contender, Throughput>> {
  const vault = SharedVault.create(Pair);
  const shared = {
    handle: vault.handle,
    pair: new Int32Array(new SharedArrayBuffer(8)),
    word: new SharedArrayBuffer(4),
  };
  const owned = { a: 0, b: 0 };
  const workers = Array.from({ length: threads }, () => {
    const { port1, port2: owner } = new MessageChannel();
    port1.on('message', (step: number) => {
      owned.a += step;
      port1.postMessage((owned.b += step));
    });
    const workerData: Arena = { ...shared, owner };
    return new Worker(new URL('contention-worker.js', import.meta.url), { workerData, transferList: [owner] });
  });

  let expected = 0;
  async function round(name: Contender): Promise<Throughput> {
    const start = performance.now();
    const holds = await Promise.all(
      workers.map(async (worker) => {
        worker.postMessage([name, ROUND_MS]);
        return (await once(worker, 'message'))[0] as number;
      }),
    );
    const seconds = (performance.now() - start) / 1000;
    const total = holds.reduce((sum, each) => sum + each);
    expected += total;
    const counted = vault.withLockSync(({ value }) => value.b) + Atomics.load(shared.pair, 1) + owned.b;
    if (counted !== expected) throw new Error(`${name} lost ${expected - counted} updates`);
    return { perSecond: total / seconds, leastShare: (Math.min(...holds) * threads) / total };
  }

  try {
    const rounds = new Map(names.map((name) => [name, [] as Throughput[]]));
    for (const name of names) await round(name);
    for (let i = 0; i < ROUNDS; i++) for (const [name, results] of rounds) results.push(await round(name));
    return new Map(
      [...rounds].flatMap(([name, results]) => {
        const median = results.sort((a, b) => a.perSecond - b.perSecond)[ROUNDS >> 1];
        return median ? [[name, median]] : [];
      }),
    );
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}
