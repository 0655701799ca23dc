import path from 'node:path';
import parser from '@typescript-eslint/parser';
import { RuleTester, type RunTests } from '@typescript-eslint/rule-tester';
import plugin from 'eslint-plugin-vaultsafe';
import { afterAll, describe, it } from 'vitest';
import type { Rule } from '../../src/rule-for.js';
import { programOf, VIRTUAL_ROOT, virtualPath, type Sources } from './program.js';

RuleTester.afterAll = afterAll;
RuleTester.describe = describe;
RuleTester.it = it;

/**
 * Runs a rule's tests, each as `file.ts` in a program of its own beside `siblings`. A program costs about a tenth of a
 * second, so keep these for ranges, messages, fixes and suggestions, and put plain verdicts in fixtures/cases.
 */
export function testRule(name: string, tests: RunTests<string, []>, siblings: Sources = {}) {
  const withProgram = {
    meta: parser.meta,
    parseForESLint(code: string, options: parser.ParserOptions = {}) {
      const file = path.basename(options.filePath ?? 'file.ts');
      const programs = [programOf({ ...siblings, [file]: code }, { types: [] })];
      return parser.parseForESLint(code, {
        ...options,
        filePath: virtualPath(file),
        tsconfigRootDir: VIRTUAL_ROOT,
        programs,
      });
    },
  };
  new RuleTester({ languageOptions: { parser: withProgram } }).run<string, []>(
    name,
    plugin.rules[name] as unknown as Rule,
    tests,
  );
}
