import path from 'node:path';
import type { ts } from 'eslint-plugin-vaultsafe/internal';
import { isWithin, shown } from '../paths.js';
import { showProgress } from '../terminal.js';
import { UsageError } from '../usage-error.js';
import { verifyImports } from './imports.js';
import { createProgram, ownFilesOf } from './program.js';
import { targetsOf, type Target } from './targets.js';
import type { Tsconfig } from './tsconfig.js';

/** A project, and those of its files that were asked for. */
export interface LoadedProject {
  readonly config: Tsconfig;
  readonly program: ts.Program;
  readonly files: readonly ts.SourceFile[];
}

/** For each listed file, the nearest config that lists it. */
function ownersOf(configs: readonly Tsconfig[]): Map<string, Tsconfig> {
  const owners = new Map<string, Tsconfig>();
  const nearness = (config: Tsconfig, file: string): number => {
    const folder = path.dirname(config.path);
    return isWithin(folder, file) ? folder.length : 0;
  };
  for (const config of configs) {
    for (const file of config.fileNames) {
      const owner = owners.get(file);
      if (!owner || nearness(config, file) > nearness(owner, file)) owners.set(file, config);
    }
  }
  return owners;
}

function noMatch({ path: target, configs }: Target): UsageError {
  const names = configs.map((config) => shown(config.path)).join(', ');
  return new UsageError(
    `No source file matches ${shown(target)}. Look at "include", "exclude" and "allowJs" in ${names}.`,
  );
}

/**
 * Loads the projects that hold the files under `paths`, one at a time so that memory holds one program. Each file is
 * given once. Throws a UsageError for whatever would make a clean result meaningless.
 */
export function* loadProjects(paths: readonly string[]): Generator<LoadedProject, void> {
  const targets = targetsOf(paths);
  const configs = [...new Set(targets.flatMap((target) => target.configs))];
  const owners = ownersOf(configs);
  const unmatched = new Set(targets);

  for (const config of configs.filter(({ fileNames }) => fileNames.length > 0)) {
    showProgress(`Loading ${shown(config.path)}`);
    const program = createProgram(config);
    const asking = targets.filter((target) => target.configs.includes(config));
    const files = ownFilesOf(program).filter(({ fileName }) => {
      const covering = asking.filter((target) => target.covers(fileName));
      for (const target of covering) unmatched.delete(target);
      const owner = owners.get(fileName) ?? config;
      const ownerGivesIt = targets.some((target) => target.configs.includes(owner) && target.covers(fileName));
      return covering.length > 0 && (owner === config || !ownerGivesIt);
    });
    if (files.length === 0) continue;
    for (const { fileName } of files) owners.set(fileName, config);
    verifyImports(config, program, files);
    yield { config, program, files };
  }

  const [missed] = unmatched;
  if (missed) throw noMatch(missed);
}
