// node time-one.js <folder with a tsconfig.json> <vaultsafe | peers>
// Lints one project with one set of rules, and prints a Timing as JSON.
import path from 'node:path';
import parser, { createProgram } from '@typescript-eslint/parser';
import { ESLint, type Linter } from 'eslint';
import vaultsafe from 'eslint-plugin-vaultsafe';
import tseslint from 'typescript-eslint';
import { cpuTime } from '../locks/cpu-time.js';

/** What one process measured. */
export interface Timing {
  readonly files: number;
  /** Milliseconds in each rule, as ESLint's `--stats` counts them. A pass is charged to the first rule that needs it. */
  readonly rules: Record<string, number>;
  /** Each report as `file:line rule: message`. */
  readonly findings: readonly string[];
}

const RULE_SETS: Record<string, Linter.Config> = {
  vaultsafe: vaultsafe.configs.strict,
  peers: {
    plugins: { ts: tseslint.plugin },
    rules: { 'ts/no-floating-promises': 'error', 'ts/no-misused-promises': 'error' },
  },
};

const [folder, set = ''] = process.argv.slice(2);
const ruleSet = RULE_SETS[set];
if (!folder || !ruleSet) throw new Error('Usage: time-one.js <folder> <vaultsafe | peers>');

const cwd = path.resolve(folder);
const program = createProgram('tsconfig.json', cwd);
// Binding is the parser's cost under either set. No type has been asked for yet.
program.getTypeChecker();
const eslint = new ESLint({
  cwd,
  stats: true,
  allowInlineConfig: false,
  overrideConfigFile: true,
  overrideConfig: {
    ...ruleSet,
    files: ['**/*.{ts,tsx,mts,cts}'],
    languageOptions: { parser, parserOptions: { programs: [program], tsconfigRootDir: cwd } },
  },
});
const [wallStart, cpuStart] = [performance.now(), cpuTime()];
const results = await eslint.lintFiles(program.getRootFileNames().filter((name) => /\.[cm]?tsx?$/.test(name)));
// On a busy machine, the time that the process waited for a core is taken out in proportion.
const share = Math.min(1, (cpuTime() - cpuStart) / 1e6 / (performance.now() - wallStart));

const rules: Timing['rules'] = {};
for (const pass of results.flatMap((result) => result.stats?.times.passes ?? [])) {
  for (const [rule, { total }] of Object.entries(pass.rules ?? {})) rules[rule] = (rules[rule] ?? 0) + total * share;
}
const findings = results.flatMap(({ filePath, messages }) =>
  messages.map(({ line, ruleId, message, fatal }) => {
    if (fatal) throw new Error(`${filePath}: ${message}`);
    return `${path.relative(cwd, filePath)}:${line} ${ruleId ?? ''}: ${message}`;
  }),
);
console.log(JSON.stringify({ files: results.length, rules, findings } satisfies Timing));
