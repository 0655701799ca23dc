import type { ViewOf } from 'vaultsafe/memory';
import type { SharedReadWriteVault } from 'vaultsafe/threads';
import { LOCKS, type Actor, type Board, type Item, type LockName, type Place, type State } from './layouts.js';

/** One worker's notices on the board. Its lock is always the last one taken, and is held for an instant. */
export class Notices {
  readonly #board: SharedReadWriteVault<ViewOf<typeof Board>>;
  readonly #actor: Actor;

  constructor(board: SharedReadWriteVault<ViewOf<typeof Board>>, actor: Actor) {
    this.#board = board;
    this.#actor = actor;
  }

  /** Names this worker as a lock's holder until the result is disposed. Bind it just after the guard. */
  holding(lock: LockName): Disposable {
    const show = (holder: Actor | 'nobody'): void => {
      using board = this.#board.lockSync();
      board.value.holders.set(LOCKS.indexOf(lock), holder);
    };
    show(this.#actor);
    return {
      [Symbol.dispose]() {
        show('nobody');
      },
    };
  }

  /** Shows where an item is, and how it looks. */
  item(item: Item, place: Place): void {
    using board = this.#board.lockSync();
    board.value.items.set(item.id, { place, item });
  }

  /** Shows a machine's state. */
  state(machine: LockName, state: State): void {
    using board = this.#board.lockSync();
    board.value.states.set(LOCKS.indexOf(machine), state);
  }

  /** Adds one to a tally. */
  count(tally: 'cycles' | 'aborts' | 'timeouts'): void {
    using board = this.#board.lockSync();
    board.value[tally]++;
  }
}
