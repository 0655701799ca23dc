import fs from 'node:fs';
import path from 'node:path';
import plugin from 'eslint-plugin-vaultsafe';
import { expect, test } from 'vitest';
import { root, Scratch } from './scratch.js';

const playground = new Scratch({}, path.join(root, 'fixtures/playground'));
const rules = Object.keys(plugin.rules).sort();

function linesAfter(marker: string, rule: string) {
  const lines = playground.read(`src/${rule}.ts`).split('\n');
  return lines.flatMap((line, index) => (line.trim().startsWith(`// ${marker}: `) ? [index + 2] : []));
}

test('each rule has a file with a mistake and a corrected twin', () => {
  expect(fs.readdirSync(playground.path('src')).sort()).toEqual(rules.map((rule) => `${rule}.ts`).sort());
  for (const rule of rules) {
    expect(linesAfter('Mistake', rule), rule).not.toEqual([]);
    expect(linesAfter('Corrected', rule), rule).toHaveLength(linesAfter('Mistake', rule).length);
  }
});

test('every mistake is reported once, by its rule, and nothing else is', async () => {
  const mistakes = rules.flatMap((rule) => linesAfter('Mistake', rule).map((line) => `src/${rule}.ts:${line} ${rule}`));
  expect((await playground.findings()).sort()).toEqual(mistakes.sort());
});

test('the compiler sees none of the mistakes', async () => {
  const result = await playground.run('node', [path.join(root, 'node_modules/typescript/bin/tsc')]);
  expect(result).toMatchObject({ status: 0, stdout: '' });
});

test('the tour of npm start shows the findings, runs the Dogs demo and exits with 0', async () => {
  const { status, stdout } = await new Scratch({}, root).run('node', ['scripts/start.js']);
  expect(stdout).toMatch(/vaultsafe\/no-resource-escape[^]+> +\d+ \|[^]+Muffie/);
  expect(status).toBe(0);
});

test('npm start takes a path from the folder that npm was run in', async () => {
  const args = ['scripts/start.js', 'require-using.ts'];
  const { status, stdout } = await new Scratch({}, root).run('node', args, { INIT_CWD: playground.path('src') });
  expect(stdout).toContain('Checked 1 file: 1 error');
  expect(status).toBe(1);
});
