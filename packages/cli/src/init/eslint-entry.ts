import path from 'node:path';
import { shown } from '../paths.js';
import type { Tsconfig } from '../project/tsconfig.js';

/** Which files the rules are for, as patterns from the folder of the ESLint config. */
export interface Scope {
  readonly files: readonly string[];
  readonly ignores: readonly string[];
}

function literally(name: string): string {
  return name.replace(/[*?[\]{}()!]/g, '\\$&');
}

/** One pattern for each top-level folder or file of a project that holds some of `sources`. */
export function patternsFor(base: string, projectFolder: string, sources: readonly string[]): string[] {
  const extensions = [...new Set(sources.map((file) => path.extname(file).slice(1)))].filter((each) => each !== 'json');
  const ending = extensions.length === 1 ? extensions.join() : `{${extensions.sort().join()}}`;
  const patterns = sources.map((file) => {
    const [top = '', ...rest] = path.relative(projectFolder, file).split(path.sep);
    if (top === '..' || rest.length === 0) return literally(shown(file, base));
    return `${literally(shown(path.join(projectFolder, top), base))}/**/*.${ending}`;
  });
  return [...new Set(patterns)].filter((pattern) => !pattern.endsWith('.json'));
}

/** The files that the configs list. ESLint's parser refuses any other, as it has no types for it. */
export function scopeOf(base: string, configs: readonly Tsconfig[]): Scope {
  const files = configs.flatMap((config) => patternsFor(base, path.dirname(config.path), config.fileNames));
  const ignores = configs.flatMap((config) => {
    const { exclude = [] } = config.raw as { exclude?: string[] };
    return exclude
      .filter((pattern) => !pattern.includes('node_modules'))
      .map((pattern) => shown(path.resolve(path.dirname(config.path), pattern), base))
      .map((pattern) => (path.extname(pattern) || pattern.endsWith('*') ? pattern : `${pattern}/**`));
  });
  return { files: [...new Set(files)], ignores: [...new Set(ignores)] };
}

function listOf(patterns: readonly string[]): string {
  return `[${patterns.map((pattern) => `'${pattern.replace(/['\\]/g, '\\$&')}'`).join(', ')}]`;
}

/**
 * The lines of the config object that turns the rules on.
 * @param parser The expression for the parser, unless the config has type information already.
 */
export function entryFor({ files, ignores }: Scope, parser: string | undefined): string[] {
  return [
    '{',
    '  ...vaultsafe.configs.recommended,',
    `  files: ${listOf(files)},`,
    ...(ignores.length > 0 ? [`  ignores: ${listOf(ignores)},`] : []),
    ...(parser ? [`  languageOptions: { parser: ${parser}, parserOptions: { projectService: true } },`] : []),
    '},',
  ];
}
