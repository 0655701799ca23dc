// Times one contender in one scenario, in a process of its own, and prints the nanoseconds for one operation.
import { setTimeout as sleep } from 'node:timers/promises';
import { cpuTime, median } from './cpu-time.js';
import { tally } from './drivers.js';
import { scenarios } from './scenarios.js';

/** CPU time to spend. The rounds of the first half warm the process up. */
const BUDGET = 400e6;

const [scenarioName = '', contender = ''] = process.argv.slice(2);
const scenario = scenarios[scenarioName];
const driver = scenario?.contenders[contender]?.();
if (scenario === undefined || driver === undefined) throw new Error(`No "${contender}" in scenario "${scenarioName}"`);

const rounds: number[] = [];
for (let spent = 0; spent < BUDGET || (rounds.length < 4 && spent < 4 * BUDGET);) {
  tally.entered = 0;
  const start = cpuTime();
  await scenario.round(driver);
  const time = cpuTime() - start;
  if (tally.entered < (scenario.entered ?? scenario.size)) throw new Error(`${contender} skipped some of its work`);
  rounds.push(time / scenario.size);
  spent += time;
  await sleep(0);
}
console.log(median(rounds.slice(rounds.length >> 1)));
