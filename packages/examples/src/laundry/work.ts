import { becomeWatchable } from 'vaultsafe/threads';
import { ROBOTS } from './layouts.js';
import { runMachine } from './machine.js';
import { Notices } from './notices.js';
import { attachPremises, type Orders } from './premises.js';
import { runLoader, runUnloader } from './robots.js';

/** All that a worker does, in Node or a browser. It ends when the laundry has closed. */
export async function work(orders: Orders): Promise<void> {
  await becomeWatchable();
  const premises = attachPremises(orders);
  const shift = { ...premises, notices: new Notices(premises.board, orders.actor), pace: orders.pace };
  const machine = premises.machines.find(({ name }) => name === orders.actor);
  const robot = ROBOTS.find((name) => name === orders.actor);
  if (machine !== undefined) await runMachine(shift, machine);
  if (robot !== undefined) await (robot.startsWith('loader') ? runLoader : runUnloader)(shift, robot);
}
