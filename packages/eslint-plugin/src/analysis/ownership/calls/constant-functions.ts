import ts from 'typescript';
import { cached } from '../../cached.js';
import { Callees } from '../../callees.js';
import type { Project } from '../../project.js';
import { isWritten, referencesTo } from '../../references.js';
import { alternativesOf, resultsOf } from '../../results.js';
import { outermost, unwrap, type Body } from '../../syntax.js';
import type { Obj } from '../model/objects.js';
import { isAccess } from '../syntax/keys.js';

/** The methods of an array or map that neither add to it nor give it away. */
const LOOKUPS = /^(?:at|every|filter|find|flatMap|forEach|get|has|keys|length|map|reduce|size|some|values)$/;

function constantOf({ symbol }: Obj): ts.VariableDeclaration | undefined {
  const declaration = symbol?.valueDeclaration;
  const isConstant = declaration && ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const;
  return isConstant && ts.isVariableDeclaration(declaration) ? declaration : undefined;
}

/** The elements of an array literal, or the values of an object literal or of `new Map([[key, value]])`. */
function entriesOf(table: ts.Expression): readonly ts.Node[] | undefined {
  if (ts.isArrayLiteralExpression(table)) return table.elements;
  if (ts.isObjectLiteralExpression(table)) {
    return table.properties.map((each) =>
      ts.isPropertyAssignment(each) ? each.initializer : ts.isShorthandPropertyAssignment(each) ? each.name : each,
    );
  }
  const pairs = ts.isNewExpression(table) && table.expression.getText() === 'Map' ? table.arguments?.[0] : undefined;
  if (!pairs || !ts.isArrayLiteralExpression(pairs)) return undefined;
  return pairs.elements.map((pair) => (ts.isArrayLiteralExpression(pair) && pair.elements[1]) || pair);
}

function onlyLooksUp(reference: ts.Node): boolean {
  const { parent } = outermost(reference);
  if (!isAccess(parent)) return ts.isForOfStatement(parent) || ts.isTypeQueryNode(parent);
  const isMethod = ts.isPropertyAccessExpression(parent) && ts.isCallExpression(parent.parent);
  return !isWritten(parent) && (!isMethod || LOOKUPS.test(parent.name.text));
}

/** Finds the source of the functions that a constant holds without naming them: a factory's result, or a table's entries. */
export class ConstantFunctions {
  readonly #project: Project;
  readonly #callees: Callees;
  readonly #made = new Map<ts.Node, readonly Body[]>();
  readonly #listed = new Map<ts.Node, readonly Body[]>();

  constructor(project: Project) {
    this.#project = project;
    this.#callees = project.use(Callees);
  }

  /** All that calling an outside object may run. Empty unless each of them is visible. */
  bodiesOf(callee: Obj): readonly Body[] {
    const constant = callee.kind === 'outside' ? constantOf(callee.parent ?? callee) : undefined;
    const value = constant?.initializer && unwrap(constant.initializer);
    if (!constant || !value) return [];
    if (!callee.parent) return cached(this.#made, value, () => (ts.isCallExpression(value) ? this.#all([value]) : []));
    // A named member has a declaration of its own, which tells more.
    if (callee.symbol && this.#callees.declaredBodies(callee.symbol).length > 0) return [];
    return cached(this.#listed, value, () => {
      const entries = entriesOf(value);
      return entries && this.#isClosed(constant) ? this.#all(entries) : [];
    });
  }

  #all(nodes: readonly ts.Node[], isResult = false): readonly Body[] {
    const bodies = nodes.map((node) => this.#bodiesAt(node, isResult));
    return bodies.every((each) => each.length > 0) ? bodies.flat() : [];
  }

  #bodiesAt(node: ts.Node, isResult: boolean): readonly Body[] {
    if (!ts.isCallExpression(node) || isResult) return this.#callees.bodiesOf(node as ts.Expression);
    const factories = this.#callees.bodiesOf(node.expression);
    return this.#all(factories.flatMap(resultsOf).flatMap(alternativesOf), true);
  }

  /** Whether a table has for ever the entries that it was written with. */
  #isClosed(constant: ts.VariableDeclaration): boolean {
    const isExported = ts.getCombinedModifierFlags(constant) & ts.ModifierFlags.Export;
    return (
      !isExported && ts.isIdentifier(constant.name) && referencesTo(this.#project, constant.name).every(onlyLooksUp)
    );
  }
}
