import ts from 'typescript';
import { cached } from '../../cached.js';
import { isWritten } from '../../references.js';
import { walk } from '../../syntax.js';

const assignedByFile = new WeakMap<ts.SourceFile, ReadonlySet<string>>();

/** The names of the variables and properties that a file assigns to. */
export function assignedIn(file: ts.SourceFile): ReadonlySet<string> {
  return cached(assignedByFile, file, () => {
    const names = new Set<string>();
    walk(file, (node) => {
      if (ts.isIdentifier(node) && isWritten(node)) names.add(node.text);
      else if (ts.isPropertyAccessExpression(node) && isWritten(node)) names.add(node.name.text);
    });
    return names;
  });
}

/** Whether a function that has a visible body may also be one that has none: a library's, or one assigned later. */
export function hasUnseenImplementation(symbol: ts.Symbol): boolean {
  return (symbol.declarations ?? []).some((declaration) => {
    const file = declaration.getSourceFile();
    if (file.isDeclarationFile) return true;
    const isWritable = ts.isVariableDeclaration(declaration)
      ? !(ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const)
      : (ts.isPropertyDeclaration(declaration) || ts.isPropertyAssignment(declaration)) &&
        !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Readonly);
    return isWritable && assignedIn(file).has(symbol.name);
  });
}
