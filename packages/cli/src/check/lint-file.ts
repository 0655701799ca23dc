import path from 'node:path';
import { Linter } from 'eslint';
import plugin from 'eslint-plugin-vaultsafe';
import type { ts } from 'eslint-plugin-vaultsafe/internal';
import type { Preferences } from '../project/eslint-config.js';
import { programParser } from './program-parser.js';

/** The findings in one file. */
export interface FileReport {
  readonly path: string;
  /** Without a byte-order mark, as the findings' positions are. */
  readonly text: string;
  readonly messages: readonly Linter.LintMessage[];
}

/** A file's comments may name or turn on other plugins' rules, and what ESLint says of those is not our concern. */
function isOurs({ ruleId, message }: Linter.LintMessage): boolean {
  return ruleId ? ruleId.startsWith('vaultsafe/') : message.startsWith('Parsing error');
}

/** Runs the rules on one file of a program. */
export function lintFile(
  program: ts.Program,
  file: ts.SourceFile,
  { settings, rules }: Preferences,
  strict: boolean,
): FileReport {
  const config: Linter.Config = {
    files: ['*.{ts,tsx,mts,cts,js,jsx,mjs,cjs}'],
    plugins: { vaultsafe: plugin },
    languageOptions: { parser: programParser(program, file) },
    linterOptions: { reportUnusedDisableDirectives: 'off' },
    settings: settings === undefined ? {} : { vaultsafe: settings },
    rules: strict ? { ...plugin.configs.strict.rules } : { ...plugin.configs.recommended.rules, ...rules },
  };
  const filePath = path.resolve(file.fileName);
  const messages = new Linter({ cwd: path.dirname(filePath) }).verify(file.text, config, filePath);
  return { path: filePath, text: file.text, messages: messages.filter(isOurs) };
}
