import { snapshot } from 'vaultsafe/memory';
import { isDone, transition, type Item, type ROBOTS } from './layouts.js';
import type { MachineVault } from './premises.js';
import { move, type Shift } from './shift.js';

type Robot = (typeof ROBOTS)[number];

/** Takes dirty items, and tries the machines in turn with each until one is empty. */
export async function runLoader(shift: Shift, robot: Robot): Promise<void> {
  const nextMachine = inTurn(shift.machines);
  for (let item = await takeDirty(shift, robot); item !== undefined; item = await takeDirty(shift, robot)) {
    do await move(shift, 0.5);
    while (!(await load(shift, nextMachine(), item)));
  }
}

/** Empties the machines: a clean, dry item goes to the clean bin, and any other back to the dirty one. */
export async function runUnloader(shift: Shift, robot: Robot): Promise<void> {
  const nextMachine = inTurn(shift.machines);
  while (!shift.clean.withLockSync((bin) => bin.value.closed)) {
    const item = await unload(shift, nextMachine(), robot);
    await move(shift, item === undefined ? 0.5 : 2);
    if (item !== undefined) await drop(shift, item);
  }
}

function inTurn(machines: readonly MachineVault[]): () => MachineVault {
  let turn = 0;
  return () => machines[turn++ % machines.length] as MachineVault;
}

/** Undefined once the laundry has closed. */
async function takeDirty(shift: Shift, robot: Robot): Promise<Item | undefined> {
  using bin = await shift.dirty.lock();
  await bin.waitUntil(({ items, closed }) => closed || items.length > 0);
  using shown = shift.notices.holding('dirty bin');
  await move(shift);
  const item = bin.value.items.shift();
  if (item !== undefined) shift.notices.item(item, robot);
  return item;
}

async function load(shift: Shift, { name, vault }: MachineVault, item: Item): Promise<boolean> {
  using guard = await vault.tryLock({ timeout: shift.pace / 2 });
  if (guard === undefined) shift.notices.count('timeouts');
  if (guard?.value.state !== 'empty') return false;
  using shown = shift.notices.holding(name);
  await move(shift);
  guard.value.item = item;
  guard.value.state = transition(guard.value.state, 'full');
  guard.value.finished = false;
  shift.notices.item(item, name);
  shift.notices.state(name, 'full');
  return true;
}

async function unload(shift: Shift, { name, vault }: MachineVault, robot: Robot): Promise<Item | undefined> {
  using guard = await vault.tryLock({ timeout: shift.pace / 2 });
  if (guard === undefined) shift.notices.count('timeouts');
  if (guard?.value.state !== 'full' || !guard.value.finished) return undefined;
  using shown = shift.notices.holding(name);
  await move(shift);
  const item = snapshot(guard.value.item);
  guard.value.state = transition(guard.value.state, 'empty');
  shift.notices.item(item, robot);
  shift.notices.state(name, 'empty');
  return item;
}

async function drop(shift: Shift, item: Item): Promise<void> {
  const name = isDone(item) ? 'clean bin' : 'dirty bin';
  using bin = await (isDone(item) ? shift.clean : shift.dirty).lock();
  using shown = shift.notices.holding(name);
  await move(shift);
  bin.value.items.push(item);
  shift.notices.item(item, name);
}
