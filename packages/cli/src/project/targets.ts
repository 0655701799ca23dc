import fs from 'node:fs';
import path from 'node:path';
import { isWithin, shown } from '../paths.js';
import { UsageError } from '../usage-error.js';
import { readTsconfig, referencesOf, tsconfigsAbove, tsconfigsBelow, type Tsconfig } from './tsconfig.js';

/** What one path on the command line asks for. */
export interface Target {
  readonly path: string;
  readonly configs: readonly Tsconfig[];
  /** Whether a file of one of those projects is asked for. */
  covers(file: string): boolean;
}

type Read = (file: string) => Tsconfig;

function withReferences(files: readonly string[], read: Read): Tsconfig[] {
  const found = new Set(files);
  for (const file of found) for (const reference of referencesOf(read(file))) found.add(reference);
  return [...found].map(read);
}

function targetOf(given: string, read: Read): Target {
  if (!fs.existsSync(given)) throw new UsageError(`${given} does not exist.`);
  const target = fs.realpathSync(given);
  const isFolder = fs.statSync(target).isDirectory();
  if (!isFolder && target.endsWith('.json')) {
    return { path: target, configs: withReferences([target], read), covers: () => true };
  }

  const covers = (file: string): boolean => isWithin(target, file);
  const lists = (config: Tsconfig): boolean => config.fileNames.some(covers);
  const folder = isFolder ? target : path.dirname(target);
  const [nearest, ...farther] = tsconfigsAbove(folder);
  let configs = withReferences([nearest ?? [], isFolder ? tsconfigsBelow(target) : []].flat(), read);
  if (configs.length === 0) {
    const place = shown(target) === '.' ? 'this folder' : shown(target);
    throw new UsageError(
      `There is no tsconfig.json or jsconfig.json for ${place}. \`vaultsafe init --write\` makes one.`,
    );
  }
  // Tests and scripts are often left to a config further up.
  for (const file of farther) {
    if (configs.some(lists)) break;
    const outer = withReferences([file], read);
    if (outer.some(lists)) configs = outer;
  }
  // A file that no config lists may still be imported by one that is.
  return { path: target, configs: configs.some(lists) ? configs.filter(lists) : configs, covers };
}

/** Finds the projects for each path: a folder, a source file or a tsconfig. No path means the working directory. */
export function targetsOf(paths: readonly string[]): Target[] {
  const known = new Map<string, Tsconfig>();
  const read: Read = (file) => {
    const config = known.get(file) ?? readTsconfig(file);
    known.set(file, config);
    return config;
  };
  return (paths.length > 0 ? paths : ['.']).map((given) => targetOf(given, read));
}
