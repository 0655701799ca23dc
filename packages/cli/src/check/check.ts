import type { ExitCode } from '../command.js';
import { shown } from '../paths.js';
import { EslintConfigs } from '../project/eslint-config.js';
import { loadProjects, type LoadedProject } from '../project/load-projects.js';
import { createProgram } from '../project/program.js';
import { clearProgress, counted, note, showProgress } from '../terminal.js';
import { applyFixes } from './fixes.js';
import { github } from './formats/github.js';
import { json } from './formats/json.js';
import { sarif } from './formats/sarif.js';
import { stylish } from './formats/stylish.js';
import { lintFile, type FileReport } from './lint-file.js';

const FORMATS = { stylish, json, sarif, github };
/** As in ESLint: one fix may uncover another. */
const MOST_FIX_ROUNDS = 10;

interface CheckFlags {
  readonly strict?: true;
  readonly fix?: true;
  readonly format?: keyof typeof FORMATS;
  readonly 'no-config'?: true;
}

function reloaded({ config, files }: LoadedProject): LoadedProject {
  const program = createProgram(config);
  return { config, program, files: files.flatMap(({ fileName }) => program.getSourceFile(fileName) ?? []) };
}

/** `vaultsafe check`. */
export async function check(paths: readonly string[], flags: CheckFlags): Promise<ExitCode> {
  const configs = new EslintConfigs(flags);
  const lint = async ({ program, files }: LoadedProject): Promise<FileReport[]> => {
    const found: FileReport[] = [];
    for (const file of files) {
      showProgress(`Checking ${found.length + 1}/${files.length} ${shown(file.fileName)}`);
      found.push(lintFile(program, file, await configs.preferencesFor(file.fileName), flags.strict ?? false));
    }
    return found;
  };

  const reports: FileReport[] = [];
  const fixed = new Set<string>();
  for (const project of loadProjects(paths)) {
    let found = await lint(project);
    for (let round = 0; flags.fix && round < MOST_FIX_ROUNDS; round++) {
      const changed = found.filter(applyFixes);
      if (changed.length === 0) break;
      for (const { path } of changed) fixed.add(path);
      found = await lint(reloaded(project));
    }
    reports.push(...found);
  }

  clearProgress();
  if (fixed.size > 0) note(`Fixed ${counted(fixed.size, 'file')}.`);
  reports.sort((a, b) => (a.path < b.path ? -1 : 1));
  process.stdout.write(FORMATS[flags.format ?? 'stylish'](reports));
  return reports.some(({ messages }) => messages.some(({ severity }) => severity === 2)) ? 1 : 0;
}
