import fs from 'node:fs';
import path from 'node:path';
import type { ESLint } from 'eslint';
import plugin from 'eslint-plugin-vaultsafe';
import ts from 'typescript';
import { beforeAll, expect, test } from 'vitest';
import { compilerOptions, installedPath, project, root } from './scratch.js';

const FENCE = /^(?<indent> *)```(?:ts|typescript)(?<incorrect> incorrect)?\n(?<code>[^]*?)^\k<indent>```/gm;

const pages = ts.sys.readDirectory(root, ['.md'], [], ['README.md', 'docs', 'packages/*/README.md']);
const blocks = pages.flatMap((page) => {
  const text = fs.readFileSync(page, 'utf8');
  return [...text.matchAll(FENCE)].map(({ index, groups = {} }) => {
    const place = `${path.relative(root, page)}:${text.slice(0, index).split('\n').length}`;
    return { place, file: `${place.replace(/\W/g, '-')}.ts`, code: groups.code!, incorrect: Boolean(groups.incorrect) };
  });
});

const imported = blocks
  .flatMap(({ code }) => ts.preProcessFile(code).importedFiles)
  .flatMap(({ fileName }) => /^(@[^/]+\/)?\w[^/]*/.exec(fileName)?.[0] ?? []);
const packages = new Set([...imported, 'node'].flatMap((name) => [name, `@types/${name}`]));
const options = { ...compilerOptions, lib: ['esnext', 'dom'], types: ['node'], moduleDetection: 'force' };
const app = project({
  'tsconfig.json': { compilerOptions: options },
  ...Object.fromEntries(blocks.map(({ file, code }) => [file, code])),
}).link(...[...packages].filter((name) => name !== 'vaultsafe' && installedPath(name)));

let program: ts.Program;
let results: ESLint.LintResult[];

beforeAll(async () => {
  const { stdout, stderr } = await app.call('check', '--strict', '--format', 'json');
  expect(stdout, stderr).not.toBe('');
  results = JSON.parse(stdout) as ESLint.LintResult[];
  const configFile = app.path('tsconfig.json');
  const parsed = ts.parseJsonConfigFileContent({ compilerOptions: options }, ts.sys, app.folder, undefined, configFile);
  program = ts.createProgram(parsed.fileNames, parsed.options);
});

function typeErrorsIn(file: string) {
  const source = program.getSourceFile(app.path(file))!;
  return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)];
}

function findingsIn(file: string) {
  return results.find(({ filePath }) => filePath === app.path(file))!.messages;
}

const describeError = ({ messageText }: ts.Diagnostic) => ts.flattenDiagnosticMessageText(messageText, ' ');

test.each(blocks.filter(({ incorrect }) => !incorrect))('$place compiles and draws no finding', ({ file }) => {
  const isRecommended = (ruleId: string | null) => ruleId === null || plugin.configs.recommended.rules?.[ruleId];
  const findings = findingsIn(file).filter(({ ruleId }) => isRecommended(ruleId));
  expect(typeErrorsIn(file).map(describeError)).toEqual([]);
  expect(findings.map(({ line, message }) => `line ${line}: ${message}`)).toEqual([]);
});

test.each(blocks.filter(({ incorrect }) => incorrect))('$place draws a finding or a type error', ({ file }) => {
  const errors = typeErrorsIn(file).map(describeError);
  // A name that is not declared would make any block pass.
  expect(errors.filter((message) => message.startsWith('Cannot find'))).toEqual([]);
  expect(errors.length + findingsIn(file).length).toBeGreaterThan(0);
});

const proseOf = (page: string) => fs.readFileSync(page, 'utf8').replace(/^ *```[^]*?^ *```/gm, '');

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page: string) {
  const headings = proseOf(page).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

test('every link leads to a file, and to a heading in it', () => {
  const linking = [...pages, ...ts.sys.readDirectory(root, ['.md'], [], ['CONTRIBUTING.md', 'rules-docs'])];
  const broken = linking.flatMap((page) => {
    const links =
      proseOf(page)
        .replace(/`[^`\n]*`/g, '')
        .match(/(?<=\]\()(?!\w+:)[^)]+/g) ?? [];
    return links.flatMap((link) => {
      const [file, anchor] = link.split('#');
      const target = file ? path.resolve(path.dirname(page), file) : page;
      const leads = fs.existsSync(target) && (!anchor || anchorsOf(target).includes(anchor));
      return leads ? [] : `${path.relative(root, page)}: ${link}`;
    });
  });
  expect(broken).toEqual([]);
});
