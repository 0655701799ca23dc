import { SharedReadWriteVault } from 'vaultsafe/threads';
import { runCast } from '../cast.js';
import { FirstClaim } from '../first-claim.js';
import { Board, O, X, type Wide, type Ruling, type Win } from './players.js';
import type { Role } from './worker.js';

/** How a game ended. */
export interface Outcome {
  readonly list: readonly Wide[];
  readonly ruling: Ruling;
  /** Of the readers that say they won. There must be one. */
  readonly wins: readonly Win[];
}

const ROLES: readonly Role[] = [
  { kind: 'arbiter' },
  { kind: 'writer', constant: X },
  { kind: 'writer', constant: O },
  ...[1, 2, 3].map((reader) => ({ kind: 'reader', reader }) as const),
];

/** Plays one game, on six workers. */
export async function play(): Promise<Outcome> {
  const board = SharedReadWriteVault.create(Board, { name: 'board' });
  const handles = { board: board.handle, prize: new FirstClaim().handle };
  const [ruling, ...others] = await runCast(
    new URL('worker.js', import.meta.url),
    ROLES.map((role) => ({ role, ...handles })),
  );
  using guard = await board.read.lock();
  return { list: guard.value.toArray(), ruling: ruling as Ruling, wins: others.filter(Boolean) as Win[] };
}
