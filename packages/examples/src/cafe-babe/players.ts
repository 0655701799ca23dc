import { randomInt } from 'node:crypto';
import { array, list, u64, type ViewOf } from 'vaultsafe/memory';
import type { SharedReadWriteVault } from 'vaultsafe/threads';
import type { Win } from '../contest.js';
import type { FirstClaim } from '../first-claim.js';

/** 256 bits, as four words with the highest first. */
export type Wide = readonly bigint[];

export const Board = list(array(u64, 4), 2000);

// They share words, so a search that compared only part of a value, or saw half of one, would go wrong.
export const X: Wide = [0xc0de_d00d_fea2_b00bn, 0xc0de_d00d_fea2_b00bn, 0xcafe_babe_cafe_baben, 0x1n];
export const O: Wide = [0xcafe_babe_cafe_baben, 0xdead_beef_dead_beefn, 0xdead_beef_dead_beefn, 0x2n];
export const CAFE_BABE: Wide = [
  0xcafe_babe_cafe_baben,
  0xcafe_babe_cafe_baben,
  0xcafe_babe_cafe_baben,
  0xcafe_babe_cafe_baben,
];

const LONGEST_RUN = 5;

type BoardVault = SharedReadWriteVault<ViewOf<typeof Board>>;

/** What the arbiter counted, and where it put its constant. */
export interface Ruling {
  readonly x: number;
  readonly o: number;
  readonly index: number;
}

/** Adds 0 to 5 of its constant, again and again, until a reader has won. */
export function write(board: BoardVault, prize: FirstClaim, constant: Wide): void {
  while (!prize.isClaimed()) {
    using guard = board.lockSync();
    // The arbiter's constant must always fit, so a list that fills up without it starts again.
    if (guard.value.length + LONGEST_RUN >= guard.value.capacity) {
      if (guard.value.includes(CAFE_BABE)) return;
      guard.value.clear();
    }
    for (let left = randomInt(LONGEST_RUN + 1); left > 0; left--) guard.value.push(constant);
  }
}

/** Counts beside the readers, and upgrades only to insert. No writer can get in between the two. */
export function arbitrate(board: BoardVault): Ruling {
  for (;;) {
    using look = board.upgradable.lockSync();
    const values = look.value.toArray();
    const x = values.filter((value) => value.every((word, at) => word === X[at])).length;
    const o = values.length - x;
    if (x !== o && (x - o) % 13 === 0) {
      const index = randomInt(values.length + 1);
      using change = look.lockSync();
      change.value.insert(index, CAFE_BABE);
      return { x, o, index };
    }
  }
}

/** Searches until the constant is there. Gives undefined if another reader saw it first. */
export function read(board: BoardVault, prize: FirstClaim, reader: number): Win | undefined {
  for (;;) {
    const index = board.read.withLockSync((guard) => guard.value.indexOf(CAFE_BABE));
    if (index >= 0) return prize.claim(reader) ? { reader, index } : undefined;
  }
}
