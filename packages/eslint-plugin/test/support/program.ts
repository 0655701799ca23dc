import path from 'node:path';
import ts from 'typescript';

/** Where in-memory files seem to be. From here, imports find the built runtime and the real lock libraries. */
export const VIRTUAL_ROOT = path.resolve(import.meta.dirname, '../virtual');

/** File names, relative to the virtual root, with their text. */
export type Sources = Readonly<Record<string, string>>;

const DEFAULTS: ts.CompilerOptions = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  allowJs: true,
  checkJs: true,
  jsx: ts.JsxEmit.Preserve,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
  types: ['node'],
};

/** Parsing the standard library takes most of a small program's time, so all programs share the files on disk. */
const parsed = new Map<string, ts.SourceFile | undefined>();

export function virtualPath(name: string) {
  return path.join(VIRTUAL_ROOT, name).replaceAll('\\', '/');
}

/** One program over in-memory files. */
export function programOf(sources: Sources, compilerOptions: ts.CompilerOptions = {}) {
  const options = { ...DEFAULTS, ...compilerOptions };
  const texts = new Map(Object.entries(sources).map(([name, text]) => [virtualPath(name), text]));
  const disk = ts.createCompilerHost(options, true);
  const host: ts.CompilerHost = {
    ...disk,
    getCurrentDirectory: () => VIRTUAL_ROOT,
    fileExists: (name) => texts.has(name) || disk.fileExists(name),
    directoryExists: (name) =>
      [...texts.keys()].some((each) => each.startsWith(`${name}/`)) || ts.sys.directoryExists(name),
    readFile: (name) => texts.get(name) ?? disk.readFile(name),
    getSourceFile(name, version) {
      const text = texts.get(name);
      if (text !== undefined) return ts.createSourceFile(name, text.replace(/^\uFEFF/, ''), version, true);
      if (!parsed.has(name)) parsed.set(name, disk.getSourceFile(name, version));
      return parsed.get(name);
    },
  };
  const roots = [...texts.keys()].filter((name) => !name.endsWith('.json') && !name.includes('/virtual/node_modules/'));
  return ts.createProgram(roots, options, host);
}

/** The compiler's errors in a program's in-memory files, as `file:line message`. */
export function typeErrorsOf(program: ts.Program) {
  return program.getRootFileNames().flatMap((name) => {
    const file = program.getSourceFile(name)!;
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map((error) => {
      const { line } = file.getLineAndCharacterOfPosition(error.start ?? 0);
      return `${path.relative(VIRTUAL_ROOT, name)}:${line + 1} ${ts.flattenDiagnosticMessageText(error.messageText, ' ')}`;
    });
  });
}
