import { array, bool, enumeration, list, struct, u32, u8, type ValueOf } from 'vaultsafe/memory';

/** How many items there are to wash. */
export const ITEMS = 200;
/** The most soil, or dampness, that an item can have. */
export const WORST = 100;

/** The machines. Each name is a thread's, and also a lock's. */
export const MACHINES = ['machine 1', 'machine 2', 'machine 3'] as const;
/** The threads that carry items. */
export const ROBOTS = ['loader 1', 'loader 2', 'unloader 1', 'unloader 2'] as const;
/** Every thread. The supervisor is the one that starts the others. */
export const ACTORS = [...MACHINES, ...ROBOTS, 'supervisor'] as const;
/** The vaults that own items. */
export const LOCKS = [...MACHINES, 'dirty bin', 'clean bin'] as const;

/** The name of a thread. */
export type Actor = (typeof ACTORS)[number];
/** The name of a vault that owns items. */
export type LockName = (typeof LOCKS)[number];

const Item = struct({ id: u8, soil: u8, dampness: u8 });
const State = enumeration(['powered down', 'empty', 'full', 'washing', 'drying']);

/** A bin of items. */
export const Bin = struct({ items: list(Item, ITEMS), closed: bool });

/** A machine, which takes one item. */
export const Machine = struct({
  state: State,
  item: Item,
  /** While it is full: whether the cycle is over, and so the item is an unloader's to take. */
  finished: bool,
  /** Asks the machine to end its cycle where it is. */
  abort: bool,
  closed: bool,
});

/** What the threads tell onlookers, who can then see a held lock without waiting for it. */
export const Board = struct({
  items: array(struct({ place: enumeration(['dirty bin', 'clean bin', ...MACHINES, ...ROBOTS]), item: Item }), ITEMS),
  states: array(State, MACHINES.length),
  holders: array(enumeration(['nobody', ...ACTORS]), LOCKS.length),
  cycles: u32,
  aborts: u32,
  timeouts: u32,
});

/** One piece of laundry. */
export type Item = ValueOf<typeof Item>;
/** What a machine is doing. */
export type State = ValueOf<typeof State>;
/** A copy of the board. */
export type Scene = ValueOf<typeof Board>;
/** Where an item can be. */
export type Place = Scene['items'][number]['place'];

const NEXT_STATES: Readonly<Record<State, readonly State[]>> = {
  'powered down': ['empty'],
  empty: ['full', 'powered down'],
  full: ['washing', 'empty'],
  washing: ['drying', 'full'],
  drying: ['full'],
};

/** Gives `to` back, or throws if a machine cannot go there from `from`. */
export function transition(from: State, to: State): State {
  if (NEXT_STATES[from].includes(to)) return to;
  throw new Error(`A machine that is ${from} cannot become ${to}`);
}

/** Whether an item belongs in the clean bin. */
export function isDone({ soil, dampness }: Item): boolean {
  return soil === 0 && dampness === 0;
}
