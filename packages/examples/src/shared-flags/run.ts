import { randomUUID } from 'node:crypto';
import { snapshot, type ValueOf } from 'vaultsafe/memory';
import { SharedReadWriteVault } from 'vaultsafe/threads';
import { PortableStamp } from 'vaultsafe/time';
import { runCast } from '../cast.js';
import { Flags } from './flags.js';
import type { Role } from './worker.js';

/** Runs a writer, an upgrader and a reader for each log file, until the phase is done. */
export async function run(logs: readonly string[]): Promise<{ flags: ValueOf<typeof Flags>; added: bigint }> {
  const vault = SharedReadWriteVault.create(Flags, {
    name: 'flags',
    initial: { id: randomUUID(), count: 0n, updated: PortableStamp.now(), phase: 'none' },
  });
  const roles: Role[] = [
    { kind: 'writer' },
    { kind: 'upgrader' },
    ...logs.map((log) => ({ kind: 'reader', log }) as const),
  ];
  const [added] = await runCast(
    new URL('worker.js', import.meta.url),
    roles.map((role) => ({ role, handle: vault.handle })),
  );
  using guard = await vault.read.lock();
  return { flags: snapshot(guard.value), added: added as bigint };
}
