import fs from 'node:fs';
import path from 'node:path';
import { ts } from 'eslint-plugin-vaultsafe/internal';
import { ancestorsOf, shown } from '../paths.js';
import { note } from '../terminal.js';
import { UsageError } from '../usage-error.js';

/** A tsconfig.json or jsconfig.json, with what it extends merged in. */
export interface Tsconfig extends ts.ParsedCommandLine {
  readonly path: string;
}

/** The diagnostics for a config that lists no file, as a solution of references does. */
const NO_INPUTS = new Set([18002, 18003]);
/** The diagnostics for an option or value that only another version of TypeScript knows. */
const UNKNOWN_OPTION = new Set([5023, 5025, 6046]);

function describe(config: string, { file, start, messageText }: ts.Diagnostic): string {
  const line = file && start !== undefined ? `:${file.getLineAndCharacterOfPosition(start).line + 1}` : '';
  return `${shown(file?.fileName ?? config)}${line}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`;
}

/** Throws a UsageError for a config that is broken, as the types that it gives could not be trusted. */
export function readTsconfig(file: string): Tsconfig {
  const refuse = (diagnostic: ts.Diagnostic): never => {
    throw new UsageError(describe(file, diagnostic));
  };
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: refuse };
  const parsed = ts.getParsedCommandLineOfConfigFile(file, undefined, host);
  if (!parsed) throw new UsageError(`${shown(file)} cannot be read.`);
  for (const diagnostic of ts.getConfigFileParsingDiagnostics(parsed)) {
    if (UNKNOWN_OPTION.has(diagnostic.code)) note(`${describe(file, diagnostic)} TypeScript ${ts.version} ignores it.`);
    else if (!NO_INPUTS.has(diagnostic.code)) refuse(diagnostic);
  }
  return { ...parsed, path: file };
}

function tsconfigIn(folder: string): string | undefined {
  return ['tsconfig.json', 'jsconfig.json'].map((name) => path.join(folder, name)).find((file) => fs.existsSync(file));
}

/** The configs in a folder and above it, nearest first. */
export function tsconfigsAbove(folder: string): string[] {
  return ancestorsOf(folder).flatMap((each) => tsconfigIn(each) ?? []);
}

/** The configs in a folder's subfolders, apart from hidden ones and node_modules. */
export function tsconfigsBelow(folder: string): string[] {
  return fs
    .readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && entry.name !== 'node_modules' && !entry.name.startsWith('.'))
    .map((entry) => path.join(folder, entry.name))
    .flatMap((child) => [tsconfigIn(child) ?? [], tsconfigsBelow(child)].flat());
}

/** The configs that a config names in `references`. */
export function referencesOf(config: Tsconfig): string[] {
  return (config.projectReferences ?? []).map((reference) => {
    const file = path.resolve(ts.resolveProjectReferencePath(reference));
    if (fs.existsSync(file)) return file;
    throw new UsageError(`${shown(config.path)} references ${shown(file)}, which does not exist.`);
  });
}
