import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { run } from './run.js';

const folder = await mkdtemp(path.join(tmpdir(), 'shared-flags-'));
const logs = ['reader-1.log', 'reader-2.log'].map((name) => path.join(folder, name));
const { flags, added } = await run(logs);

console.log(`Flags ${flags.id} are ${flags.phase} as of ${flags.updated.toString()}.`);
console.log(`The writer added ${String(added)}, and the count is ${String(flags.count)}. What the readers saw is in:`);
for (const log of logs) console.log(`  ${log}`);
