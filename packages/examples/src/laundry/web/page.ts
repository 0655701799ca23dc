/// <reference lib="dom" />
import { ITEMS } from '../layouts.js';
import { createPremises, type Orders } from '../premises.js';
import { abortCycle, isAllDone, look, supervise, type Hand } from '../supervisor.js';
import { card, draw, part } from './draw.js';

const DEFAULT_PACE = 120;
const SLOWEST_PACE = 2000;

function hire(orders: Orders): Hand {
  const worker = new Worker(new URL('worker.js', import.meta.url), { type: 'module', name: orders.actor });
  worker.postMessage(orders);
  const done = new Promise((resolve, reject) => {
    worker.addEventListener('message', resolve);
    worker.addEventListener('error', ({ message }) => {
      reject(new Error(`${orders.actor} failed: ${message || 'its script did not load'}`));
    });
  });
  return { worker, done };
}

async function run(): Promise<string> {
  const pace = Number(new URLSearchParams(location.search).get('pace') ?? DEFAULT_PACE);
  if (!(pace >= 0 && pace <= SLOWEST_PACE)) throw new RangeError(`pace must be 0 to ${SLOWEST_PACE} milliseconds`);
  const premises = createPremises();
  for (const machine of premises.machines) {
    part(card(machine.name), 'button').addEventListener('click', () => void abortCycle(machine));
  }

  const day = { over: false };
  const animate = async (): Promise<void> => {
    draw(await look(premises));
    if (!day.over) requestAnimationFrame(() => void animate());
  };
  void animate();
  try {
    if (!isAllDone(await supervise(premises, pace, hire))) throw new Error('The clean bin is not as it should be');
    return `All ${ITEMS} items are in the clean bin once, clean and dry.`;
  } finally {
    day.over = true;
    await animate();
  }
}

part(document, '[role=status]').textContent = await run().catch(String);
