import { u8 } from 'vaultsafe/memory';
import { SharedVault, type SharedHandle } from 'vaultsafe/threads';

const NOBODY = 0;

/** A prize that goes to the first of several threads to claim it. Players are numbered from 1. */
export class FirstClaim {
  readonly #winner: SharedVault<number>;

  /** A new prize, or with a handle another thread's. */
  constructor(handle?: SharedHandle) {
    this.#winner = handle ? SharedVault.attach(u8, handle) : SharedVault.create(u8, { name: 'winner' });
  }

  get handle(): SharedHandle {
    return this.#winner.handle;
  }

  isClaimed(): boolean {
    using winner = this.#winner.lockSync();
    return winner.value !== NOBODY;
  }

  /** Tells whether this player was the first. */
  claim(player: number): boolean {
    using winner = this.#winner.lockSync();
    if (winner.value !== NOBODY) return false;
    winner.value = player;
    return true;
  }
}
