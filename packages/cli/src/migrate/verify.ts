import { ts } from 'ts-morph';
import { shown } from '../paths.js';
import { showProgress } from '../terminal.js';
import { applyEdits } from './edits.js';
import { withImports } from './imports.js';
import type { Rewrite } from './rewrite.js';
import type { Workspace } from './workspace.js';

/** The files that the rewrites change, and those that import one. */
function affectedBy(workspace: Workspace, rewrites: readonly Rewrite[]): ts.SourceFile[] {
  const checker = workspace.program.getTypeChecker();
  const changed = new Set<ts.Node>(rewrites.flatMap(({ edits }) => edits.map(({ file }) => file)));
  const importsChanged = (statement: ts.Statement): boolean => {
    const module = ts.isImportDeclaration(statement) && checker.getSymbolAtLocation(statement.moduleSpecifier);
    return Boolean(module && module.declarations?.some((each) => changed.has(each)));
  };
  return workspace.files.filter((file) => changed.has(file) || file.statements.some(importsChanged));
}

/** The compiler's errors by file and code. Places and wording change with an edit, so only their numbers are compared. */
function errorsIn(workspace: Workspace, files: readonly string[]): Map<string, string[]> {
  const { program } = workspace;
  const errors = new Map<string, string[]>();
  for (const file of files.flatMap((name) => program.getSourceFile(name) ?? [])) {
    showProgress(`Checking ${shown(file.fileName)}`);
    const semantic = workspace.hasRuntime ? program.getSemanticDiagnostics(file) : [];
    for (const { code, messageText } of [...program.getSyntacticDiagnostics(file), ...semantic]) {
      const key = `${file.fileName} ${code}`;
      const [message] = ts.flattenDiagnosticMessageText(messageText, '\n').split('\n');
      errors.set(key, [...(errors.get(key) ?? []), `${shown(file.fileName)}: ${message ?? ''}`]);
    }
  }
  return errors;
}

/**
 * Makes all the rewrites that cause no new compiler error, and gives the error for each of the others. The nodes of the
 * files that changed are stale afterwards.
 */
export function applyVerified<R extends Rewrite>(workspace: Workspace, rewrites: readonly R[]): Map<R, string> {
  const refused = new Map<R, string>();
  if (rewrites.length === 0) return refused;
  const files = affectedBy(workspace, rewrites);
  const names = files.map(({ fileName }) => fileName);
  const before = errorsIn(workspace, names);

  const apply = (chosen: readonly R[]): void => {
    const all = chosen.flatMap(({ edits }) => edits);
    for (const file of files) {
      const edits = all.filter((edit) => edit.file === file);
      workspace.setText(file.fileName, edits.length > 0 ? applyEdits(file, withImports(file, edits)) : file.text);
    }
  };
  const newError = (): string | undefined => {
    for (const [key, messages] of errorsIn(workspace, names)) {
      const known = before.get(key) ?? [];
      if (messages.length > known.length) return messages.find((each) => !known.includes(each)) ?? messages[0];
    }
    return undefined;
  };

  const accepted: R[] = [];
  const admit = (batch: readonly R[]): void => {
    apply([...accepted, ...batch]);
    const error = newError();
    const [only] = batch;
    if (error === undefined) accepted.push(...batch);
    else if (only && batch.length === 1) refused.set(only, error);
    else for (const half of [batch.slice(0, batch.length >> 1), batch.slice(batch.length >> 1)]) admit(half);
  };
  admit(rewrites);
  apply(accepted);
  return refused;
}
