import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { casesOf } from './support/case-file.js';
import { linesOf, lint, type Report } from './support/lint.js';

const root = path.resolve(import.meta.dirname, '../../../fixtures/cases');

// Each folder is one program. `CASES=types/using` runs only the files whose path starts so.
const prefix = process.env.CASES ?? '';
const folders = fs.readdirSync(root, { withFileTypes: true }).filter((entry) => entry.isDirectory());

for (const { name: folder } of folders) {
  const names = fs.readdirSync(path.join(root, folder)).filter((name) => /\.[cm]?[jt]sx?$/.test(name));
  const sources = Object.fromEntries(
    names.map((name) => [name, fs.readFileSync(path.join(root, folder, name), 'utf8')]),
  );
  const only = names.filter((name) => !name.endsWith('.d.ts') && `${folder}/${name}`.startsWith(prefix));
  if (only.length === 0) continue;

  describe(folder, () => {
    let reports: Report[];
    beforeAll(() => {
      reports = lint(sources, { only });
    });

    describe.each(only)('%s', (file) => {
      for (const { title, rules, firstLine, lastLine } of casesOf(sources[file]!)) {
        test(`line ${firstLine}, ${title}`, () => {
          const found = reports.filter((each) => each.file === file && each.line >= firstLine && each.line <= lastLine);
          const expected = rules.length > 0 ? [expect.stringMatching(`^\\S+ (${rules.join('|')}):`)] : [];
          expect(linesOf(found)).toEqual(expected);
        });
      }
    });
  });
}
