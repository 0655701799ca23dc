import ts from 'typescript';
import type { Project } from './project.js';
import { Callees } from './callees.js';
import { isAssignment, outermost, walk } from './syntax.js';

/** Whether an identifier reads or writes a binding, rather than naming a member, a label or a declaration. */
export function isReference(node: ts.Identifier): boolean {
  const parent = node.parent as ts.Node & { name?: ts.Node; propertyName?: ts.Node; label?: ts.Node };
  if (ts.isShorthandPropertyAssignment(parent)) return true;
  return parent.name !== node && parent.propertyName !== node && parent.label !== node;
}

/** The uses of a variable or parameter in its own file. */
export function referencesTo(project: Project, name: ts.Identifier): ts.Identifier[] {
  const callees = project.use(Callees);
  const symbol = project.checker.getSymbolAtLocation(name);
  const scope = ts.findAncestor(name.parent, ts.isFunctionLike) ?? name.getSourceFile();
  const found: ts.Identifier[] = [];
  walk(scope, (node) => {
    if (!ts.isIdentifier(node) || node.text !== name.text || !isReference(node)) return;
    // A parameter property has two symbols, which share their declaration.
    if (callees.symbolOf(node)?.valueDeclaration === symbol?.valueDeclaration) found.push(node);
  });
  return found;
}

/** Whether an expression is assigned to: directly, by `++`, in a pattern or as a loop's variable. */
export function isWritten(expression: ts.Node): boolean {
  const node = outermost(expression);
  const { parent } = node;
  if (isAssignment(parent)) return parent.left === node;
  if (ts.isPrefixUnaryExpression(parent) || ts.isPostfixUnaryExpression(parent)) {
    return parent.operator === ts.SyntaxKind.PlusPlusToken || parent.operator === ts.SyntaxKind.MinusMinusToken;
  }
  if (ts.isForOfStatement(parent) || ts.isForInStatement(parent)) return parent.initializer === node;
  if (ts.isArrayLiteralExpression(parent) || ts.isSpreadElement(parent)) return isWritten(parent);
  const isSlot =
    ts.isSpreadAssignment(parent) ||
    (ts.isShorthandPropertyAssignment(parent) && parent.name === node) ||
    (ts.isPropertyAssignment(parent) && parent.initializer === node);
  return isSlot && isWritten(parent.parent);
}
