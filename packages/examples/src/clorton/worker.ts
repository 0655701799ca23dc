import { SharedReadWriteVault, type SharedHandle } from 'vaultsafe/threads';
import { playPart } from '../cast.js';
import { FirstClaim } from '../first-claim.js';
import { arbitrate, Board, read, write } from './players.js';

/** What one worker does. */
export type Role =
  | { readonly kind: 'writer'; readonly letter: string }
  | { readonly kind: 'arbiter' }
  | { readonly kind: 'reader'; readonly reader: number };

await playPart(({ role, ...handles }: { role: Role; board: SharedHandle; prize: SharedHandle }) => {
  const board = SharedReadWriteVault.attach(Board, handles.board);
  if (role.kind === 'arbiter') return arbitrate(board);
  const prize = new FirstClaim(handles.prize);
  if (role.kind === 'reader') return read(board, prize, role.reader);
  write(board, prize, role.letter);
  return undefined;
});
