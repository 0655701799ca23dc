import { SharedReadWriteVault } from 'vaultsafe/threads';
import { runContest, type Win } from '../contest.js';
import { Board, type Counts } from './players.js';

/** How a game ended. */
export interface Outcome {
  readonly text: string;
  readonly counts: Counts;
  /** Of the readers that say they won. There must be one. */
  readonly wins: readonly Win[];
}

/** Plays one game, on six workers. */
export async function play(): Promise<Outcome> {
  const board = SharedReadWriteVault.create(Board, { name: 'board' });
  const { ruling, wins } = await runContest(new URL('worker.js', import.meta.url), board.handle, ['x', 'o']);
  using guard = await board.read.lock();
  return { text: guard.value.toString(), counts: ruling as Counts, wins };
}
