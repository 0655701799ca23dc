import { SharedReadWriteVault } from 'vaultsafe/threads';
import { runCast } from '../cast.js';
import { FirstClaim } from '../first-claim.js';
import { Board, type Counts, type Win } from './players.js';
import type { Role } from './worker.js';

/** How a game ended. */
export interface Outcome {
  readonly text: string;
  readonly counts: Counts;
  /** Of the readers that say they won. There must be one. */
  readonly wins: readonly Win[];
}

const ROLES: readonly Role[] = [
  { kind: 'arbiter' },
  { kind: 'writer', letter: 'x' },
  { kind: 'writer', letter: 'o' },
  ...[1, 2, 3].map((reader) => ({ kind: 'reader', reader }) as const),
];

/** Plays one game, on six workers. */
export async function play(): Promise<Outcome> {
  const board = SharedReadWriteVault.create(Board, { name: 'board' });
  const handles = { board: board.handle, prize: new FirstClaim().handle };
  const [counts, ...others] = await runCast(
    new URL('worker.js', import.meta.url),
    ROLES.map((role) => ({ role, ...handles })),
  );
  using guard = await board.read.lock();
  return { text: guard.value.toString(), counts: counts as Counts, wins: others.filter(Boolean) as Win[] };
}
