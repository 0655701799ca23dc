import { SharedReadWriteVault, type SharedHandle } from 'vaultsafe/threads';
import { playPart } from '../cast.js';
import { Flags } from './flags.js';
import { advance, read, write } from './roles.js';

/** What one worker does. */
export type Role = { readonly kind: 'writer' | 'upgrader' } | { readonly kind: 'reader'; readonly log: string };

await playPart(({ role, handle }: { role: Role; handle: SharedHandle }) => {
  const flags = SharedReadWriteVault.attach(Flags, handle);
  if (role.kind === 'reader') return read(flags, role.log);
  return role.kind === 'writer' ? write(flags) : advance(flags);
});
