import { expect, test } from 'vitest';
import { lint } from '../support/lint.js';

const library = {
  'node_modules/shelf/package.json': '{ "name": "shelf", "version": "1.0.0", "types": "index.d.ts" }',
  'node_modules/shelf/index.d.ts': `
    export declare function measure(item: object, unit?: string): number;
    export declare function polish(item: object): void;
    export declare function wrap<T>(item: T): { item: T };
    export declare class Shelf<T> { constructor(first: T); peek(): T; put(item: T): void }
    export interface Lease extends Disposable { readonly bytes: Uint8Array }
    export declare function lease(): Lease;`,
};
const shelf = (name: string) => ({ from: 'package', package: 'shelf', name });

function rulesOf(body: string, settings?: object) {
  const file = `import { ReadWriteVault } from 'vaultsafe';
    import { lease, measure, polish, Shelf, wrap } from 'shelf';
    interface Item { size: number }
    declare const vault: ReadWriteVault<{ item: Item; shelf: Shelf<Item> }>;
    export async function use(given: Item) { ${body} }`;
  return lint({ ...library, 'file.ts': file }, { settings, compilerOptions: { types: [] } }).map(({ rule }) => rule);
}

const reading = (statement: string) => `using guard = await vault.read.lock(); ${statement}`;
const writing = (statement: string) => `using guard = await vault.lock(); ${statement}`;

test('a library function that nothing describes is unverified', () => {
  expect(rulesOf(reading('measure(guard.value.item);'))).toEqual(['no-unverified-call']);
});

test.each([
  ['a borrowed argument, by name', reading('measure(guard.value.item);'), 'measure', { borrows: ['item'] }, []],
  ['a borrowed argument, by position', reading('measure(guard.value.item);'), 'measure', { borrows: [0] }, []],
  ['another argument', reading('measure(guard.value.item);'), 'measure', { borrows: [1] }, ['no-unverified-call']],
  ['another function', reading('polish(guard.value.item);'), 'measure', { borrows: [0] }, ['no-unverified-call']],
  ['a change under a write lock', writing('polish(guard.value.item);'), 'polish', { mutates: [0] }, []],
  ['a change by a reader', reading('polish(guard.value.item);'), 'polish', { mutates: [0] }, ['no-readonly-mutation']],
  ['a view that leaves', reading('return wrap(guard.value.item);'), 'wrap', { lends: [0] }, ['no-resource-escape']],
  ['a view that stays', reading('return wrap(guard.value.item).item.size;'), 'wrap', { lends: [0] }, []],
  [
    'a method that lends its receiver',
    reading('return guard.value.shelf.peek();'),
    'Shelf',
    { method: 'peek', lends: ['this'] },
    ['no-resource-escape'],
  ],
  [
    'a method that consumes what the caller holds',
    writing('guard.value.shelf.put(given);'),
    'Shelf',
    { method: ['put'], mutates: ['this'], consumes: ['item'] },
    ['no-foreign-alias'],
  ],
  ['a constructor that consumes', 'return new Shelf(given);', 'Shelf', { consumes: [0] }, ['no-foreign-alias']],
])('`functions` describes %s', (_, body, name, roles, rules) => {
  expect(rulesOf(body, { functions: [{ target: shelf(name), ...roles }] })).toEqual(rules);
});

test.each([
  ['using held = lease(); return held.bytes;', ['no-resource-escape']],
  ['const held = lease(); return held.bytes.length;', ['require-using']],
  ['using held = lease(); return held.bytes.slice();', []],
])('`scopedTypes` makes a library type a loan: %s', (body, rules) => {
  expect(rulesOf(body)).toEqual([]);
  expect(rulesOf(body, { scopedTypes: [shelf('Lease')] })).toEqual(rules);
});
