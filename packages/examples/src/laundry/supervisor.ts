import { snapshot } from 'vaultsafe/memory';
import type { WatchedWorker } from 'vaultsafe/threads';
import { isDone, ITEMS, MACHINES, ROBOTS, type Item, type Scene } from './layouts.js';
import { ordersFor, type MachineVault, type Orders, type Premises } from './premises.js';

/** A worker that has been given its orders. */
export interface Hand {
  readonly worker: WatchedWorker & { terminate(): unknown };
  /** Settles as its `work` does. */
  readonly done: Promise<unknown>;
}

/** Runs a laundry on seven workers until all is clean, and gives the clean bin. It never blocks, so a page can call it. */
export async function supervise(
  premises: Premises,
  pace: number,
  hire: (orders: Orders) => Hand,
): Promise<readonly Item[]> {
  const { machines, dirty, clean, board } = premises;
  const hands = [...MACHINES, ...ROBOTS].map((actor) => hire(ordersFor(premises, actor, pace)));
  const vaults = [...machines.map(({ vault }) => vault), dirty, clean, board];
  const watches = vaults.flatMap((vault) => hands.map(({ worker }) => vault.watch(worker)));
  const ended = new AbortController();
  try {
    const [items] = await Promise.all([closeWhenDone(premises, ended.signal), ...hands.map(({ done }) => done)]);
    return items;
  } finally {
    ended.abort();
    for (const unwatch of watches) unwatch();
    for (const { worker } of hands) void worker.terminate();
  }
}

/** Asks a machine to abort its cycle. False if it is not running one. */
export async function abortCycle({ vault }: MachineVault): Promise<boolean> {
  using guard = await vault.lock();
  const running = guard.value.state === 'washing' || guard.value.state === 'drying';
  if (running) guard.value.abort = true;
  return running;
}

/** A copy of the board. */
export async function look({ board }: Premises): Promise<Scene> {
  using guard = await board.read.lock();
  return snapshot(guard.value);
}

/** Whether every item is there once, with no soil and no dampness. */
export function isAllDone(items: readonly Item[]): boolean {
  return items.length === ITEMS && new Set(items.map(({ id }) => id)).size === ITEMS && items.every(isDone);
}

async function closeWhenDone({ machines, dirty, clean }: Premises, signal: AbortSignal): Promise<readonly Item[]> {
  const items = await clean.withLock(async (bin) => {
    await bin.waitUntil((value) => value.items.length === ITEMS, { signal });
    bin.value.closed = true;
    return bin.value.items.toArray();
  });
  await dirty.withLock((bin) => (bin.value.closed = true));
  for (const { vault } of machines) await vault.withLock((machine) => (machine.value.closed = true));
  return items;
}
