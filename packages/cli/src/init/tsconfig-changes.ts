import path from 'node:path';
import { ts } from 'eslint-plugin-vaultsafe/internal';
import { applyEdits, modify } from 'jsonc-parser';
import type { Tsconfig } from '../project/tsconfig.js';
import { newlineOf, type Change } from './change.js';

interface Need {
  readonly reason: string;
  readonly options: Readonly<Record<string, unknown>>;
}

const DISPOSABLE = 'esnext.disposable';

function needsOf({ options }: Tsconfig): Need[] {
  const needs: Need[] = [];
  const lib = options.lib?.map((file) => file.replace(/^lib\.|\.d\.ts$/g, ''));
  if (lib && !lib.includes('esnext') && !lib.includes(DISPOSABLE)) {
    needs.push({ reason: '`using` needs the types of Symbol.dispose.', options: { lib: [...lib, DISPOSABLE] } });
  }
  if (options.target === ts.ScriptTarget.ESNext && !options.noEmit && !options.emitDeclarationOnly) {
    // `lib` follows `target` unless it is set, and the project's types must stay as they are.
    const kept = lib ? {} : { lib: ['esnext', 'dom', 'dom.iterable', 'dom.asynciterable'] };
    const reason = 'The target "esnext" leaves `using` in the output, which Node before 24 cannot parse.';
    needs.push({ reason, options: { target: 'es2022', ...kept } });
  }
  if (options.removeComments && (options.declaration ?? options.composite)) {
    const reason = 'Tags such as @vaultSafe are comments, and must reach the declaration files.';
    needs.push({ reason, options: { removeComments: false } });
  }
  return needs;
}

/** The options that an existing config lacks. Its comments and layout are kept. */
export function tsconfigChange(config: Tsconfig): Change | undefined {
  const needs = needsOf(config);
  if (needs.length === 0) return undefined;
  const before = ts.sys.readFile(config.path) ?? '';
  const indent = /^[ \t]+(?=")/m.exec(before)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: !indent.includes('\t'), tabSize: indent.length, eol: newlineOf(before) };
  // The formatter would give each item of a list its own line, so values go in after it has run.
  const placeholder = '\0';
  let after = before;
  for (const [name, value] of needs.flatMap(({ options }) => Object.entries(options))) {
    const edits = modify(after, ['compilerOptions', name], placeholder, { formattingOptions });
    after = applyEdits(after, edits).replace(JSON.stringify(placeholder), JSON.stringify(value).replaceAll(',', ', '));
  }
  return { file: config.path, reasons: needs.map(({ reason }) => reason), before, after };
}

/** The source files of a folder that has no config yet. */
export function looseSourcesIn(folder: string): string[] {
  const find = (...extensions: string[]): string[] =>
    ts.sys.readDirectory(folder, extensions, ['**/node_modules', 'dist', 'build', 'coverage', '*.config.*']);
  const typed = find('.ts', '.tsx', '.mts', '.cts');
  return typed.length > 0 ? typed : find('.js', '.jsx', '.mjs', '.cjs');
}

/** A first tsconfig.json, which lists `sources`. */
export function newTsconfig(folder: string, sources: readonly string[]): Change {
  const tops = new Set(sources.map((file) => path.relative(folder, file).split(path.sep)[0]));
  const include = tops.size > 0 ? [...tops] : ['src'];
  const isPlain = sources.some((file) => /\.[cm]?jsx?$/.test(file));
  const rootDir = include.length === 1 && include[0] === 'src' ? 'src' : '.';
  const output = isPlain ? { allowJs: true, noEmit: true } : { rootDir, outDir: 'dist' };
  const compilerOptions = { target: 'es2022', module: 'nodenext', strict: true, skipLibCheck: true, ...output };
  return {
    file: path.join(folder, 'tsconfig.json'),
    reasons: ['The rules need types, which come from a tsconfig.'],
    before: undefined,
    after: `${JSON.stringify({ compilerOptions, include }, undefined, 2)}\n`,
  };
}
