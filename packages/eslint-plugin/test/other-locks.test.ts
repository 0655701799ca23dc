import { describe, expect, test } from 'vitest';
import { lint, type LintOptions } from './support/lint.js';

/** Each report as `rule: the text of its line`. */
function verdicts(code: string, options?: LintOptions, siblings = {}) {
  const lines = code.split('\n');
  return lint({ ...siblings, 'file.ts': code }, options).map(({ rule, line }) => `${rule}: ${lines[line - 1]!.trim()}`);
}

const byHand = (take: string, release: string) => `${take}; try { await task(); } finally { ${release}; }`;

/** For each library: its import, how a lock is made, how `task` is run under `lock`, and how `lock` is taken by hand. */
const LIBRARIES = [
  ['async-mutex', '{ Mutex as Lock }', 'new Lock()', 'await lock.runExclusive(task);', 'await lock.acquire()'],
  ['async-lock', 'Lock', 'new Lock()', "await lock.acquire('key', task);", undefined],
  ['async-sema', '{ Sema as Lock }', 'new Lock(1)', byHand('await lock.acquire()', 'lock.release()'), undefined],
  [
    '@livekit/mutex',
    '{ Mutex as Lock }',
    'new Lock()',
    byHand('const unlock = await lock.lock()', 'unlock()'),
    'await lock.lock()',
  ],
  ['await-lock', 'Lock', 'new Lock()', byHand('await lock.acquireAsync()', 'lock.release()'), undefined],
  ['p-mutex', 'Lock', 'new Lock()', 'await lock.withLock(task);', 'await lock.lock()'],
] as const;

describe.each(LIBRARIES)('%s', (name, imported, create, run, take) => {
  test('is understood by each rule, through a thin wrapper', () => {
    const code = `import ${imported} from '${name}';
      declare function io(): Promise<void>;
      class Gate {
        readonly #lock = ${create};
        async run(task: () => Promise<unknown>) { const lock = this.#lock; ${run} }
      }
      const a = new Gate(), b = new Gate(), c = new Gate();
      export const nested = () => a.run(() => a.run(io));
      export const forward = () => a.run(() => b.run(io));
      export const backward = () => b.run(() => a.run(io));
      export const inOrder = () => a.run(() => c.run(io));
      /** @guardedBy c */
      let count = 0;
      export const guarded = () => c.run(async () => count++);
      export const unguarded = () => a.run(async () => count++);
      export async function alone(task: () => Promise<void>) {
        const lock = ${create};
        ${run}
      }
      ${take ? `export async function leak() { ${take.replace('lock', 'shared')}; }` : ''}
      export const shared = ${create};`;
    expect(verdicts(code).map((each) => /^\S+ (?:export )?(?:const|async function) \w+/.exec(each)?.[0])).toEqual([
      'no-nested-lock: export const nested',
      'lock-order: export const backward',
      'guarded-by: export const unguarded',
      'no-unshared-lock: const lock',
      ...(take ? ['require-release: export async function leak'] : []),
    ]);
  });
});

describe('navigator.locks', () => {
  const compilerOptions = { lib: ['lib.es2023.d.ts', 'lib.dom.d.ts'], types: [] };

  test('has one lock a name, whoever asks', () => {
    const code = `const { locks } = navigator;
      const request = (name: string) => locks.request(name, () => 1);
      navigator.locks.request('db', () => request('db'));
      navigator.locks.request('db', () => request('log'));
      navigator.locks.request('log', () => window.navigator.locks.request('db', () => 1));
      export const any = (a: string, b: string) => locks.request(a, () => request(b));`;
    expect(verdicts(code, { compilerOptions })).toEqual([
      "no-nested-lock: navigator.locks.request('db', () => request('db'));",
      "lock-order: navigator.locks.request('log', () => window.navigator.locks.request('db', () => 1));",
      'lock-order: export const any = (a: string, b: string) => locks.request(a, () => request(b));',
    ]);
  });

  test('waits in the shared mode, and not with ifAvailable or steal', () => {
    const code = `const under = (task: () => Promise<unknown>) => navigator.locks.request('db', { mode: 'shared' }, task);
      under(() => navigator.locks.request('db', { mode: 'shared' }, () => 1));
      under(() => navigator.locks.request('db', { ifAvailable: true }, () => 1));
      under(() => navigator.locks.request('db', { steal: true }, () => 1));
      export {};`;
    expect(verdicts(code, { compilerOptions })).toEqual([
      "no-nested-lock: under(() => navigator.locks.request('db', { mode: 'shared' }, () => 1));",
    ]);
  });
});

describe('settings.vaultsafe.locks', () => {
  const siblings = {
    'node_modules/latch/package.json': '{ "name": "latch", "version": "1.0.0", "types": "index.d.ts" }',
    'node_modules/latch/index.d.ts': `export class Latch {
        hold<T>(task: () => Promise<T>): Promise<T>;
        enter(): Promise<() => void>;
        attempt(): boolean;
        leave(): void;
        idle(): Promise<void>;
      }
      export class Rows { using<T>(key: string, task: () => Promise<T>): Promise<T>; take(key: string): Promise<{ free(): void }> }`,
  };
  const latch = {
    type: { from: 'package', package: 'latch', name: 'Latch' },
    run: ['hold'],
    acquire: ['enter'],
    tryAcquire: ['attempt'],
    release: ['leave'],
    wait: ['idle'],
  };
  const check = (code: string, ...locks: object[]) =>
    verdicts(
      `import { Latch, Rows } from 'latch'; declare function io(): Promise<void>;
      const latch = new Latch(), rows = new Rows();\n${code}`,
      { settings: { locks } },
      siblings,
    );
  const nested = 'latch.hold(() => latch.hold(io));';

  test('a library that no row names is left alone', () => {
    expect(check(nested)).toEqual([]);
  });

  test('each list of methods has its meaning', () => {
    const code = `${nested}
      latch.hold(() => latch.idle());
      latch.hold(async () => { if (latch.attempt()) latch.leave(); });
      async function leak() { const leave = await latch.enter(); await io(); leave(); }
      async function tidy() { await latch.enter(); try { await io(); } finally { latch.leave(); } }`;
    expect(check(code, latch)).toEqual([
      `no-nested-lock: ${nested}`,
      'no-nested-lock: latch.hold(() => latch.idle());',
      'require-release: async function leak() { const leave = await latch.enter(); await io(); leave(); }',
    ]);
  });

  test.each(['semaphore', 'reentrant'])('a %s may nest', (kind) => {
    expect(check(nested, { ...latch, kind })).toEqual([]);
  });

  test('a key tells locks apart, and a handle releases', () => {
    const code = `rows.using('a', () => rows.using('b', io));
      rows.using('c', () => rows.using('c', io));
      async function leak() { const row = await rows.take('d'); await io(); row.free(); }
      async function tidy() { const row = await rows.take('d'); try { await io(); } finally { row.free(); } }`;
    expect(check(code, { type: 'Rows', run: ['using'], acquire: ['take'], release: ['free'], key: 0 })).toEqual([
      "no-nested-lock: rows.using('c', () => rows.using('c', io));",
      "require-release: async function leak() { const row = await rows.take('d'); await io(); row.free(); }",
    ]);
  });

  test("a project's own lock, made of bare promises, can be named", () => {
    const code = `class Queue {
        #tail: Promise<unknown> = Promise.resolve();
        add<T>(task: () => Promise<T>) { const result = this.#tail.then(task); this.#tail = result; return result; }
      }
      const queue = new Queue();
      queue.add(() => queue.add(io));`;
    expect(check(code, { type: { from: 'file', name: 'Queue' }, run: ['add'] })).toEqual([
      'no-nested-lock: queue.add(() => queue.add(io));',
    ]);
  });

  test.each([
    [{ run: ['hold'] }, /locks\[0\]\.type/],
    [{ type: 'Latch', kind: 'spin' }, /locks\[0\]\.kind/],
    [{ type: 'Latch', run: 'hold' }, /locks\[0\]\.run/],
    [{ type: 'Latch', lock: ['hold'] }, /lock/],
  ])('%j is refused by name', (row, message) => {
    expect(() => check(nested, row)).toThrow(message);
  });
});
