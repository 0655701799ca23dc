import { isBuiltin } from 'node:module';
import type { ts } from 'eslint-plugin-vaultsafe/internal';
import { shown } from '../paths.js';
import { counted, note } from '../terminal.js';
import { UsageError } from '../usage-error.js';
import { ownFilesOf } from './program.js';
import type { Tsconfig } from './tsconfig.js';

/** Without the types of these packages their locks are invisible, and any code would pass. */
const LOCK_PACKAGE = /^(vaultsafe|async-mutex|async-lock|async-sema|@livekit\/mutex|await-lock|p-mutex)(\/|$)/;
const ASSET = /\.(css|s[ac]ss|less|svg|png|jpe?g|gif|webp|json|html|wasm)$|\?/;
const MOST_NAMED = 5;

/** The compiler keeps the specifier of every import, export and `require` of a file, though it does not declare so. */
function specifiersOf(file: ts.SourceFile): readonly ts.StringLiteralLike[] {
  // Imports that the compiler adds, such as the JSX runtime's, have no position.
  return (file as ts.SourceFile & { imports: ts.StringLiteralLike[] }).imports.filter(({ pos }) => pos >= 0);
}

function unresolvedLock(specifier: ts.StringLiteralLike, name: string, config: Tsconfig): UsageError {
  const file = specifier.getSourceFile();
  const line = file.getLineAndCharacterOfPosition(specifier.getStart()).line + 1;
  const install = name === 'async-lock' ? `${name} @types/${name}` : name;
  return new UsageError(
    `${shown(file.fileName)}:${line}: the import of '${specifier.text}' does not resolve, so its locks cannot be ` +
      `checked. Run \`npm install ${install}\`, or look at "moduleResolution" in ${shown(config.path)}.`,
  );
}

/** Throws a UsageError if a lock library's import does not resolve, and tells of other imports in `files` that do not. */
export function verifyImports(config: Tsconfig, program: ts.Program, files: readonly ts.SourceFile[]): void {
  const checker = program.getTypeChecker();
  const isUnresolved = (specifier: ts.StringLiteralLike): boolean => !checker.getSymbolAtLocation(specifier);

  for (const specifier of ownFilesOf(program).flatMap(specifiersOf)) {
    const name = LOCK_PACKAGE.exec(specifier.text)?.[1];
    if (name && isUnresolved(specifier)) throw unresolvedLock(specifier, name, config);
  }

  const code = files.flatMap(specifiersOf).filter((specifier) => {
    const bindsNothing = 'importClause' in specifier.parent && !specifier.parent.importClause;
    return !bindsNothing && !isBuiltin(specifier.text) && !ASSET.test(specifier.text);
  });
  const names = [...new Set(code.filter(isUnresolved).map(({ text }) => `'${text}'`))];
  if (names.length === 0) return;
  const list = names.slice(0, MOST_NAMED).join(', ') + (names.length > MOST_NAMED ? ', …' : '');
  note(
    `${shown(config.path)} finds no types for ${counted(names.length, 'import')}, so findings may be missed: ${list}`,
  );
}
