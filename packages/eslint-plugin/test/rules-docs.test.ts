import fs from 'node:fs';
import path from 'node:path';
import plugin from 'eslint-plugin-vaultsafe';
import { beforeAll, describe, expect, test } from 'vitest';
import { linesOf, lint, type Report } from './support/lint.js';

const root = path.resolve(import.meta.dirname, '../../../rules-docs');

function examplesOf(rule: string) {
  const page = path.join(root, `${rule}.md`);
  const text = fs.existsSync(page) ? fs.readFileSync(page, 'utf8') : '';
  return [...text.matchAll(/^```ts( incorrect)?\n(.*?)^```$/gms)].map(([, incorrect, code], index) => ({
    file: `${rule}-${index + 1}.ts`,
    incorrect: Boolean(incorrect),
    code: code!,
  }));
}

function underlined(code: string, reports: readonly Report[]) {
  const lines = code.split('\n').flatMap((text, index) => [
    text,
    ...reports
      .filter((report) => report.line === index + 1)
      .map(({ line, column, endLine, endColumn = column + 1, message }) => {
        const width = (endLine === line ? endColumn : text.length + 1) - column;
        return `${' '.repeat(column - 1)}${'~'.repeat(width)} ${message}`;
      }),
  ]);
  return lines.join('\n');
}

const pages = Object.keys(plugin.rules).map((rule) => ({ rule, examples: examplesOf(rule) }));
let reports: Report[];
const reportsIn = (file: string) => reports.filter((report) => report.file === file);

beforeAll(() => {
  const examples = pages.flatMap((page) => page.examples);
  reports = lint(Object.fromEntries(examples.map(({ file, code }) => [file, `${code}export {};\n`])));
});

describe.each(pages)('$rule', ({ rule, examples }) => {
  const wrong = examples.filter((example) => example.incorrect);
  const right = examples.filter((example) => !example.incorrect);

  test('no rule reports a right example', () => {
    expect(right.length).toBeGreaterThan(0);
    expect(linesOf(right.flatMap(({ file }) => reportsIn(file)))).toEqual([]);
  });

  test('this rule, and no other, reports each wrong example', async () => {
    expect(wrong.length).toBeGreaterThan(0);
    for (const { file } of wrong)
      expect(new Set(reportsIn(file).map((each) => each.rule)), file).toEqual(new Set([rule]));
    const output = wrong.map(({ file, code }) => underlined(code, reportsIn(file))).join('\n');
    await expect(output).toMatchFileSnapshot(`underlined/${rule}.txt`);
  });
});
