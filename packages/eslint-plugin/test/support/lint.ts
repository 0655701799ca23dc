import parser from '@typescript-eslint/parser';
import { Linter } from 'eslint';
import plugin from 'eslint-plugin-vaultsafe';
import type ts from 'typescript';
import { programOf, typeErrorsOf, VIRTUAL_ROOT, virtualPath, type Sources } from './program.js';

export interface LintOptions {
  /** Rule names without the prefix. All rules unless set. */
  rules?: readonly string[];
  /** The value of `settings.vaultsafe`. */
  settings?: unknown;
  compilerOptions?: ts.CompilerOptions;
  /** The files to lint, in this order. All but declaration files unless set. */
  only?: readonly string[];
  /** Unless set, a type error throws: types that fail to resolve would let a test pass for the wrong reason. */
  allowTypeErrors?: boolean;
}

export interface Report extends Linter.LintMessage {
  file: string;
  /** The rule's name without the prefix. */
  rule: string;
}

/** Lints in-memory files in one program. A single string stands for `file.ts`. */
export function lint(input: Sources | string, options: LintOptions = {}): Report[] {
  const sources = typeof input === 'string' ? { 'file.ts': input } : input;
  const program = programOf(sources, options.compilerOptions);
  const { rules = Object.keys(plugin.rules), settings = {} } = options;
  const config: Linter.Config = {
    files: ['**/*.{ts,tsx,mts,cts,js,jsx,mjs,cjs}'],
    languageOptions: { parser, parserOptions: { programs: [program], tsconfigRootDir: VIRTUAL_ROOT } },
    linterOptions: { reportUnusedDisableDirectives: 'off' },
    plugins: { vaultsafe: plugin },
    settings: { vaultsafe: settings },
    rules: Object.fromEntries(rules.map((rule) => [`vaultsafe/${rule}`, 'error'])),
  };
  const linter = new Linter({ cwd: VIRTUAL_ROOT });
  const files = options.only ?? Object.keys(sources).filter((name) => !/\.d\.ts$|\.json$|^node_modules\//.test(name));
  const reports = files.flatMap((file) =>
    linter
      .verify(sources[file]!, config, virtualPath(file))
      .map((message) => ({ ...message, file, rule: message.ruleId?.replace('vaultsafe/', '') ?? 'parse' })),
  );
  // Asked last, so that the rules meet a checker that has checked nothing yet, as they do under ESLint.
  const errors = options.allowTypeErrors ? [] : typeErrorsOf(program);
  if (errors.length > 0) throw new Error(`Type errors:\n${errors.join('\n')}`);
  return reports;
}

/** Reports as `file:line rule: message`, which makes a failed assertion readable. */
export function linesOf(reports: readonly Report[]) {
  return reports.map(({ file, line, rule, message }) => `${file}:${line} ${rule}: ${message}`);
}
