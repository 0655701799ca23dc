import fs from 'node:fs';
import type { Log } from 'sarif';
import { describe, expect, test } from 'vitest';
import { fixable, leak, monorepo, released } from './samples.js';
import { bin, compilerOptions, project, Scratch } from './scratch.js';

const untimed = released.replace('.lock()', '.lockForever()');

describe('reports', () => {
  const app = project({ 'src/50% a,b.ts': leak, 'src/fine.ts': released });

  test('show each finding with its code, and exit with 1', async () => {
    const { status, stdout, stderr } = await app.vaultsafe('check');
    expect(stdout).toMatch(/^src\/50% a,b\.ts:5:\d+ {2}error {2}vaultsafe\/no-resource-escape\n/);
    expect(stdout).toMatch(/> 5 \| {3}return guard\.value\.names;\n {4}\| +\^+\n/);
    expect(stdout).toContain('Checked 2 files: 1 error, 0 warnings.');
    expect({ status, stderr }).toEqual({ status: 1, stderr: '' });
  });

  test('exit with 0 when the files asked for are clean', async () => {
    const result = await app.call('check', 'src/fine.ts');
    expect(result).toEqual({ status: 0, stdout: 'Checked 1 file: no findings.\n', stderr: '' });
  });

  test('in SARIF name a described rule and an encoded path', async () => {
    const [run] = (JSON.parse((await app.call('check', '--format', 'sarif')).stdout) as Log).runs;
    const physicalLocation = { artifactLocation: { uri: 'src/50%25%20a%2Cb.ts' }, region: { startLine: 5 } };
    const ruleId = 'vaultsafe/no-resource-escape';
    expect(run?.results).toMatchObject([{ ruleId, level: 'error', locations: [{ physicalLocation }] }]);
    expect(run?.tool.driver.rules?.map(({ id }) => id)).toContain(ruleId);
  });

  test('for GitHub give an escaped path from the root of the checkout', async () => {
    const args = [bin, 'check', '--format', 'github'];
    const { stdout } = await new Scratch({}, app.path('src')).run('node', args, { GITHUB_WORKSPACE: app.folder });
    expect(stdout).toMatch(/^::error file=src\/50%25 a%2Cb\.ts,line=5,.*title=vaultsafe\/no-resource-escape::.+\n$/);
  });

  test('show progress on a terminal, and erase it', async () => {
    const asTerminal = 'data:text/javascript,process.stderr.isTTY = true';
    const { stderr } = await app.run('node', ['--import', asTerminal, bin, 'check'], { TERM: 'xterm' });
    expect(stderr).toContain('Checking 2/2 src/fine.ts');
    expect(stderr.endsWith('\x1b[2K')).toBe(true);
  });

  test('let a warning pass unless --strict, which also turns every rule on', async () => {
    const opaque = `${leak.replace('return ', 'audit(').replace('names;', 'names);')}declare function audit(x: object): void;`;
    const lenient = project({ 'opaque.ts': opaque, 'untimed.ts': untimed });
    const plain = await lenient.call('check', '--format', 'json');
    const strict = await lenient.call('check', '--format', 'json', '--strict');
    expect(lenient.findingsIn(plain)).toEqual(['opaque.ts:5 no-unverified-call']);
    expect(lenient.findingsIn(strict)).toEqual(['opaque.ts:5 no-unverified-call', 'untimed.ts:4 no-untimed-lock']);
    expect([plain.status, strict.status]).toEqual([0, 1]);
  });

  test('honour eslint-disable comments and nothing that only looks like one, and name a syntax error', async () => {
    const before = (comment: string) => leak.replace('  return', `${comment}\n  return`);
    const commented = project({
      'broken.ts': 'export const a = ;',
      'disabled.ts': before('// eslint-disable-next-line vaultsafe/no-resource-escape, other/rule -- checked'),
      'same-line.ts': leak.replace('names;', 'names; // eslint-disable-line'),
      'string.ts': before('String(`${1} /* eslint-disable */`);'),
      'markup.tsx': `export const a = <p>/* eslint-disable */</p>;\n${leak}`,
    });
    expect(await commented.findings()).toEqual([
      'broken.ts:1 syntax',
      'markup.tsx:6 no-resource-escape',
      'string.ts:6 no-resource-escape',
    ]);
  });

  test('name the encoding where a legacy code page keeps a file from parsing', async () => {
    const { status, stdout } = await project({ 'a.ts': Buffer.from(released, 'latin1') }).call('check');
    expect(stdout).toMatch(/^a\.ts:2:\d+ .*\n.*not valid UTF-8/);
    expect(status).toBe(1);
  });

  test("follow the project's ESLint config, unless --no-config", async () => {
    const rules = { 'vaultsafe/no-resource-escape': 'off', 'vaultsafe/no-untimed-lock': 'error' };
    const configured = project({
      'leak.ts': leak,
      'untimed.ts': untimed,
      'eslint.config.js': `import vaultsafe from 'eslint-plugin-vaultsafe';
        export default [{ files: ['*.ts'], plugins: { vaultsafe }, rules: ${JSON.stringify(rules)} }];`,
    }).link('eslint-plugin-vaultsafe');
    expect(await configured.findings()).toEqual(['untimed.ts:4 no-untimed-lock']);
    expect(await configured.findings('--no-config')).toEqual(['leak.ts:5 no-resource-escape']);
  });
});

describe('finding the project', () => {
  test('reads extends, comments and a byte-order mark, and checks imported files and nested projects once', async () => {
    const app = project({
      'base config.json': { compilerOptions },
      'tsconfig.json': '\uFEFF{\n  // Ours\n  "extends": "./base config.json",\n  "files": ["main.ts"],\n}',
      'main.ts': "import './imported.js';\nimport './tools/nested.js';",
      'imported.ts': leak,
      'unlisted.ts': leak,
      'tools/tsconfig.json': { compilerOptions },
      'tools/nested.ts': leak,
    });
    expect(await app.findings()).toEqual(['imported.ts:5 no-resource-escape', 'tools/nested.ts:5 no-resource-escape']);
  });

  test('follows a helper into the source of a referenced project, built or not', async () => {
    const app = project(monorepo({ ...compilerOptions, disableSourceOfProjectReferenceRedirect: true }));
    expect(await app.findings()).toEqual(['app/src/main.ts:6 no-resource-escape']);
    app.write({ 'lib/dist/index.d.ts': 'export function keep(a: string[]): void;\nexport const count: typeof keep;' });
    expect(await app.findings('app')).toEqual(['app/src/main.ts:6 no-resource-escape']);
  });

  test('follows a helper into a workspace package that is imported by name and not built', async () => {
    const files = monorepo(compilerOptions);
    const app = project({
      ...files,
      'app/src/main.ts': files['app/src/main.ts'].replace('../../lib/dist/index.js', '@shop/lib'),
      'lib/package.json': { name: '@shop/lib', type: 'module', exports: './dist/index.js' },
    });
    fs.mkdirSync(app.path('node_modules/@shop'));
    fs.symlinkSync(app.path('lib'), app.path('node_modules/@shop/lib'), 'junction');
    expect(await app.findings('app')).toEqual(['app/src/main.ts:6 no-resource-escape']);
  });

  test('takes a tsconfig by name, and tells of what it cannot see', async () => {
    const app = project({
      'tsconfig.json': { files: [] },
      'tsconfig.test.json': { compilerOptions: { ...compilerOptions, optionOfTheFuture: true } },
      'a.ts': `${leak}import './a.css';\nexport * from 'not-installed';`,
    });
    const result = await app.call('check', '--format', 'json', 'tsconfig.test.json');
    expect(app.findingsIn(result)).toEqual(['a.ts:5 no-resource-escape']);
    expect(result.stderr).toContain("Unknown compiler option 'optionOfTheFuture'");
    expect(result.stderr).toContain("no types for 1 import, so findings may be missed: 'not-installed'");
  });
});

describe('--fix', () => {
  test('keeps the encoding, mark, line endings and mode of each file', async () => {
    const forms = {
      'plain.ts': (text: string) => Buffer.from(text),
      'with mark.ts': (text: string) => Buffer.from(`\uFEFF${text}`),
      'größe/crlf.ts': (text: string) => Buffer.from(text.replaceAll('\n', '\r\n')),
      'utf16le.ts': (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
      'utf16be.ts': (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    };
    const app = project(Object.fromEntries(Object.entries(forms).map(([name, save]) => [name, save(fixable)])));
    fs.chmodSync(app.path('plain.ts'), 0o755);
    expect(await app.findings('--fix')).toEqual([]);
    for (const [name, save] of Object.entries(forms)) expect(fs.readFileSync(app.path(name))).toEqual(save(released));
    expect(fs.statSync(app.path('plain.ts')).mode & 0o777).toBe(0o755);
  });

  test('leaves a file in a legacy code page alone, and says why', async () => {
    const bytes = Buffer.from(`${fixable.replaceAll('größe', 'size')}// Zoë`, 'latin1');
    const app = project({ 'latin1.ts': bytes });
    const { status, stderr } = await app.call('check', '--fix');
    expect(stderr).toContain('latin1.ts was not changed, as it is not valid UTF-8');
    expect(fs.readFileSync(app.path('latin1.ts'))).toEqual(bytes);
    expect(status).toBe(1);
  });
});

describe('a wrong call exits with 2 and names the cause', () => {
  const app = project({ 'a.ts': released, 'docs/notes.txt': '' });
  const withConfig = (tsconfig: string | object) => project({ 'tsconfig.json': tsconfig, 'a.ts': '' });
  const badSettings = "export default [{ files: ['*.ts'], settings: { vaultsafe: { safeType: [] } } }];";

  test.each<[string, Scratch, string[]]>([
    ['Name a command', app, []],
    ["no command 'chek'", app, ['chek']],
    ["Unknown option '--fast'", app, ['check', '--fast']],
    ["one of stylish, json, sarif, github, not 'xml'", app, ['check', '--format', 'xml']],
    ['gone does not exist', app, ['check', 'a.ts', 'gone']],
    ['No source file matches docs', app, ['check', 'a.ts', 'docs']],
    ['no tsconfig.json or jsconfig.json for this folder.', new Scratch({ 'a.ts': leak }), ['check']],
    ["a.ts:1: the import of 'vaultsafe' does not", new Scratch({ 'tsconfig.json': {}, 'a.ts': leak }), ['check']],
    ['tsconfig.json:1:', withConfig('{ "include": [ }'), ['check']],
    ['base.json', withConfig({ extends: './base.json' }), ['check']],
    ['references lib/tsconfig.json, which does not', withConfig({ references: [{ path: 'lib' }] }), ['check']],
    ['safeType', project({ 'a.ts': '', 'eslint.config.js': badSettings }), ['check']],
  ])('%s', async (cause, where, args) => {
    const { status, stdout, stderr } = await where.call(...args);
    expect(stderr).toContain(cause);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
  });
});
