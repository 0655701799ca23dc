import fs from 'node:fs';
import { explainSafety, Project, readSettings, type Explanation } from 'eslint-plugin-vaultsafe/internal';
import type { ExitCode } from '../command.js';
import { EslintConfigs } from '../project/eslint-config.js';
import { loadProjects } from '../project/load-projects.js';
import { clearProgress, paint, printable } from '../terminal.js';
import { UsageError } from '../usage-error.js';
import { findType } from './find-type.js';

const VERDICTS = {
  safe: { mark: '✓', colour: 'green', words: 'is vault-safe' },
  unsafe: { mark: '✗', colour: 'red', words: 'is not vault-safe' },
  unverified: { mark: '?', colour: 'yellow', words: 'could not be verified, so it counts as not vault-safe' },
} as const;

function treeOf({ step, type, verdict, reason, place, children, omitted }: Explanation): string[] {
  const { mark, colour } = VERDICTS[verdict];
  const subject = printable(step ? `${step}: ${type}` : type);
  const inherited = verdict === 'unsafe' && children.length + omitted > 0 ? ' with an unsafe part' : '';
  const why = paint('dim', printable(`${reason}${inherited}${place ? ` (${place})` : ''}`));
  const branches = children.map(treeOf);
  if (omitted > 0) branches.push([paint('dim', `… ${omitted} more`)]);
  const below = branches.flatMap((lines, index) => {
    const [first, rest] = index === branches.length - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
    return lines.map((line, row) => (row === 0 ? first : rest) + line);
  });
  return [`${paint(colour, mark)} ${subject}  ${why}`, ...below];
}

/** `vaultsafe explain`. */
export async function explain(operands: readonly string[], flags: { readonly 'no-config'?: true }): Promise<ExitCode> {
  const [path, text] = operands;
  if (!path || !text || operands.length > 2) {
    throw new UsageError('Name one file and one type, as in: vaultsafe explain src/bank.ts Account');
  }
  const [project] = loadProjects([path]);
  const file = project?.files[0];
  if (!file || path.endsWith('.json') || !fs.statSync(path).isFile()) {
    throw new UsageError(`${path} is not a source file.`);
  }

  const settings = readSettings((await new EslintConfigs(flags).preferencesFor(file.fileName)).settings);
  const { program, type } = findType(project, file, text);
  const explanation = explainSafety(Project.of(program, settings), type);
  const inForce = (['safeTypes', 'safeGenerics'] as const).map((name) => {
    return `  ${name}: ${settings[name].map((specifier) => JSON.stringify(specifier)).join(', ') || 'none'}`;
  });

  clearProgress();
  const verdict = paint('bold', `${printable(text)} ${VERDICTS[explanation.verdict].words}.`);
  console.log([verdict, '', ...treeOf(explanation), '', 'Settings in force:', ...inForce].join('\n'));
  return 0;
}
