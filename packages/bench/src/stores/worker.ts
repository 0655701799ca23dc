// One process of the benchmark. Each message is a number of milliseconds to spend incrementing.
import { contenders, type Contender, type Target } from './contenders.js';

/** What one process did in one round. */
export interface Tally {
  readonly operations: number;
  /** The last count that it stored. */
  readonly count: number;
  /** Its slowest operation, in milliseconds. */
  readonly longest: number;
}

const [contender, target] = JSON.parse(process.argv[2] ?? '') as [Contender, Target];
const increment = await contenders[contender](target);

async function run(duration: number): Promise<Tally> {
  const tally = { operations: 0, count: 0, longest: 0 };
  let now = performance.now();
  for (const end = now + duration; now < end; tally.operations++) {
    const start = now;
    tally.count = await increment();
    now = performance.now();
    tally.longest = Math.max(tally.longest, now - start);
  }
  return tally;
}

process.on('message', (duration: number) => void run(duration).then((tally) => process.send?.(tally)));
process.on('disconnect', () => process.exit());
process.send?.('ready');
