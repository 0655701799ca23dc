import fs from 'node:fs';
import path from 'node:path';
import { structuredPatch } from 'diff';
import type { ExitCode } from '../command.js';
import { isWithin, shown } from '../paths.js';
import { eslintConfigFor } from '../project/eslint-config.js';
import { targetsOf } from '../project/targets.js';
import { tsconfigsAbove, tsconfigsBelow, type Tsconfig } from '../project/tsconfig.js';
import { rewriteFile } from '../rewrite-file.js';
import { counted, paint, printable } from '../terminal.js';
import { UsageError } from '../usage-error.js';
import type { Advice, Change } from './change.js';
import { eslintChange, newEslintConfig, unusedPermitAdvice } from './eslint-changes.js';
import { patternsFor, scopeOf, type Scope } from './eslint-entry.js';
import { packageAdvice } from './packages.js';
import { looseSourcesIn, newTsconfig, tsconfigChange } from './tsconfig-changes.js';

function configsFor(folder: string): Tsconfig[] {
  if (tsconfigsAbove(folder).length + tsconfigsBelow(folder).length === 0) return [];
  const concerns = (config: Tsconfig): boolean =>
    isWithin(folder, config.path) || config.fileNames.some((file) => isWithin(folder, file));
  return targetsOf([folder]).flatMap(({ configs }) => configs.filter(concerns));
}

function stepsFor(folder: string): (Change | Advice)[] {
  const eslintConfig = eslintConfigFor(folder);
  const base = eslintConfig ? path.dirname(eslintConfig) : folder;
  const configs = configsFor(folder);
  const loose = configs.length > 0 ? undefined : looseSourcesIn(folder);
  const listed: Scope = loose ? { files: patternsFor(base, folder, loose), ignores: [] } : scopeOf(base, configs);
  const scope =
    listed.files.length > 0 ? listed : { files: [`${shown(path.join(folder, 'src'), base)}/**/*.ts`], ignores: [] };

  const lint = eslintConfig ? eslintChange(eslintConfig, scope) : newEslintConfig(folder, scope);
  const lines = typeof lint === 'object' ? lint.after : (lint ?? '');
  return [
    ...(loose ? [newTsconfig(folder, loose)] : configs.map(tsconfigChange)),
    lint,
    eslintConfig && unusedPermitAdvice(eslintConfig),
    ...packageAdvice(folder, lines.includes("'typescript-eslint'")),
  ].filter((step) => step !== undefined);
}

function describe({ file, reasons, before, after }: Change): string {
  const { hunks } = structuredPatch(file, file, before ?? '', after, '', '', { context: 1 });
  const lines = hunks
    .flatMap((hunk) => hunk.lines)
    .filter((line) => !line.startsWith('\\'))
    .map((line) =>
      paint(line.startsWith('+') ? 'green' : line.startsWith('-') ? 'red' : 'dim', printable(line.trimEnd())),
    );
  return [
    paint('bold', printable(shown(file)) + (before === undefined ? ' (new)' : '')),
    ...reasons,
    '',
    ...lines,
  ].join('\n');
}

/** `vaultsafe init`. */
export function init(operands: readonly string[], flags: { readonly write?: true }): ExitCode {
  const [given = '.'] = operands;
  if (operands.length > 1) throw new UsageError('Name one folder at most.');
  if (!fs.statSync(given, { throwIfNoEntry: false })?.isDirectory()) throw new UsageError(`${given} is not a folder.`);

  const steps = stepsFor(fs.realpathSync(given));
  const changes = steps.filter((step) => typeof step === 'object');
  const report = changes.map(describe);
  if (flags.write) {
    for (const { file, before, after } of changes) {
      if (before === undefined) fs.writeFileSync(file, after, { flag: 'wx' });
      else rewriteFile(file, after);
    }
  }
  const files = counted(changes.length, 'file');
  if (changes.length > 0) report.push(flags.write ? `Wrote ${files}.` : `Run again with --write to write ${files}.`);
  report.push(...steps.filter((step) => typeof step === 'string').map(printable));
  console.log(report.join('\n\n') || 'Nothing is missing.');
  return 0;
}
