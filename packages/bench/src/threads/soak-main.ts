// `npm run bench:threads-soak`: the long forms of the stress and termination runs.
import { stress, terminateAtRandom } from './soak.js';

console.time('8 workers');
const stressed = await stress(8, 10_000_000);
console.timeEnd('8 workers');
console.log(`${stressed.operations} operations, ${stressed.writes} writes made, ${stressed.counted} counted`);
if (stressed.writes !== stressed.counted) process.exitCode = 1;

console.time('terminations');
const { terminated, poisonings } = await terminateAtRandom(200);
console.timeEnd('terminations');
console.log(`${terminated} workers terminated, the vault found poisoned after ${poisonings} of them, no hang`);
