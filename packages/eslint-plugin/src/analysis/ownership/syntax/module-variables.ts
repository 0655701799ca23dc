import ts from 'typescript';
import { cached } from '../../cached.js';
import { unwrap, walk } from '../../syntax.js';
import type { Callees } from '../../callees.js';
import { isReference } from '../../references.js';

const byFile = new WeakMap<ts.SourceFile, ReadonlyMap<string, readonly ts.Identifier[]>>();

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

/** The identifiers that a module exports, or has in code that can run after its top level, by their text. */
function sharedNamesOf(file: ts.SourceFile): ReadonlyMap<string, readonly ts.Identifier[]> {
  return cached(byFile, file, () => {
    const names = new Map<string, ts.Identifier[]>();
    const add = (node: ts.Identifier): unknown => cached(names, node.text, () => []).push(node);
    const addAll = (root: ts.Node): void => {
      walk(root, (node) => {
        if (ts.isIdentifier(node) && (isReference(node) || ts.isExportSpecifier(node.parent))) add(node);
        return !ts.isTypeNode(node);
      });
    };
    walk(file, (node) => {
      if (ts.isIdentifier(node) && isExportedName(node)) add(node);
      const isCode = ts.isFunctionDeclaration(node) || ts.isClassLike(node) || ts.isVariableDeclaration(node);
      const outlives = isExport(node) || (isCode && (ts.isClassLike(node) || isModuleCode(node)));
      if (outlives) addAll(node);
      return !outlives && !ts.isFunctionLike(node);
    });
    return names;
  });
}

/** Whether code can reach a module's variable after the top level has run. */
export function isShared(callees: Callees, declaration: ts.Node, name: string): boolean {
  const mentions = sharedNamesOf(declaration.getSourceFile()).get(name) ?? [];
  return mentions.some(
    (each) => ts.isExportSpecifier(each.parent) || callees.symbolOf(each)?.valueDeclaration === declaration,
  );
}
