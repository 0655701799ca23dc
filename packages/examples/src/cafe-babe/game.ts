import { SharedReadWriteVault } from 'vaultsafe/threads';
import { runContest, type Win } from '../contest.js';
import { Board, O, X, type Wide, type Ruling } from './players.js';

/** How a game ended. */
export interface Outcome {
  readonly list: readonly Wide[];
  readonly ruling: Ruling;
  /** Of the readers that say they won. There must be one. */
  readonly wins: readonly Win[];
}

/** Plays one game, on six workers. */
export async function play(): Promise<Outcome> {
  const board = SharedReadWriteVault.create(Board, { name: 'board' });
  const { ruling, wins } = await runContest(new URL('worker.js', import.meta.url), board.handle, [X, O]);
  using guard = await board.read.lock();
  return { list: guard.value.toArray(), ruling: ruling as Ruling, wins };
}
