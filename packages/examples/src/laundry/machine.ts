import { snapshot } from 'vaultsafe/memory';
import { transition, WORST, type Item, type State } from './layouts.js';
import type { MachineVault } from './premises.js';
import { move, type Shift } from './shift.js';

/** Every so many cycles a machine aborts one by itself, half washed or half dried. */
const ABORT_EVERY = 9;

/** A cycle. The machine holds its lock through each step, and others may have it in between. */
const STEPS: readonly { readonly state: State; readonly treat: (item: Item) => Item }[] = [
  { state: 'washing', treat: ({ id, soil }) => ({ id, soil: soil >> 1, dampness: WORST }) },
  { state: 'washing', treat: ({ id }) => ({ id, soil: 0, dampness: WORST }) },
  { state: 'drying', treat: ({ id, soil }) => ({ id, soil, dampness: WORST / 2 }) },
  { state: 'drying', treat: ({ id, soil }) => ({ id, soil, dampness: 0 }) },
];

/** Powers a machine up, runs a cycle for each item that it is given, and powers it down when the laundry closes. */
export async function runMachine(shift: Shift, machine: MachineVault): Promise<void> {
  await switchTo(shift, machine, 'empty');
  for (let cycle = 1; await awaitLoad(machine); cycle++) {
    const faultyStep = cycle % ABORT_EVERY === 0 ? 1 + 2 * (cycle % 2) : STEPS.length;
    let done = 0;
    while (done < faultyStep && (await runStep(shift, machine, done))) done++;
    shift.notices.count(done === STEPS.length ? 'cycles' : 'aborts');
    await switchTo(shift, machine, 'full');
  }
  await switchTo(shift, machine, 'powered down');
}

/** False once the laundry has closed. */
async function awaitLoad({ vault }: MachineVault): Promise<boolean> {
  using guard = await vault.lock();
  await guard.waitUntil(({ state, finished, closed }) => closed || (state === 'full' && !finished));
  return !guard.value.closed;
}

/** False if the machine has been asked to abort. */
async function runStep(shift: Shift, { name, vault }: MachineVault, index: number): Promise<boolean> {
  using guard = await vault.lock();
  using shown = shift.notices.holding(name);
  const step = STEPS[index];
  if (step === undefined || guard.value.abort) return false;
  if (guard.value.state !== step.state) guard.value.state = transition(guard.value.state, step.state);
  shift.notices.state(name, step.state);
  await move(shift, 2);
  const item = step.treat(snapshot(guard.value.item));
  guard.value.item = item;
  shift.notices.item(item, name);
  return true;
}

async function switchTo({ notices }: Shift, { name, vault }: MachineVault, state: State): Promise<void> {
  using guard = await vault.lock();
  guard.value.state = transition(guard.value.state, state);
  guard.value.finished = state === 'full';
  guard.value.abort = false;
  notices.state(name, state);
}
