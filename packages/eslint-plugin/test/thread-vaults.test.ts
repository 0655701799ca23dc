import { beforeAll, describe, expect, test } from 'vitest';
import { linesOf, lint, type Report } from './support/lint.js';

const prelude = `
import type { Worker } from 'node:worker_threads';
import { lockAll } from 'vaultsafe';
import { array, assign, list, slot, snapshot, struct, text, u32 } from 'vaultsafe/memory';
import { SharedReadWriteVault, SharedSemaphore, SharedVault, type SharedHandle } from 'vaultsafe/threads';

const Point = struct({ x: u32, y: u32 });
const World = struct({
  count: u32,
  origin: Point,
  points: array(Point, 4),
  queue: list(Point, 4),
  label: text(16),
  extra: slot<{ tags: string[] }>(64),
});
declare const handle: SharedHandle;
declare const worker: Worker;
declare function pause(): Promise<void>;
const vault = SharedVault.create(World);
const other = SharedVault.attach(World, handle);
const shared = SharedReadWriteVault.create(World);
const semaphore = SharedSemaphore.create(2);
const kept: unknown[] = [];
`;

/** Bodies of an async function, by the one rule that must report each. */
const rejected: Record<string, string[]> = {
  'require-using': [
    'const guard = vault.lockSync(); return guard.value.count;',
    'const guard = await shared.read.lock(); return guard.value.count;',
    'semaphore.permits(2).lockSync();',
    'using upgradable = shared.upgradable.lockSync(); const guard = upgradable.lockSync(); guard.value.count++;',
  ],
  'no-manual-release': ['using guard = vault.lockSync(); guard[Symbol.dispose]();'],
  'no-guard-escape': [
    'using guard = vault.lockSync(); kept.push(guard);',
    'return vault.withLockSync((guard) => guard);',
    'await vault.recover((guard) => { kept.push(guard); });',
  ],
  'no-resource-escape': [
    'using guard = vault.lockSync(); return guard.value;',
    'using guard = await vault.lock(); return guard.value.origin;',
    'using guard = vault.lockSync(); kept.push(guard.value.points.get(0));',
    'using guard = shared.read.lockSync(); return guard.value.queue;',
    'using guard = shared.read.lockSync(); return guard.value.label;',
    'using guard = shared.read.lockSync(); return [...guard.value.points];',
    'using guard = shared.read.lockSync(); return guard.value.queue[Symbol.iterator]();',
    'using guard = vault.lockSync(); return { ...guard.value };',
    'return vault.withLockSync(({ value }) => value.origin);',
    'using guard = vault.lockSync(); const { origin } = guard.value; setTimeout(() => origin.x++);',
    'vault.recoverSync((guard) => { kept.push(guard.value.origin); });',
  ],
  'no-readonly-mutation': [
    'using guard = shared.read.lockSync(); guard.value.count++;',
    'using guard = shared.upgradable.lockSync(); guard.value.origin.x = 1;',
    'using guard = await shared.read.lock(); guard.value.points.get(0).x = 1;',
    'shared.read.withLockSync((guard) => guard.value.queue.push({ x: 1, y: 2 }));',
    "using guard = shared.read.lockSync(); guard.value.label.append('x');",
    'using guard = shared.read.lockSync(); guard.value.extra.set({ tags: [] });',
    'using guard = shared.read.lockSync(); assign(guard.value.origin, { x: 1, y: 2 });',
    'using guard = await vault.lock(); await guard.waitUntil((world) => world.queue.shift() !== undefined);',
  ],
  'no-nested-lock': [
    'using outer = vault.lockSync(); using inner = vault.lockSync();',
    'vault.withLockSync(() => vault.withLockSync((guard) => guard.value.count));',
    'using read = shared.read.lockSync(); using write = shared.lockSync();',
  ],
  'lock-order': [
    `{ using a = vault.lockSync(); using b = other.lockSync(); }
     { using both = await lockAll([vault, other]); }`,
  ],
  'no-await-holding-thread-lock': [
    'using guard = vault.lockSync(); await pause();',
    'using permit = semaphore.lockSync(); await pause();',
    'using upgradable = await shared.upgradable.lock(); using guard = upgradable.lockSync(); await pause();',
  ],
  'no-unshared-lock': ['const own = SharedVault.create(Point); using guard = own.lockSync(); guard.value.x++;'],
  'no-stale-write': [
    `const count = vault.withLockSync((guard) => guard.value.count);
     using guard = vault.lockSync(); guard.value.count = count + 1;`,
  ],
  'no-untimed-lock': ['using guard = vault.lockSync({ timeout: Infinity });'],
};

const accepted = [
  'using guard = vault.lockSync(); return guard.value.origin.x + guard.value.points.get(0).y;',
  'using guard = shared.read.lockSync(); return snapshot(guard.value);',
  'using guard = shared.read.lockSync(); return [guard.value.points.toArray(), guard.value.queue.get(0)];',
  'using guard = shared.read.lockSync(); return [...guard.value.queue];',
  'using guard = shared.read.lockSync(); return guard.value.label.toString();',
  'using guard = shared.read.lockSync(); return guard.value.extra.get();',
  'using guard = shared.read.lockSync(); let sum = 0; for (const { x } of guard.value.points) sum += x; return sum;',
  'using guard = vault.lockSync(); return guard.value.queue.shift();',
  // Whatever is written into shared memory is copied.
  'const point = { x: 1, y: 2 }; kept.push(point); using guard = vault.lockSync(); guard.value.queue.push(point);',
  'const point = { x: 1, y: 2 }; kept.push(point); using guard = vault.lockSync(); assign(guard.value.origin, point);',
  'const point = { x: 1, y: 2 }; kept.push(point); using guard = vault.lockSync(); guard.value.origin = point;',
  'const point = { x: 1, y: 2 }; kept.push(point); return SharedVault.create(Point, { initial: point });',
  'using both = await lockAll([vault, other]); const [a, b] = both.guards; assign(a.value.origin, b.value.origin);',
  'using upgradable = shared.upgradable.lockSync(); using guard = upgradable.lockSync(); guard.value.count++;',
  'using guard = await vault.lock(); await pause(); await guard.waitUntil((world) => world.queue.length > 0);',
  '{ using guard = vault.lockSync(); guard.value.count++; } await pause();',
  'await vault.recover((guard) => { guard.value.queue.clear(); });',
  'using guard = SharedVault.attach(Point, handle).lockSync(); guard.value.x++;',
  `const made = SharedVault.create(Point); worker.postMessage(made.handle); made.watch(worker);
   using guard = await made.lock(); guard.value.x++;`,
];

const bodies = [...Object.values(rejected).flat(), ...accepted];
const fileOf = (body: string) => `case-${bodies.indexOf(body)}.ts`;
let reports: Report[];

beforeAll(() => {
  const sources = bodies.map((body) => [fileOf(body), `${prelude}export async function run() {\n${body}\n}`] as const);
  reports = lint(Object.fromEntries(sources));
});

const reportsOn = (body: string) => linesOf(reports.filter(({ file }) => file === fileOf(body)));

describe.each(Object.entries(rejected))('%s reports', (rule, cases) => {
  test.each(cases)('%s', (body) => {
    expect(reportsOn(body)).toEqual([expect.stringContaining(` ${rule}: `)]);
  });
});

describe('no rule reports', () => {
  test.each(accepted)('%s', (body) => {
    expect(reportsOn(body)).toEqual([]);
  });
});
