import { hireInNode } from './node-hand.js';
import { createPremises } from './premises.js';
import { isAllDone, look, supervise } from './supervisor.js';

console.log('Three machines, two loaders and two unloaders start, each on its own thread.');
const premises = createPremises();
const items = await supervise(premises, 2, hireInNode);
const { cycles, aborts, timeouts } = await look(premises);
console.log(`${cycles} cycles ran to the end, ${aborts} were aborted, and robots gave up on a lock ${timeouts} times.`);
if (!isAllDone(items)) throw new Error('The clean bin is not as it should be');
console.log(`All ${items.length} items are in the clean bin once, clean and dry.`);
