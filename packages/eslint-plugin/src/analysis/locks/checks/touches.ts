import ts from 'typescript';
import type { Project } from '../../project.js';
import { isAssignment, walk } from '../../syntax.js';
import { DeclaredCallees } from '../declared-callees.js';
import { GuardTags } from '../guard-tags.js';
import { declaredName, nameOf } from '../shapes.js';

/** A use of something tagged. */
export interface Touch {
  readonly node: ts.Node;
  readonly declarations: readonly ts.Node[];
  readonly receiver: ts.Expression | ts.ParameterDeclaration | undefined;
}

/** The uses below a node of whatever has the name of something tagged. */
export function touchesIn(project: Project, root: ts.Node): Touch[] {
  const { names } = project.use(GuardTags);
  const callees = project.use(DeclaredCallees);
  const touches: Touch[] = [];
  const add = (node: ts.Node, symbol: ts.Symbol | undefined, receiver?: Touch['receiver']): void => {
    const declarations = symbol?.declarations ?? [];
    const declares = (each: ts.Node): boolean => each === node.parent && !ts.isShorthandPropertyAssignment(each);
    if (!declarations.some(declares)) touches.push({ node, declarations, receiver });
  };
  const imported = new Set<string>();
  walk(root, (node) => {
    if (ts.isImportSpecifier(node) && names.has(node.propertyName?.text ?? '')) imported.add(node.name.text);
    if (ts.isTypeNode(node) || ts.isImportSpecifier(node) || ts.isExportDeclaration(node)) return false;
    if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent)) {
      const name = node.propertyName ?? node.name;
      const source = node.parent.parent;
      const whole = ts.isParameter(source) ? source : ts.isVariableDeclaration(source) ? source.initializer : undefined;
      if (ts.isIdentifier(name) && names.has(name.text) && whole) {
        add(node, project.checker.getTypeAtLocation(node.parent).getProperty(name.text), whole);
      }
    } else if (ts.isObjectLiteralElement(node) && names.has(declaredName(node) ?? '')) {
      const assignment = node.parent.parent;
      if (isAssignment(assignment) && assignment.left === node.parent) {
        const type = project.checker.getTypeAtLocation(assignment.right);
        add(node, type.getProperty(declaredName(node) ?? ''), assignment.right);
      }
    } else if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) {
      if (names.has(nameOf(node) ?? '')) add(node, callees.symbolOf(node), node.expression);
    } else if (ts.isIdentifier(node) && (names.has(node.text) || imported.has(node.text))) {
      const { name, propertyName } = node.parent as Partial<ts.BindingElement>;
      const isLabel = (name === node && !ts.isShorthandPropertyAssignment(node.parent)) || propertyName === node;
      if (!isLabel) add(node, callees.symbolOf(node));
    }
    return true;
  });
  return touches;
}
