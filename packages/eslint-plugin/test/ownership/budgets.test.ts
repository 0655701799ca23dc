import { expect, test } from 'vitest';
import { linesOf, lint } from '../support/lint.js';

const HEAD = `import { ReadWriteVault } from 'vaultsafe';
  interface Item { count: number; next: Item }
  declare const vault: ReadWriteVault<Item>;
  const kept: unknown[] = [];`;

const times = (count: number, line: (index: number) => string, separator = '\n') =>
  Array.from({ length: count }, (_, index) => line(index)).join(separator);
const locked = (body: string, lock = 'vault') =>
  `export async function use() { using guard = await ${lock}.lock(); ${body} }`;
// The compiler's own check of these programs would take longer than the rules.
const reportsOf = (code: string) => lint(`${HEAD}\n${code}`, { allowTypeErrors: true, compilerOptions: { types: [] } });
const rulesOf = (code: string) => reportsOf(code).map(({ rule }) => rule);

const chain = (last: string, argument = 'item') => `
  ${times(5000, (index) => `function step${index}(item: Item): void { step${index + 1}(${argument}); }`)}
  function step5000(item: Item): void { ${last} }
  ${locked('step0(guard.value);')}`;

test('a leak at the end of 5 000 calls is found, and its route is shortened', () => {
  expect(linesOf(reportsOf(chain('kept.push(item);')))).toEqual([
    expect.stringMatching(/no-resource-escape.*`step0`.* → 4993 more calls → .*`step5000`/),
  ]);
});

test('5 000 calls that keep nothing are verified', () => {
  expect(rulesOf(chain('item.count++;', 'item.next'))).toEqual([]);
});

test('a recursion through 1 000 functions is followed', () => {
  const ring = times(1000, (index) => `function step${index}(item: Item): void { step${index + 1}(item.next); }`);
  const last = 'function step1000(item: Item): void { if (item.count) step0(item); else kept.push(item); }';
  expect(rulesOf(`${ring} ${last} ${locked('step0(guard.value);')}`)).toEqual(['no-resource-escape']);
});

test.each([
  ['readonly ', []],
  ['', ['no-resource-escape']],
])('a union of 1 000 members is judged by its last, whose field is "%s"', (modifier, rules) => {
  const members = times(999, (index) => `{ readonly kind: ${index}; readonly part: { readonly at: ${index} } }`, '|');
  const code = `type Event = ${members} | { readonly kind: -1; readonly part: { ${modifier}at: number } };
    declare const events: ReadWriteVault<Event[]>;
    ${locked('return guard.value.map((event) => event.part);', 'events')}`;
  expect(rulesOf(code)).toEqual(rules);
});

const ENDLESS = `interface Nest<T> { readonly value: T; readonly inner: Nest<readonly T[]> }
  declare const nest: ReadWriteVault<Nest<number>>;`;

test('a type that expands without end is not taken to be safe, and the report says why', () => {
  expect(linesOf(reportsOf(`${ENDLESS} ${locked('return guard.value.inner;', 'nest')}`))).toEqual([
    expect.stringMatching(/no-resource-escape.*(?:could not be|cannot be) verif/),
  ]);
});

test('a recursion down a type that expands without end is reported as unverified', () => {
  const descend = 'function descend<T>(at: Nest<T>): void { descend(at.inner); kept.push(at); }';
  const loop = 'for (let at: Nest<any> = guard.value; at; at = at.inner) descend(at);';
  expect(rulesOf(`${ENDLESS} ${descend} ${locked(loop, 'nest')}`)).toEqual(['no-unverified-call']);
});

test('closures that call each other 2^40 times are reported as unverified', () => {
  const closures = times(40, (index) => `const twice${index + 1} = () => { twice${index}(); twice${index}(); };`);
  const code = locked(`const twice0 = () => guard.value.count++; ${closures} twice40();`);
  expect(linesOf(reportsOf(code))).toEqual([expect.stringMatching(/no-unverified-call.*could not be verified/)]);
});

test('a helper that is past the budget leaves its argument unverified', () => {
  const closures = times(40, (index) => `const twice${index + 1} = () => { twice${index}(); twice${index}(); };`);
  const helper = `function busy(item: Item) { const twice0 = () => item.count++; ${closures} twice40(); }`;
  expect(linesOf(reportsOf(`${helper} ${locked('busy(guard.value);')}`))).toEqual([
    expect.stringMatching(/no-unverified-call.*busy, which is too complex/),
  ]);
});

test('a function of 5 000 statements is within the budget', () => {
  const body = times(5000, (index) => `const v${index} = guard.value.next; if (v${index}.count) v${index}.count++;`);
  expect(rulesOf(locked(`${body} return v4999;`))).toEqual(['no-resource-escape']);
});
