import { randomInt } from 'node:crypto';
import { text, type TextView } from 'vaultsafe/memory';
import type { SharedReadWriteVault } from 'vaultsafe/threads';
import type { Win } from '../contest.js';
import type { FirstClaim } from '../first-claim.js';

export const WORD = 'CLORTON';
export const Board = text(20_000);

const LONGEST_RUN = 5;

type BoardVault = SharedReadWriteVault<TextView>;

/** What the arbiter counted when it added the word. */
export interface Counts {
  readonly x: number;
  readonly o: number;
}

/** Appends 0 to 5 of its letter, again and again, until a reader has won. */
export function write(board: BoardVault, prize: FirstClaim, letter: string): void {
  while (!prize.isClaimed()) {
    using guard = board.lockSync();
    // The word must always fit, so a board that fills up without it starts again.
    if (guard.value.length + LONGEST_RUN + WORD.length > guard.value.capacity) {
      if (guard.value.includes(WORD)) return;
      guard.value.clear();
    }
    guard.value.append(letter.repeat(randomInt(LONGEST_RUN + 1)));
  }
}

/** Counts beside the readers, and upgrades only to add the word. No writer can get in between the two. */
export function arbitrate(board: BoardVault): Counts {
  for (;;) {
    using look = board.upgradable.lockSync();
    const letters = look.value.toString();
    const x = letters.replaceAll('o', '').length;
    const o = letters.length - x;
    if (x !== o && (x - o) % 13 === 0) {
      using change = look.lockSync();
      change.value.append(WORD);
      return { x, o };
    }
  }
}

/** Searches until the word is there. Gives undefined if another reader saw it first. */
export function read(board: BoardVault, prize: FirstClaim, reader: number): Win | undefined {
  for (;;) {
    const index = board.read.withLockSync((guard) => guard.value.indexOf(WORD));
    if (index >= 0) return prize.claim(reader) ? { reader, index } : undefined;
  }
}
