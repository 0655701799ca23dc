import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import vm from 'node:vm';
import { type BuildOptions, buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { noChromium, openPage } from '../support/browser.js';
import { cases } from './suite.js';

const fixtures = createRequire(new URL('../../../../fixtures/package.json', import.meta.url));
const packageRoot = path.resolve(import.meta.dirname, '../..');
const allPassed = { passed: cases.length, failures: [] };

function suite(options: BuildOptions = {}) {
  const entryPoints = [path.join(import.meta.dirname, 'suite.ts')];
  const usual = { bundle: true, external: ['vaultsafe'], format: 'esm', target: 'es2022' } satisfies BuildOptions;
  return buildSync({ entryPoints, ...usual, ...options, write: false }).outputFiles[0]!.text;
}

const reportOn = (file: string) => `import { runAll } from './${file}'; console.log(JSON.stringify(await runAll()));`;
const jestTests = 'for (const { name, run } of cases) test(name, run);';

/** A project that has the built package installed. */
let project: string;

beforeAll(() => {
  project = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'vaultsafe-everywhere-')));
  for (const part of ['package.json', 'dist']) {
    fs.cpSync(path.join(packageRoot, part), path.join(project, 'node_modules/vaultsafe', part), { recursive: true });
  }
  const files = {
    'package.json': '{ "dependencies": { "vaultsafe": "*" } }',
    'compiled.mjs': suite(),
    'native.mjs': suite({ target: 'esnext' }),
    'compiled.cjs': suite({ format: 'cjs' }),
    'run-compiled.mjs': reportOn('compiled.mjs'),
    'run-native.mjs': reportOn('native.mjs'),
    'run-required.cjs': `require('./compiled.cjs').runAll().then((outcome) => console.log(JSON.stringify(outcome)));`,
    'module.test.mjs': `import { cases } from './compiled.mjs'; ${jestTests}`,
    'common.test.cjs': `const { cases } = require('./compiled.cjs'); ${jestTests}`,
    'node-entry.mjs': `
      import { Mutex } from 'vaultsafe';
      import { enableDiagnostics, ReentrantMutex } from 'vaultsafe/node';
      const [reentrant, plain] = [new ReentrantMutex(), new Mutex()];
      const again = (lock) => lock.withLock(async () => (await 0, lock.withLock(() => 'entered')));
      console.log(await again(reentrant));
      enableDiagnostics();
      await again(plain).catch((error) => console.log(error.code));`,
  };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(project, name), text);
});
afterAll(() => {
  fs.rmSync(project, { recursive: true });
});

async function run(binary: string, ...parameters: string[]) {
  const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
  return (await promisify(execFile)(binary, parameters, { cwd: project, env, timeout: 100_000 })).stdout;
}

const installed = (name: string, command: string) =>
  path.join(packageRoot, '../../.cache/runtimes', name, 'node_modules/.bin', command);

describe.concurrent.each([
  { name: 'this Node', binary: process.execPath, using: 'compiled', flags: [] },
  { name: 'Node 22', binary: installed('node22', 'node'), using: 'compiled', flags: [] },
  { name: 'Node 24', binary: installed('node24', 'node'), using: 'native', flags: [] },
  { name: 'Node 26', binary: installed('node26', 'node'), using: 'native', flags: [] },
  { name: 'Bun', binary: installed('bun', 'bun'), using: 'native', flags: ['--no-install'] },
  { name: 'Deno', binary: installed('deno', 'deno'), using: 'native', flags: ['run', '--no-prompt', '--no-remote'] },
])('$name', ({ name, binary, using, flags }) => {
  // Never where CI has promised the runtimes, so that a missing one fails there.
  const missing = !fs.existsSync(binary) && !process.env.VAULTSAFE_REQUIRE_RUNTIMES;
  if (missing) console.warn(`Skipping ${name}: \`node scripts/install-runtimes.js\` installs it.`);

  test.skipIf(missing)(`passes the contract suite, with ${using} \`using\``, async () => {
    expect(JSON.parse(await run(binary, ...flags, `run-${using}.mjs`))).toEqual(allPassed);
  });

  test.skipIf(missing)('runs vaultsafe/node', async () => {
    expect(await run(binary, ...flags, 'node-entry.mjs')).toBe('entered\nERR_WOULD_DEADLOCK\n');
  });
});

describe.concurrent('the contract suite passes', () => {
  test('from require', async () => {
    expect(JSON.parse(await run(process.execPath, 'run-required.cjs'))).toEqual(allPassed);
  });

  const tsJest = [fixtures.resolve('ts-jest'), { tsconfig: { allowJs: true, target: 'es2022' }, diagnostics: false }];

  test.each([
    ['ES modules', ['--experimental-vm-modules'], { testMatch: ['**/module.test.mjs'], transform: {} }],
    [
      'CommonJS',
      [],
      {
        testMatch: ['**/common.test.cjs'],
        transform: { '\\.[jt]s$': tsJest },
        transformIgnorePatterns: ['/node_modules/(?!(\\.pnpm/)?vaultsafe[/@])'],
      },
    ],
  ])('under Jest, with %s', async (_name, flags, config) => {
    const settings = JSON.stringify({ ...config, cacheDirectory: path.join(project, 'cache') });
    const report = await run(process.execPath, ...flags, fixtures.resolve('jest/bin/jest'), '--json', '-c', settings);
    expect(JSON.parse(report)).toMatchObject({ success: true, numPassedTests: cases.length });
  });

  test("in a context that lacks Symbol.dispose, as Safari and Node 20's vm do", async () => {
    const bundle = suite({ external: [], format: 'iife', globalName: 'suite', minify: true });
    const globals = { setTimeout, clearTimeout, performance, AbortController, AbortSignal };
    expect(await vm.runInNewContext(`${bundle}; suite.runAll()`, globals)).toEqual(allPassed);
  });

  test.skipIf(noChromium)('in Chromium', async () => {
    await using browser = await openPage({ '/suite.js': suite() });
    expect(await browser.page.evaluate(`import('/suite.js').then((suite) => suite.runAll())`)).toEqual(allPassed);
  });
});
