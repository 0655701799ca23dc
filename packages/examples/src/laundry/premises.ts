import type { ViewOf } from 'vaultsafe/memory';
import { SharedReadWriteVault, SharedVault, type SharedHandle } from 'vaultsafe/threads';
import { Bin, Board, ITEMS, LOCKS, Machine, MACHINES, WORST, type Actor, type Scene } from './layouts.js';

/** A machine's vault, and its name. */
export interface MachineVault {
  readonly name: (typeof MACHINES)[number];
  readonly vault: SharedVault<ViewOf<typeof Machine>>;
}

/** The vaults of one laundry, as one thread has them. */
export interface Premises {
  readonly machines: readonly MachineVault[];
  readonly dirty: SharedVault<ViewOf<typeof Bin>>;
  readonly clean: SharedVault<ViewOf<typeof Bin>>;
  readonly board: SharedReadWriteVault<ViewOf<typeof Board>>;
}

/** What a worker is told. */
export interface Orders {
  readonly actor: Actor;
  /** Milliseconds that one movement takes. */
  readonly pace: number;
  readonly machines: readonly { readonly name: MachineVault['name']; readonly handle: SharedHandle }[];
  readonly dirty: SharedHandle;
  readonly clean: SharedHandle;
  readonly board: SharedHandle;
}

/** Long enough to wait for a whole run at a slow pace. */
const timeout = 3_600_000;

/** A laundry with its machines powered down, and every item in the dirty bin. */
export function createPremises(): Premises {
  const items = Array.from({ length: ITEMS }, (_, id) => ({ id, soil: 1 + ((id * 37) % WORST), dampness: 0 }));
  const scene: Scene = {
    items: items.map((item) => ({ place: 'dirty bin', item })),
    states: MACHINES.map(() => 'powered down'),
    holders: LOCKS.map(() => 'nobody'),
    cycles: 0,
    aborts: 0,
    timeouts: 0,
  };
  return {
    machines: MACHINES.map((name) => ({ name, vault: SharedVault.create(Machine, { name, timeout }) })),
    dirty: SharedVault.create(Bin, { name: 'dirty bin', timeout, initial: { items, closed: false } }),
    clean: SharedVault.create(Bin, { name: 'clean bin', timeout }),
    board: SharedReadWriteVault.create(Board, { name: 'board', timeout, initial: scene }),
  };
}

/** The orders that let a worker attach. */
export function ordersFor({ machines, dirty, clean, board }: Premises, actor: Actor, pace: number): Orders {
  return {
    actor,
    pace,
    machines: machines.map(({ name, vault }) => ({ name, handle: vault.handle })),
    dirty: dirty.handle,
    clean: clean.handle,
    board: board.handle,
  };
}

/** The same laundry, in a worker. */
export function attachPremises({ machines, dirty, clean, board }: Orders): Premises {
  return {
    machines: machines.map(({ name, handle }) => ({ name, vault: SharedVault.attach(Machine, handle) })),
    dirty: SharedVault.attach(Bin, dirty),
    clean: SharedVault.attach(Bin, clean),
    board: SharedReadWriteVault.attach(Board, board),
  };
}
