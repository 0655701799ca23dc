import { setTimeout } from 'node:timers/promises';
import { keepEveryAction, keepLastAction } from './dogs.js';

const dawdle = (): Promise<void> => setTimeout(Math.random() * 10);

console.log('Three dogs overwrite one BasicVault. The last action:');
console.log(`  ${String(await keepLastAction(dawdle))}`);

const actions = await keepEveryAction(dawdle);
console.log(`\nThen they add to a sorted collection in a Vault. All ${actions.length} actions, in order:`);
for (const action of actions) console.log(`  ${action.toString()}`);
