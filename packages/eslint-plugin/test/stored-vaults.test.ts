import { expect, test } from 'vitest';
import { lint } from './support/lint.js';

const DATA = `
  interface Ledger { count: number; entries: { amount: number }[] }
  const fresh = (): Ledger => ({ count: 0, entries: [] });
  let kept: unknown;`;

const IN_MEMORY = `
  import { lockAll, ReadWriteVault } from 'vaultsafe';
  ${DATA}
  const a = new ReadWriteVault(fresh());
  const b = new ReadWriteVault(fresh());`;

const STORED = `
  import { lockAll } from 'vaultsafe';
  import { StoredVault } from 'vaultsafe/store';
  import { fileStore } from 'vaultsafe/store/file';
  ${DATA}
  const store = fileStore('state');
  const a = new StoredVault(store, 'a', { initial: fresh });
  const b = new StoredVault(store, 'b', { initial: () => ({ count: 0, entries: [] as { amount: number }[] }) });`;

function rulesBrokenBy(body: string, vaults: string) {
  const reports = lint(`${vaults}\nexport async function run(outside: { amount: number }) { ${body} }`);
  return [...new Set(reports.map(({ rule }) => rule))];
}

test.each([
  [[], 'await using g = await a.lock(); return ++g.value.count;'],
  [[], 'await using g = await a.read.lock(); return structuredClone(g.value.entries);'],
  [[], 'await using g = await a.tryLock(); if (g) g.value.entries.push({ ...outside });'],
  [[], 'await using g = await a.lock(); return g.replace(fresh());'],
  [[], 'await using all = await lockAll([a, b]); const [x, y] = all.guards; x.value.count--; y.value.count++;'],
  [[], 'return a.withLock((g) => g.value.entries.length);'],
  [['require-using'], 'const g = await a.lock(); g.value.count++;'],
  [['require-using'], 'await using g = await a.tryLock();'],
  [['no-manual-release'], 'await using g = await a.lock(); await g[Symbol.asyncDispose]();'],
  [['no-guard-escape'], 'await using g = await a.lock(); kept = g;'],
  [['no-resource-escape'], 'await using g = await a.lock(); return g.value.entries;'],
  [['no-resource-escape'], 'await a.read.withLock((g) => { kept = g.value; });'],
  [['no-foreign-alias'], 'await using g = await a.lock(); g.value.entries.push(outside);'],
  [['no-readonly-mutation'], 'await using g = await a.read.lock(); g.value.count++;'],
  [['no-nested-lock'], 'await using g = await a.lock(); await using h = await a.read.lock();'],
  [
    ['lock-order'],
    'await Promise.all([a.withLock(() => b.withLock(() => 0)), b.withLock(() => a.withLock(() => 0))]);',
  ],
  [
    ['no-stale-write'],
    'const n = await a.withLock((g) => g.value.count); await a.withLock((g) => { g.value.count = n + 1; });',
  ],
  [['no-untimed-lock'], 'await using g = await a.lockForever();'],
])('reports %j for a stored vault as for one in memory: %s', (rules, body) => {
  const reported = { inMemory: rulesBrokenBy(body, IN_MEMORY), stored: rulesBrokenBy(body, STORED) };
  expect(reported).toEqual({ inMemory: rules, stored: rules });
});

test.each([
  'await using g = await a.lock(); g.value.count++; if (outside.amount < 0) g.discard(); return g.fence;',
  'await using g = await a.lock(); await fetch(`/publish?fence=${g.fence}`, { signal: g.signal });',
  'await using g = await a.read.lock(); g.signal.throwIfAborted(); g.signal.addEventListener("abort", () => { kept = 1; });',
])('accepts what only a stored guard has: %s', (body) => {
  expect(rulesBrokenBy(body, STORED)).toEqual([]);
});

test.each([
  'const g = await a.lock();',
  'using g = await a.lock();',
  'using g = await a.read.lock();',
  'using g = await lockAll([a, b]);',
])('asks for await using: %s', (declaration) => {
  const source = `${STORED}\nexport async function run() { ${declaration} }`;
  const reports = lint(source, { rules: ['require-using'], allowTypeErrors: true });
  expect(reports.map(({ message }) => message)).toEqual([expect.stringContaining('await using')]);
  const { range, text } = reports[0]!.fix ?? reports[0]!.suggestions![0]!.fix;
  expect(source.slice(0, range[0]) + text + source.slice(range[1])).toContain('{ await using g = await ');
});
