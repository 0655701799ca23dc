import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { beforeAll, describe, expect, test } from 'vitest';
import { compilerOptions, project, root, type Files, type Scratch } from './scratch.js';

const fixture = path.join(root, 'fixtures/migration');

function withLibraries(files: Files) {
  return project(files).link('async-mutex', 'async-lock', '@types/async-lock', 'async-sema', '@livekit/mutex');
}

describe('a project that uses all four libraries', () => {
  const names = fs.readdirSync(path.join(fixture, 'before'));
  const sources = Object.fromEntries(names.map((name) => [name, fs.readFileSync(path.join(fixture, 'before', name))]));
  let app: Scratch;
  let traceBefore: string;
  let report: string;

  async function trace() {
    const options = { bundle: true, platform: 'node', format: 'esm', target: 'node20', packages: 'external' } as const;
    buildSync({ ...options, entryPoints: [app.path('main.ts')], outfile: app.path('dist/main.js') });
    const { stdout, stderr } = await app.run(process.execPath, ['dist/main.js']);
    expect(stderr).toBe('');
    return stdout;
  }

  beforeAll(async () => {
    app = withLibraries({
      ...sources,
      'tsconfig.json': { compilerOptions: { ...compilerOptions, types: ['node'] } },
    }).link('@types/node');
    traceBefore = await trace();
    report = (await app.vaultsafe('migrate', '--vaults', '--write')).stdout;
  });

  test.each(['holds.ts', 'libraries.ts', 'fields.ts'])('%s is rewritten', async (name) => {
    await expect(app.read(name)).toMatchFileSnapshot(path.join(fixture, 'after', name));
  });

  test('contending tasks do the same things in the same order', async () => {
    expect(traceBefore).toContain('a starts\na ends\nb starts');
    expect(await trace()).toBe(traceBefore);
  });

  test('a field that is mostly guarded is listed with its unguarded place', () => {
    const line = app.read('fields.ts').split('\n').indexOf('    return this.deposits;') + 1;
    expect(report).toMatch(
      new RegExp(`Likely races\n.*deposits is under mutex in 2 of 3 uses, but not at\n +fields.ts:${line}\n`),
    );
    expect(report).toMatch(/late, under mutex\n.*the guard is out of reach/);
    expect(report).toContain('11 of 11 locks converted, 7 fields moved into vaults.');
  });

  test('the result passes the recommended rules', async () => {
    expect(await app.findings()).toEqual([]);
  });

  test('a second run changes nothing', async () => {
    expect((await app.vaultsafe('migrate', '--vaults')).stdout).toMatch(/^(?!---)[^]*Nothing to change\.\n$/);
  });
});

describe('a lock that cannot be converted exactly', () => {
  const held = (body: string) =>
    `export async function f(flag: boolean) { const release = await lock.acquire(); ${body} }`;
  const mutex = (code: string) => `const lock = new M.Mutex(); void lock.runExclusive(() => 1); ${code}`;
  const keyed = (code: string) => `const lock = new AsyncLock(); ${code}`;
  const cases: [reason: string, code: string][] = [
    ['`cancel` has no equivalent', mutex('lock.cancel();')],
    ['`waitForUnlock` has no equivalent', mutex('void lock.waitForUnlock();')],
    ['with a priority', mutex('void lock.runExclusive(() => 1, 5);')],
    ['it is passed to `M.withTimeout`', mutex('M.withTimeout(lock, 5);')],
    ['it is passed to `console.log`', mutex('console.log(lock);')],
    ['it is used as `unknown`', mutex('export const erased: unknown = lock;')],
    ['`instanceof` tests its class', mutex('void (lock instanceof M.Mutex);')],
    ['its `acquire` is used without being called', mutex('lock.acquire.bind(lock);')],
    ['its methods are taken apart', mutex('const { isLocked } = lock;')],
    ['its releaser is returned', mutex('export const open = () => lock.acquire();')],
    ['released apart from where it is taken', mutex('export const close = () => lock.release();')],
    ['no `finally` in the same block', mutex(held('await fetch(""); release();'))],
    ['used for more than releasing', mutex(held('setTimeout(release, 5);'))],
    ['this way out leaves it held', mutex(held('if (flag) return; try {} finally { release(); }'))],
    ['also released outside its `finally`', mutex(held('try { release(); await 1; } finally { release(); }'))],
    ['`finally` goes on after the release', mutex(held('await 1; try {} finally { release(); await 1; }'))],
    ['`n` is declared under it', mutex(held('const n = 1; try {} finally { release(); } return n;'))],
    ['before the promise', mutex('lock.acquire().then(async (r) => { try { return fetch(""); } finally { r(); } });')],
    ['`cancel` has no equivalent', mutex('const stop = (each: M.Mutex) => each.cancel(); stop(lock);')],
    ['`cancel` has no equivalent', mutex('const all = [{ guard: lock }]; all.forEach(({ guard }) => guard.cancel());')],
    ['`cancel` has no equivalent', mutex('for (const each of new Set([lock])) each.cancel();')],
    ['reached through `any`', 'class A { private hidden = new M.Mutex(); } (new A() as any).hidden.acquire();'],
    [
      '`Pool` is a subtype',
      'class Pool extends M.Semaphore { free = () => this.getValue(); } const lock = new Pool(2);',
    ],
    ['it starts with 0 permits', 'const lock = new M.Semaphore(0);'],
    ["takes the semaphore's value", 'const lock = new M.Semaphore(2); void lock.runExclusive((value) => value);'],
    ['its option `initFn`', 'const lock = new Sema(1, { initFn: () => 1 });'],
    ['its option `timeout`', 'const lock = new AsyncLock({ timeout: 5 });'],
    ['its callback takes `done`', keyed("void lock.acquire('key', (done) => done());")],
    ['a key may be an array', keyed("void lock.acquire(['a', 'b'], () => 1);")],
    ['disposed after the release', mutex(held('using file = null; try {} finally { release(); }'))],
    ['no `finally` in the same block', mutex('const open = () => lock.acquire(); await open();')],
    ['callers that cannot all be followed', mutex('const open = () => lock.acquire(); [1].map(open);')],
    ['would not compile', mutex('export const method: keyof typeof lock = "cancel";')],
  ];
  const imports =
    "import * as M from 'async-mutex'; import AsyncLock from 'async-lock'; import { Sema } from 'async-sema';\n";
  const files = Object.fromEntries(cases.map(([, code], index) => [`case${index}.ts`, imports + code]));
  const mixed = `import { Mutex } from 'async-mutex';
export class Kept { private lock = new Mutex(); stop() { this.lock.cancel(); } }
export class Turned { private lock = new Mutex(); run() { return this.lock.runExclusive(() => 1); } }
`;
  let app: Scratch;
  let report: string;

  beforeAll(async () => {
    app = withLibraries({ ...files, 'mixed.ts': mixed });
    report = (await app.vaultsafe('migrate', '--write')).stdout;
  });

  test.each(cases.map(([reason], index) => [reason, `case${index}.ts`]))(
    'is left alone and listed: %s',
    (reason, name) => {
      expect(app.read(name)).toBe(files[name]);
      expect(new RegExp(`^  ${name}:2 .*\n(?:    .*\n)+`, 'm').exec(report)?.[0]).toContain(reason);
    },
  );

  test('is counted once, a subclass too', () => {
    expect(report).toContain(`1 of ${cases.length + 2} locks converted.`);
  });

  test('keeps its import well spaced when the last name goes', async () => {
    const source = mixed.replace('{ Mutex }', '{ Mutex, Semaphore }').replace(/(Turned.*)Mutex\(\)/, '$1Semaphore(2)');
    const other = withLibraries({ 'mixed.ts': source });
    await other.call('migrate', '--write');
    expect(other.read('mixed.ts')).toContain("import { Mutex } from 'async-mutex';");
  });

  test('does not hold back another lock in its file', () => {
    expect(app.read('mixed.ts')).toBe(`import { Mutex } from 'async-mutex';
import { Mutex as SafeMutex } from 'vaultsafe';
export class Kept { private lock = new Mutex(); stop() { this.lock.cancel(); } }
export class Turned { private lock = new SafeMutex({ timeout: Infinity }); run() { return this.lock.withLock(() => 1); } }
`);
  });
});

describe('files as people save them', () => {
  const saved = (...lines: string[]) => `\uFEFF${lines.join('\r\n')}\r\n`;
  const owner = saved(
    'import {E_CANCELED, Mutex} from "async-mutex"',
    'export const größe = new Mutex(), error = E_CANCELED',
  );
  const user = (...body: string[]) =>
    saved('import {größe} from "./öwner.js"', 'export async function run() {', ...body, '}');
  const before = user(
    '\tconst release = await größe.acquire()',
    '\ttry {',
    '\t\tawait 1',
    '\t} finally {',
    '\t\trelease()',
    '\t}',
    '\tawait 2',
  );
  const files = { 'src/öwner.ts': owner, 'src/the user.ts': before };

  test('the diff changes no file, and git applies it with marks, line endings and style kept', async () => {
    const app = withLibraries(files);
    const { stdout, status } = await app.vaultsafe('migrate', '--timeout', '500');
    expect([status, app.read('src/öwner.ts'), app.read('src/the user.ts')]).toEqual([0, owner, before]);
    app.write({ 'changes.diff': stdout });
    expect(await app.run('git', ['apply', '--whitespace=nowarn', 'changes.diff'])).toMatchObject({ status: 0 });
    expect(app.read('src/öwner.ts')).toBe(
      saved(
        'import {E_CANCELED} from "async-mutex"',
        'import {Mutex} from "vaultsafe"',
        'export const größe = new Mutex({ timeout: 500 }), error = E_CANCELED',
      ),
    );
    expect(app.read('src/the user.ts')).toBe(
      user('\t{', '\t\tusing _held = await größe.lock()', '\t\tawait 1', '\t}', '\tawait 2'),
    );
  });

  test('lines that end in a carriage return alone stay so', async () => {
    const app = withLibraries({ ...files, 'src/the user.ts': before.replaceAll('\n', '') });
    await app.vaultsafe('migrate', '--write');
    expect(app.read('src/the user.ts')).toContain('\r\t{\r\t\tusing _held = await größe.lock()\r\t\tawait 1\r\t}\r');
  });

  test('when one file cannot be written, none is changed', async () => {
    const legacy = Buffer.from("import { größe } from './öwner.js'; void größe.isLocked(); // ", 'utf8');
    const app = withLibraries({ ...files, 'src/z.ts': Buffer.concat([legacy, Buffer.from([0xe9])]) });
    const { status, stderr } = await app.vaultsafe('migrate', '--write');
    expect([status, app.read('src/the user.ts')]).toEqual([2, before]);
    expect(stderr).toContain('src/z.ts was not changed, as it is not valid UTF-8');
    expect(fs.readdirSync(app.path('src'))).toHaveLength(3);
  });

  test('a lock that is also used outside the given path is left alone', async () => {
    const { stdout } = await withLibraries(files).vaultsafe('migrate', 'src/öwner.ts');
    expect(stdout).toContain('src/the user.ts:3: it is used outside the paths that were given');
  });
});

test('a lock is followed into an unbuilt referenced project, and into a test that no config lists', async () => {
  const options = { ...compilerOptions, composite: true, rootDir: 'src', outDir: 'dist' };
  const use = (from: string) => `import { lock } from '${from}';\nawait lock.runExclusive(() => 1);\n`;
  const app = withLibraries({
    'tsconfig.json': { files: [], references: [{ path: 'core' }, { path: 'app' }] },
    'core/tsconfig.json': { compilerOptions: options, include: ['src'] },
    'core/src/index.ts': "import { Mutex } from 'async-mutex';\nexport const lock = new Mutex();\n",
    'core/test/lock.test.ts': use('../src/index.js'),
    'app/tsconfig.json': { compilerOptions: options, include: ['src'], references: [{ path: '../core' }] },
    'app/src/main.ts': use('../../core/dist/index.js'),
  });
  await app.vaultsafe('migrate', '--write');
  expect(app.read('app/src/main.ts')).toContain('lock.withLock(');
  expect(app.read('core/test/lock.test.ts')).toContain('lock.withLock(');
});

test('a CommonJS project without interop constructs a namespace import', async () => {
  const app = withLibraries({
    'tsconfig.json': { compilerOptions: { target: 'es2020', module: 'commonjs', moduleResolution: 'node' } },
    'main.ts': "import * as AsyncLock from 'async-lock';\nvoid new AsyncLock().acquire('key', () => 1);\n",
  });
  expect((await app.vaultsafe('migrate')).stdout).toContain("maxWaiters: 1000 }).for('key').withLock(() => 1);");
});

describe('a field that cannot move into a vault', () => {
  const owner = (members: string, use = 'this.#n++') =>
    `export class A { #lock = new Mutex(); ${members} run() { return this.#lock.withLock(() => { ${use}; }); } }`;
  const cases: [reason: string, code: string][] = [
    ['used before the constructor sets', owner('#n: number; ready = this.run(); constructor() { this.#n = 0; }')],
    ['computed in another order', owner('id = next(); #n = next();')],
    [
      'computed in another order',
      owner(
        '#n: number; constructor(n: number) { this.#n = n; n++; this.#m = n; } #m: number;',
        'this.#n += this.#m++',
      ),
    ],
    [
      '`start` means something else',
      owner('#n = start; #m: number; constructor(start: number) { this.#m = start; }', 'this.#n += this.#m++'),
    ],
    ['the guard is out of reach', owner('#n = 0;', 'lazy.map(() => this.#n++)')],
    [
      'other code holds its first value',
      owner('#n: number[]; constructor(n: number[]) { this.#n = n; }', 'this.#n.pop()'),
    ],
    ['may be reached here', owner('private n = 0; toJSON() { return { ...this }; }', 'this.n++')],
  ];
  const shared = `import { Mutex } from 'vaultsafe'; declare const start: number, next: () => number, lazy: { map(f: () => void): void };\n`;
  let report: string;

  beforeAll(async () => {
    const files = Object.fromEntries(cases.map(([, code], index) => [`case${index}.ts`, shared + code]));
    report = (await project(files).vaultsafe('migrate', '--vaults')).stdout;
  });

  test.each(cases.map(([reason], index) => [reason, `case${index}.ts`]))('is listed: %s', (reason, name) => {
    expect(new RegExp(`^  ${name}:2  #?n,.*\n.*`, 'm').exec(report)?.[0]).toContain(reason);
  });
});

test.each([
  [['--timeout', 'soon'], '--timeout takes a whole number of milliseconds, not "soon".'],
  [[], 'main.ts:1 imports async-mutex, whose types cannot be found.'],
])('a wrong call exits with 2: %j', async (flags, message) => {
  const { status, stderr } = await project({ 'main.ts': "import { Mutex } from 'async-mutex';" }).vaultsafe(
    'migrate',
    ...flags,
  );
  expect(status).toBe(2);
  expect(stderr).toContain(message);
});
