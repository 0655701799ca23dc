import fs from 'node:fs';
import { ESLint, type Linter } from 'eslint';
import { describe, expect, test } from 'vitest';
import { compilerOptions, project, Scratch } from './scratch.js';

const tools = ['eslint', 'typescript', 'typescript-eslint', 'eslint-plugin-vaultsafe'];

/** What ESLint makes of the config, for one file. */
async function configFor(app: Scratch, file: string) {
  return (await new ESLint({ cwd: app.folder }).calculateConfigForFile(file)) as Linter.Config | undefined;
}

describe('vaultsafe init', () => {
  test('only shows what an empty project lacks, with its own package manager', async () => {
    const app = new Scratch({ 'pnpm-lock.yaml': '' });
    const { status, stdout } = await app.call('init');
    expect(status).toBe(0);
    expect(stdout).toContain('tsconfig.json (new)');
    expect(stdout).toContain("+    files: ['src/**/*.ts'],");
    expect(stdout).toContain('pnpm add -D eslint typescript@6 typescript-eslint eslint-plugin-vaultsafe');
    expect(fs.readdirSync(app.folder)).toEqual(['pnpm-lock.yaml']);
  });

  test('sets up plain JavaScript, after which nothing is missing', async () => {
    const app = new Scratch({ 'lib/a.js': '', 'main.js': '', 'vite.config.js': '' }).link('vaultsafe', ...tools);
    await app.call('init', '--write');
    expect(JSON.parse(app.read('tsconfig.json'))).toMatchObject({
      compilerOptions: { allowJs: true, noEmit: true },
      include: ['main.js', 'lib'],
    });
    expect((await configFor(app, 'lib/a.js'))?.plugins).toHaveProperty('vaultsafe');
    expect((await configFor(app, 'vite.config.js'))?.plugins).not.toHaveProperty('vaultsafe');
    expect((await app.call('init')).stdout).toBe('Nothing is missing.\n');
  });

  test("keeps a tsconfig's comments, byte-order mark and line endings", async () => {
    const tsconfig = (target: string, lib: string, strip: boolean) =>
      `\uFEFF{\r\n\t// Ours\r\n\t"compilerOptions": {\r\n\t\t"target": "${target}", // new\r\n\t\t"lib": [${lib}],\r\n` +
      `\t\t"declaration": true,\r\n\t\t"removeComments": ${String(strip)},\r\n\t},\r\n}\r\n`;
    const app = project({ 'tsconfig.json': tsconfig('esnext', '"es2022"', true), 'a.ts': '' });
    await app.call('init', '--write');
    expect(app.read('tsconfig.json')).toBe(tsconfig('es2022', '"es2022", "esnext.disposable"', false));
  });

  test.each([
    ['eslint.config.cjs', "module.exports = [{ rules: { eqeqeq: 'error' } } // last\n];"],
    [
      'eslint.config.js',
      "import { defineConfig } from 'eslint/config';\nexport default defineConfig({ rules: { eqeqeq: 'error' } });",
    ],
    [
      'eslint.config.mjs',
      "import ts from 'typescript-eslint';\nconst all = ts.config([\n  { rules: { eqeqeq: 'error' } },\n]);\nexport default all;",
    ],
  ])('adds the rules to an existing %s, for the files that have types', async (name, text) => {
    const app = project({
      'tsconfig.json': { compilerOptions, include: ['src'], exclude: ['src/**/*.test.ts'] },
      'src/a.ts': '',
      [name]: text,
    }).link(...tools);
    await app.call('init', '--write');
    const config = await configFor(app, 'src/a.ts');
    expect(config?.plugins).toHaveProperty('vaultsafe');
    expect(config?.rules).toHaveProperty('eqeqeq');
    expect(config?.languageOptions).toMatchObject({ parserOptions: { projectService: true } });
    expect(await configFor(app, 'src/a.test.ts')).toBeUndefined();
  });

  test.each([
    ['eslint.config.js', "export { default } from 'our-preset';", '...vaultsafe.configs.recommended'],
    ['.eslintrc.json', '{}', 'needs a flat config'],
  ])('leaves %s to the user when it cannot be extended safely', async (name, text, advice) => {
    const app = project({ 'a.ts': '', [name]: text });
    expect((await app.call('init', '--write')).stdout).toContain(advice);
    expect(app.read(name)).toBe(text);
    expect(fs.existsSync(app.path('eslint.config.mjs'))).toBe(false);
  });
});
