import ts from 'typescript';
import { cached } from '../../cached.js';
import { unwrap, walk } from '../../syntax.js';

const byFile = new WeakMap<ts.SourceFile, ReadonlySet<string>>();

/** Whether a declaration at the top of a module is no data: an import, a class, or a function that others may call. */
export function isModuleCode(declaration: ts.Node): boolean {
  const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
  if (ts.isBindingElement(declaration) || ts.isParameter(declaration)) return false;
  if (!ts.isVariableDeclaration(declaration)) {
    const isLocalCode = ts.isFunctionDeclaration(declaration) || ts.isClassDeclaration(declaration);
    return !isLocalCode || ts.isSourceFile(statement.parent);
  }
  const value = declaration.initializer && unwrap(declaration.initializer);
  return ts.isSourceFile(statement.parent) && !!value && (ts.isFunctionLike(value) || ts.isClassExpression(value));
}

function isExport(node: ts.Node): boolean {
  return ts.isExportDeclaration(node) || ts.isExportAssignment(node);
}

function isExportedName(node: ts.Node): boolean {
  const { parent } = node;
  const declares = (ts.isVariableDeclaration(parent) || ts.isBindingElement(parent)) && parent.name === node;
  return declares && (ts.getCombinedModifierFlags(parent) & ts.ModifierFlags.Export) !== 0;
}

/** The names of a module's variables that code can reach after the top level has run. It errs towards more. */
export function sharedNamesOf(file: ts.SourceFile): ReadonlySet<string> {
  return cached(byFile, file, () => {
    const names = new Set<string>();
    const addAll = (root: ts.Node): void => {
      walk(root, (node) => {
        const isMember = ts.isPropertyAccessExpression(node.parent) && node.parent.name === node;
        const isKey = ts.isPropertyAssignment(node.parent) && node.parent.name === node;
        if (ts.isIdentifier(node) && !isMember && !isKey) names.add(node.text);
        return !ts.isTypeNode(node);
      });
    };
    walk(file, (node) => {
      if (ts.isIdentifier(node) && isExportedName(node)) names.add(node.text);
      const isCode = ts.isFunctionDeclaration(node) || ts.isClassLike(node) || ts.isVariableDeclaration(node);
      const isShared = isExport(node) || (isCode && (ts.isClassLike(node) || isModuleCode(node)));
      if (isShared) addAll(node);
      return !isShared && !ts.isFunctionLike(node);
    });
    return names;
  });
}
