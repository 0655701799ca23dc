import { expect, test } from 'vitest';
import { linesOf, lint } from './support/lint.js';

const service = (own: string, next: string) => `import { Mutex } from 'async-mutex';
import { touch as touchNext } from './${next}.js';
const ${own} = new Mutex();
export const touch = () => ${own}.runExclusive(() => 1);
export const cross = (): Promise<number> => ${own}.runExclusive(() => touchNext());
`;

const ring = {
  'a.ts': service('alpha', 'b'),
  'b.ts': service('beta', 'c'),
  'c.ts': service('gamma', 'a'),
  'bystander.ts': "import { touch } from './a.js';\nawait touch();\n",
};

test('a cycle across files is reported with the route of every edge', () => {
  expect(linesOf(lint(ring, { only: ['a.ts'] }))).toEqual([
    'a.ts:5 lock-order: These locks are taken in conflicting orders, so tasks can wait for each other for ever. ' +
      'Here: `alpha` (a.ts:5) then `beta`, by `touchNext` (a.ts:5) → `beta.runExclusive` (b.ts:4). ' +
      'Elsewhere: `beta` (b.ts:5) then `gamma`, by `touchNext` (b.ts:5) → `gamma.runExclusive` (c.ts:4); and ' +
      '`gamma` (c.ts:5) then `alpha`, by `touchNext` (c.ts:5) → `alpha.runExclusive` (a.ts:4). ' +
      'Take them in one order everywhere.',
  ]);
});

test('findings are the same for one file or all, in any order of linting and of the program', () => {
  const names = Object.keys(ring);
  const together = linesOf(lint(ring)).sort();
  expect(together).toHaveLength(3);
  expect(names.flatMap((name) => linesOf(lint(ring, { only: [name] }))).sort()).toEqual(together);
  expect(linesOf(lint(ring, { only: names.toReversed() })).sort()).toEqual(together);
  expect(linesOf(lint(Object.fromEntries(Object.entries(ring).reverse()))).sort()).toEqual(together);
});

test('mending one file clears the others', () => {
  expect(lint({ ...ring, 'c.ts': ring['c.ts'].replace('touchNext()', '1') })).toEqual([]);
});
