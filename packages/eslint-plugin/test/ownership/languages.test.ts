import { expect, test } from 'vitest';
import { lint } from '../support/lint.js';

const found = (...args: Parameters<typeof lint>) =>
  lint(...args).map(({ file, line, rule }) => `${file}:${line} ${rule}`);

test('JavaScript is checked through its JSDoc types and tags', () => {
  const sources = {
    'keep.js': `/** @typedef {{ hits: number }} Entry */
      /** @type {Entry[]} */
      const kept = [];
      /** @param {Entry} entry */
      export function keep(entry) { kept.push(entry); }
      export class Counter {
        /** @param {Entry} entry */
        constructor(entry) { this.entry = entry; }
        bump() { this.entry.hits++; }
      }`,
    'cache.js': `import { ReadWriteVault } from 'vaultsafe';
      import { Counter, keep } from './keep.js';
      /** @typedef {import('./keep.js').Entry} Entry */
      const cache = new ReadWriteVault(/** @type {Entry[]} */ ([]));
      export async function leak() { using guard = await cache.lock(); keep(guard.value[0]); }
      export async function cast() { using guard = await cache.lock(); return /** @type {object} */ (guard.value); }
      export async function change() { using guard = await cache.read.lock(); new Counter(guard.value[0]).bump(); }
      export async function count() { using guard = await cache.lock(); new Counter(guard.value[0]).bump(); }
      /** @param {Entry} entry */
      export async function alias(entry) { using guard = await cache.lock(); guard.value.push(entry); }
      /**
       * @param {Entry} entry
       * @consumes entry
       */
      export async function add(entry) { using guard = await cache.lock(); guard.value.push(entry); }`,
  };
  expect(found(sources)).toEqual([
    'cache.js:5 no-resource-escape',
    'cache.js:6 no-resource-escape',
    'cache.js:7 no-readonly-mutation',
    'cache.js:10 no-foreign-alias',
  ]);
});

test('a CommonJS helper is followed', () => {
  const sources = {
    'keep.cjs': `/** @type {object[]} */
      const kept = [];
      /** @param {object} item */
      exports.keep = function (item) { kept.push(item); };
      /** @param {object} item */
      exports.look = (item) => Object.keys(item).length;`,
    'user.cjs': `const { Vault } = require('vaultsafe');
      const { keep, look } = require('./keep.cjs');
      const vault = new Vault({ count: 0 });
      exports.leak = () => vault.withLock((guard) => { keep(guard.value); });
      exports.size = () => vault.withLock((guard) => look(guard.value));`,
  };
  expect(found(sources)).toEqual(['user.cjs:4 no-resource-escape']);
});

test('a JSX element holds its attributes, children and handlers', () => {
  const sources = {
    'page.tsx': `import { Vault } from 'vaultsafe';
      declare global { namespace JSX { interface Element { kind: string } interface IntrinsicElements { p: Record<string, unknown> } } }
      declare function List(props: { rows: string[] }): JSX.Element;
      const table = new Vault({ rows: ['a'] });
      export const attribute = () => table.withLock((guard) => <List rows={guard.value.rows} />);
      export const spread = () => table.withLock((guard) => <List {...guard.value} />);
      export const child = () => table.withLock((guard) => <p><p>{guard.value.rows}</p></p>);
      export const handler = () => table.withLock(({ value }) => <p onClick={() => value.rows.pop()} />);
      export const copy = () => table.withLock((guard) => <List rows={[...guard.value.rows]} />);
      export const text = () => table.withLock((guard) => <>{guard.value.rows.map((row) => <p>{row}</p>)}</>);`,
  };
  expect(found(sources)).toEqual([5, 6, 7, 8].map((line) => `page.tsx:${line} no-resource-escape`));
});
