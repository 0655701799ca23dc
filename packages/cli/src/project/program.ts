import path from 'node:path';
import { ts } from 'eslint-plugin-vaultsafe/internal';
import type { Tsconfig } from './tsconfig.js';

/** Parsed libraries, which the projects of a monorepo mostly share. */
const libraries = new Map<string, ts.SourceFile | undefined>();

/**
 * A project's program as an editor has it: referenced projects are read from their source, built or not.
 * @param unsaved Text that stands in for a file's, by file name.
 */
export function createProgram(config: Tsconfig, unsaved?: ReadonlyMap<string, string>): ts.Program {
  const options: ts.CompilerOptions = { ...config.options, disableSourceOfProjectReferenceRedirect: false };
  // Before 6.0, TypeScript loaded every @types package unasked, and the project may count on that.
  if (Number.parseInt(ts.version) >= 6) options.types ??= ['*'];

  const disk = ts.createCompilerHost(options, true);
  disk.readFile = (file) => unsaved?.get(file) ?? ts.sys.readFile(file);
  const settings = ts.createDocumentRegistry().getKeyForCompilationSettings(options);
  const host: ts.CompilerHost & Pick<ts.WatchCompilerHost<ts.BuilderProgram>, 'useSourceOfProjectReferenceRedirect'> = {
    ...disk,
    useSourceOfProjectReferenceRedirect: () => true,
    getCurrentDirectory: () => path.dirname(config.path),
    getSourceFile(file, ...rest) {
      if (!file.includes('/node_modules/')) return disk.getSourceFile(file, ...rest);
      const key = `${settings}|${file}`;
      if (!libraries.has(key)) libraries.set(key, disk.getSourceFile(file, ...rest));
      return libraries.get(key);
    },
  };
  const projectReferences = config.projectReferences ?? [];
  return ts.createProgram({ rootNames: config.fileNames, options, projectReferences, host });
}

/** The program's TypeScript and JavaScript files that belong to no library. */
export function ownFilesOf(program: ts.Program): ts.SourceFile[] {
  const roots = new Set(program.getRootFileNames());
  return program.getSourceFiles().filter((file) => {
    if (file.fileName.endsWith('.json')) return false;
    return roots.has(file.fileName) || (!file.isDeclarationFile && !file.fileName.includes('/node_modules/'));
  });
}
