import { randomInt } from 'node:crypto';
import { appendFile, writeFile } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import { snapshot } from 'vaultsafe/memory';
import type { SharedReadWriteVault } from 'vaultsafe/threads';
import { PortableStamp } from 'vaultsafe/time';
import { enter, phaseAfter, thresholdOf, type FlagsView } from './flags.js';

type FlagsVault = SharedReadWriteVault<FlagsView>;

/** Adds 0 to 102 to the count until the phase is done, and gives the sum that it added. */
export async function write(flags: FlagsVault): Promise<bigint> {
  let added = 0n;
  for (;;) {
    await setTimeout(1);
    using guard = await flags.lock();
    if (guard.value.phase === 'done') return added;
    const step = BigInt(randomInt(103));
    guard.value.count += step;
    guard.value.updated = PortableStamp.now();
    added += step;
  }
}

/** Watches the count beside the readers, and upgrades only when the next phase is due. */
export async function advance(flags: FlagsVault): Promise<void> {
  for (;;) {
    await setTimeout(1);
    using look = await flags.upgradable.lock();
    const next = phaseAfter(look.value.phase);
    if (next === undefined) return;
    if (look.value.count > thresholdOf(next)) {
      using change = await look.lock();
      enter(change.value, next);
    }
  }
}

/** Logs a line for each look, until the phase is done. It writes a copy, so that the disk never holds the lock up. */
export async function read(flags: FlagsVault, log: string): Promise<void> {
  await writeFile(log, '');
  for (;;) {
    await setTimeout(1);
    const { id, count, updated, phase } = await flags.read.withLock((guard) => snapshot(guard.value));
    await appendFile(log, `${updated.toString()} ${id} ${String(count)} ${phase}\n`);
    if (phase === 'done') return;
  }
}
