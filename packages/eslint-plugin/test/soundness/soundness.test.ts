import fc from 'fast-check';
import { expect, test } from 'vitest';
import { lint } from '../support/lint.js';
import { harmsOf } from './oracle.js';
import { programs } from './programs.js';
import { WORLD } from './world.js';

const COUNT = Number(process.env.PROGRAMS ?? 400);
const SEED = Number(process.env.SEED ?? 1);
const BATCH = 200;
const RULES = [
  'no-resource-escape',
  'no-guard-escape',
  'no-foreign-alias',
  'no-readonly-mutation',
  'no-unverified-call',
];

test(`each of ${COUNT} generated programs that does harm when it runs has a finding`, { timeout: 0 }, async () => {
  const all = fc.sample(programs, { seed: SEED, numRuns: COUNT });
  const tally = { harmful: 0, assumed: 0, assumedReported: 0, harmless: 0, harmlessReported: 0 };
  const kinds = new Set<string>();
  const misses: string[] = [];
  for (let start = 0; start < all.length; start += BATCH) {
    const batch = all.slice(start, start + BATCH);
    const files = Object.fromEntries(batch.map(({ text }, index) => [`${index}.ts`, text]));
    // A rare literal has more fields than a pattern expects. Types that did not resolve would show as misses.
    const reports = lint({ 'world.ts': WORLD, ...files }, { rules: RULES, allowTypeErrors: true });
    const reported = new Set(reports.map(({ file }) => file));
    expect(reported).not.toContain('world.ts');
    for (const [index, program] of batch.entries()) {
      const harms = await harmsOf(program);
      const isReported = reported.has(`${index}.ts`);
      const real = [...harms].filter((harm) => harm !== 'assumed');
      const verdict = real.length > 0 ? 'harmful' : harms.size > 0 ? 'assumed' : 'harmless';
      tally[verdict]++;
      for (const harm of real) kinds.add(harm);
      if (verdict !== 'harmful') tally[`${verdict}Reported`] += Number(isReported);
      else if (!isReported) misses.push(`// ${real.join(', ')}\n${program.text}`);
    }
  }
  if (process.env.PROGRAMS) console.log({ ...tally, missed: misses.length });
  expect(misses.sort((a, b) => a.length - b.length).slice(0, 5)).toEqual([]);
  // An oracle that saw no harm, or rules that reported everything, would pass the check above.
  expect([...kinds].sort()).toEqual(['changed', 'shared', 'touched']);
  expect(tally.harmlessReported).toBeLessThan(tally.harmless / 3);
});
