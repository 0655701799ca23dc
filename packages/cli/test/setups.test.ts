import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { build } from 'vite';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { counter, fixable, leak, monorepo, nested, released } from './samples.js';
import { compilerOptions, root, Scratch, type Files } from './scratch.js';

interface Manifest {
  name: string;
  version: string;
  dependencies?: Record<string, string>;
  peerDependencies: Record<string, string>;
}

// Installs are slow where npm's cache is cold.
vi.setConfig({ testTimeout: 600_000, hookTimeout: 600_000 });

const PNPM = 'pnpm@10.34.9';
const checkout = new Scratch({}, root);
const manifestOf = (folder: string) => JSON.parse(checkout.read(`${folder}/package.json`)) as Manifest;
const folders = ['packages/vaultsafe', 'packages/eslint-plugin', 'packages/cli'];
const manifests = folders.map(manifestOf);
const oldestTypeScript = /\d+\.\d+/.exec(manifestOf('packages/eslint-plugin').peerDependencies.typescript!)![0];

const packs = new Scratch();
const tarballOf = ({ name, version }: Manifest) => packs.path(`${name}-${version}.tgz`);
const ours = Object.fromEntries(manifests.map((manifest) => [manifest.name, `file:${tarballOf(manifest)}`]));

async function succeed(where: Scratch, command: string, ...args: string[]) {
  const { status, stdout, stderr } = await where.run(command, args);
  expect(status, `${command} ${args.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

function npmInstall(where: Scratch, ...packages: string[]) {
  return succeed(where, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);
}

function esmConfig(files: string) {
  return `import vaultsafe from 'eslint-plugin-vaultsafe';
    import tseslint from 'typescript-eslint';
    const languageOptions = { parser: tseslint.parser, parserOptions: { projectService: true } };
    export default [{ ...vaultsafe.configs.recommended, files: ['${files}'], languageOptions }];`;
}

/** Runs a command that the project, or one above it, installed. */
function npx(app: Scratch, command: string, ...args: string[]) {
  const bins = [app.folder, path.dirname(app.folder)].map((folder) => path.join(folder, 'node_modules/.bin', command));
  return app.run(bins.find((bin) => fs.existsSync(bin)) ?? bins[0]!, args);
}

/** Asserts that ESLint and `vaultsafe check` both report exactly these. */
async function expectFindings(app: Scratch, expected: string[]) {
  for (const [command, ...args] of [['eslint'], ['vaultsafe', 'check']] as const) {
    const result = await npx(app, command, ...args, '--format', 'json');
    expect(app.findingsIn(result).sort(), command).toEqual(expected);
    expect(result.status, command).toBe(1);
  }
}

/** The main job: both tools find a leak, and the compiled program runs. */
async function expectToWork(app: Scratch) {
  app.write({ 'src/leak.ts': leak, 'src/counter.ts': counter });
  await expectFindings(app, ['src/leak.ts:5 no-resource-escape']);
  expect(await npx(app, 'tsc')).toMatchObject({ status: 0, stdout: '' });
  expect(await succeed(app, 'node', 'dist/counter.js')).toBe('20\n');
}

beforeAll(async () => {
  await succeed(packs, 'npm', 'pack', ...folders.map((folder) => checkout.path(folder)));
});

describe.each(manifests)('the tarball of $name', (manifest) => {
  test('has its README and the licence, and no source or test', async () => {
    const listing = await succeed(packs, 'tar', '-tzf', tarballOf(manifest));
    const others = listing.split('\n').filter((name) => name && !/^package\/(dist|bin)\//.test(name));
    expect(others.sort()).toEqual(['package/LICENSE', 'package/README.md', 'package/package.json']);
    expect(await succeed(packs, 'tar', '-xzOf', tarballOf(manifest), 'package/LICENSE')).toBe(checkout.read('LICENSE'));
  });

  test('passes publint and Are the Types Wrong', async () => {
    const bin = (name: string) => checkout.path(`node_modules/.bin/${name}`);
    expect(await succeed(packs, bin('publint'), '--strict', tarballOf(manifest))).toContain('All good');
    await succeed(packs, bin('attw'), '--profile', 'esm-only', '--no-definitely-typed', tarballOf(manifest));
  });
});

describe('npm, ESLint 10, TypeScript 6.0 and an ES module config', () => {
  const home = new Scratch();
  /** A project below the one that has the packages, so that one install serves all. */
  const inFolder = (name: string, files: Files) =>
    new Scratch({ 'package.json': { type: 'module' }, ...files }, home.path(name));

  beforeAll(async () => {
    home.write({ 'package.json': { dependencies: ours } });
    await npmInstall(home, 'eslint@10', 'typescript@6.0', 'typescript-eslint@8', '@types/node@20');
  });

  test('a project that init set up works', async () => {
    const app = inFolder('first', {});
    expect(await npx(app, 'vaultsafe', 'init', '--write')).toMatchObject({ status: 0 });
    await expectToWork(app);
  });

  test('a monorepo with project references is followed from source', async () => {
    const app = inFolder('monorepo', { ...monorepo(compilerOptions), 'eslint.config.js': esmConfig('*/src/*.ts') });
    await expectFindings(app, ['app/src/main.ts:6 no-resource-escape']);
  });

  test('plain JavaScript is checked, and runs with no build', async () => {
    const app = inFolder('plain', {
      'jsconfig.json': { compilerOptions, include: ['src'] },
      'eslint.config.js': esmConfig('src/*.{js,cjs}'),
      'src/leak.js': leak,
      'src/main.cjs': `const { Vault } = require('vaultsafe');
        const vault = new Vault({ names: ['Rex'] });
        vault.withLock((guard) => guard.value.names).then((names) => console.log(names.join()));`,
    });
    await expectFindings(app, ['src/leak.js:5 no-resource-escape', 'src/main.cjs:3 no-resource-escape']);
    expect(await succeed(app, 'node', 'src/main.cjs')).toBe('Rex\n');
  });

  test('files as people save them get the same findings and correct fixes', async () => {
    const forms = Object.entries({
      'src/crlf.ts': (text: string) => text.replaceAll('\n', '\r\n'),
      'src/größe 犬.ts': (text: string) => text,
      'src/mark and crlf.ts': (text: string) => `\uFEFF${text.replaceAll('\n', '\r\n')}`,
      'src/mark.ts': (text: string) => `\uFEFF${text}`,
    });
    const app = inFolder('saved', {
      'tsconfig.json': { compilerOptions },
      'eslint.config.js': esmConfig('src/*.ts'),
      ...Object.fromEntries(forms.map(([name, save]) => [name, save(fixable)])),
    });
    await expectFindings(app, forms.map(([name]) => `${name}:4 require-using`).sort());
    expect(await npx(app, 'eslint', '--fix')).toMatchObject({ status: 0 });
    for (const [name, save] of forms) expect(app.read(name)).toBe(save(released));
  });

  test('two copies of the runtime are both checked, and their locks can be taken together', async () => {
    const app = inFolder('copies', {
      'tsconfig.json': { compilerOptions: { ...compilerOptions, rootDir: 'src', outDir: 'dist' } },
      'eslint.config.js': esmConfig('src/*.ts'),
      'node_modules/library/package.json': { name: 'library', type: 'module', exports: './index.js' },
      'node_modules/library/index.js': "export * from 'vaultsafe';",
      'node_modules/library/index.d.ts': "export * from 'vaultsafe';",
      'src/leak.ts': leak.replace("'vaultsafe'", "'library'"),
      'src/main.ts': `import * as theirs from 'library';
        import * as mine from 'vaultsafe';
        const [a, b] = [new mine.Vault({ count: 1 }), new theirs.Vault({ count: 2 })];
        using both = await mine.lockAll([a, b]);
        console.log([Object.is(mine.Vault, theirs.Vault), both.guards[0].value.count + both.guards[1].value.count].join());`,
    });
    const copy = 'node_modules/library/node_modules/vaultsafe';
    fs.cpSync(home.path('node_modules/vaultsafe'), app.path(copy), { recursive: true });
    // TypeScript merges two copies of one version, which would hide any clash.
    app.write({ [`${copy}/package.json`]: { ...manifests[0], version: '0.0.1' } });

    await expectFindings(app, ['src/leak.ts:5 no-resource-escape']);
    expect(await npx(app, 'tsc')).toMatchObject({ status: 0, stdout: '' });
    expect(await succeed(app, 'node', 'dist/main.js')).toBe('false,3\n');
  });

  test('Vite and esbuild bundle it for a browser', async () => {
    const app = inFolder('bundled', {
      'index.html': '<script type="module" src="main.ts"></script>',
      'main.ts': counter,
    });
    const output = { entryFileNames: 'vite.js' };
    await build({ root: app.folder, logLevel: 'error', build: { modulePreload: false, rolldownOptions: { output } } });
    buildSync({
      entryPoints: [app.path('main.ts')],
      bundle: true,
      target: 'es2022',
      outfile: app.path('dist/esbuild.js'),
    });
    for (const bundle of ['vite', 'esbuild']) expect(await succeed(app, 'node', `dist/${bundle}.js`)).toBe('20\n');
  });
});

describe('other installs', () => {
  test(`pnpm, ESLint 9, TypeScript ${oldestTypeScript} and a CommonJS project and config`, async () => {
    const tools = { eslint: '9', typescript: oldestTypeScript, 'typescript-eslint': '8', '@types/node': '20' };
    const app = new Scratch({
      'package.json': { dependencies: { ...ours, ...tools, 'async-mutex': '0.5' }, pnpm: { overrides: ours } },
      'tsconfig.json': { compilerOptions: { target: 'es2022', module: 'commonjs', outDir: 'dist' }, include: ['src'] },
      'eslint.config.js': `const vaultsafe = require('eslint-plugin-vaultsafe');
        const languageOptions = { parser: require('typescript-eslint').parser, parserOptions: { projectService: true } };
        const rules = vaultsafe.configs.strict.rules;
        module.exports = [{ files: ['**/*.ts'], plugins: { vaultsafe }, rules, languageOptions }, { ignores: ['dist'] }];`,
    });
    await succeed(app, 'npx', '--yes', PNPM, 'install', '--prefer-offline', '--no-frozen-lockfile');
    await expectToWork(app);

    const playground = new Scratch({}, checkout.path('fixtures/playground'));
    fs.rmSync(app.path('src'), { recursive: true });
    fs.cpSync(playground.path('src'), app.path('src'), { recursive: true });
    await expectFindings(app, (await playground.findings()).sort());
  });

  test('npm install git+file://<checkout>', async () => {
    // A snapshot of the working tree, so that the test sees what is not committed yet.
    const repository = new Scratch();
    const git = (...args: string[]) => succeed(repository, 'git', `--work-tree=${root}`, '--git-dir=.git', ...args);
    await succeed(repository, 'git', 'init');
    await git('add', '--all');
    await git('-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '--no-gpg-sign', '-m', 'Snapshot');
    const link = path.join(path.dirname(repository.folder), 'checkout');
    fs.renameSync(repository.folder, link);

    const app = new Scratch({ 'package.json': { type: 'module' } });
    await npmInstall(app, `git+file://${link}`, 'typescript-eslint@8');
    await succeed(app, 'npx', '--no', 'vaultsafe', 'init', '--write');
    await expectToWork(app);
    app.write({ 'src/nested.ts': nested });
    expect(await app.findings('src/nested.ts')).toEqual(['src/nested.ts:3 no-nested-lock']);
  });

  test('the root package repeats the dependencies that a git install needs', () => {
    const needed = Object.assign({}, ...manifests.map(({ dependencies }) => dependencies)) as object;
    const links = Object.fromEntries(manifests.map(({ name }, index) => [name, `file:${folders[index]!}`]));
    expect(manifestOf('.').dependencies).toEqual({ ...needed, ...links });
  });
});
