import { Mutex } from '../locks/mutex.js';
import { ReadWriteVault } from '../locks/read-write-vault.js';
import type { Permit } from '../locks/types.js';
import { Hold, type Place } from './hold.js';
import type { Store } from './store.js';

/** A hold, and the way out of the lobby that it was taken through. */
export interface Admission {
  readonly hold: Hold;
  /** Call once, after the hold's release. */
  readonly leave: () => void;
}

const lobbies = new WeakMap<Store, Map<string, Lobby>>();

/**
 * Where this thread's requests for one vault wait, first come first served, so that however many there are, one at a
 * time waits in the store. It exists only while somebody holds or awaits the vault.
 */
export class Lobby {
  readonly #order: ReadWriteVault<null>;
  /** Readers are let in together, so they go on to the store through this. */
  readonly #turnstile: Mutex;
  #visitors = 0;
  #readersArrived = 0;
  /**
   * The latest read hold, which the readers who were here when it was granted share. Later ones queue in the store
   * afresh, or they could keep another process's writer out for ever.
   */
  #shared: { readonly hold: Hold; readonly upTo: number } | undefined;

  private constructor(name: string) {
    this.#order = new ReadWriteVault(null, { name });
    this.#turnstile = new Mutex({ name });
  }

  /** How many of this thread's requests for a vault are queued behind others of this thread. */
  static waitersAt({ store, key }: Place): number {
    const lobby = lobbies.get(store)?.get(key);
    return lobby ? lobby.#order.waiters + lobby.#turnstile.waiters : 0;
  }

  /** Takes the lock, or gives undefined when the time runs out. */
  static async enter(
    place: Place,
    name: string,
    mode: 'read' | 'write',
    timeout: number,
    signal: AbortSignal | undefined,
  ): Promise<Admission | undefined> {
    const ofStore = lobbies.get(place.store) ?? new Map<string, Lobby>();
    lobbies.set(place.store, ofStore);
    const lobby = ofStore.get(place.key) ?? new Lobby(name);
    ofStore.set(place.key, lobby);

    let permit: Permit | undefined;
    let hold: Hold | undefined;
    const leave = (): void => {
      permit?.[Symbol.dispose]();
      if (--lobby.#visitors === 0) ofStore.delete(place.key);
    };
    lobby.#visitors++;
    try {
      const deadline = performance.now() + timeout;
      permit = await (mode === 'read' ? lobby.#order.read : lobby.#order).tryLock({ timeout, signal });
      if (!permit) return undefined;
      hold = await (mode === 'read'
        ? lobby.#takeShared(place, deadline, signal)
        : Hold.take(place, mode, timeUntil(deadline), signal));
      return hold && { hold, leave };
    } finally {
      if (!hold) leave();
    }
  }

  async #takeShared(place: Place, deadline: number, signal: AbortSignal | undefined): Promise<Hold | undefined> {
    const arrival = ++this.#readersArrived;
    // A reader that runs out of time here still tries once: the one before it may only be on its way to a free lock.
    const turn = await this.#turnstile.tryLock({ timeout: timeUntil(deadline), signal });
    try {
      const shared = this.#shared;
      if (shared && arrival <= shared.upTo && shared.hold.join()) return shared.hold;
      const hold = await Hold.take(place, 'read', timeUntil(deadline), signal);
      if (hold) this.#shared = { hold, upTo: this.#readersArrived };
      return hold;
    } finally {
      turn?.[Symbol.dispose]();
    }
  }
}

function timeUntil(deadline: number): number {
  return Math.max(0, deadline - performance.now());
}
