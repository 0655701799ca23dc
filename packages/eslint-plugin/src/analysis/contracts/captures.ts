import ts from 'typescript';
import { Callees } from '../callees.js';
import type { Project } from '../project.js';
import { isReference, isWritten, referencesTo } from '../references.js';
import { alternativesOf } from '../results.js';
import { isPrimitive } from '../safety/dissect.js';
import { isStandard } from '../safety/known-types.js';
import { describeHazard, Safety } from '../safety/safety.js';
import { unwrap, walk, type Body } from '../syntax.js';
import { isRestricted } from './restricted.js';

/** Something that a callback may not capture. */
export interface Capture {
  readonly node: ts.Node;
  readonly name: string;
  /** A clause such as "`names` is a mutable array". */
  readonly reason: string;
}

function contains(outer: ts.Node, inner: ts.Node): boolean {
  return ts.findAncestor(inner, (node) => node === outer) !== undefined;
}

function isModuleLevel(declaration: ts.Node): boolean {
  return ts.findAncestor(declaration.parent, (node) => ts.isFunctionLike(node) || ts.isBlock(node)) === undefined;
}

function isPlatform(project: Project, symbol: ts.Symbol): boolean {
  const isNode = symbol.declarations?.some((each) => each.getSourceFile().fileName.includes('/@types/node/'));
  return Boolean(isNode) || isStandard(project, symbol);
}

function isReassigned(project: Project, declaration: ts.Declaration): boolean {
  if (ts.isPropertyDeclaration(declaration))
    return !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Readonly);
  const isVariable =
    ts.isVariableDeclaration(declaration) || ts.isBindingElement(declaration) || ts.isParameter(declaration);
  if (!isVariable || ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Constant) return false;
  if (declaration.getSourceFile().isDeclarationFile) return true;
  return ts.isIdentifier(declaration.name) && referencesTo(project, declaration.name).some(isWritten);
}

/** The values that others may hold too, and that an expression is or is built from. A literal itself is new. */
export function sourcesOf(expression: ts.Expression): ts.Expression[] {
  return alternativesOf(expression).flatMap((node) => {
    if (ts.isArrayLiteralExpression(node)) return node.elements.flatMap(sourcesOf);
    if (!ts.isObjectLiteralExpression(node))
      return ts.isIdentifier(node) || ts.isPropertyAccessExpression(node) ? node : [];
    return node.properties.flatMap((each) =>
      ts.isPropertyAssignment(each)
        ? sourcesOf(each.initializer)
        : ts.isShorthandPropertyAssignment(each)
          ? each.name
          : [],
    );
  });
}

/** Whether a constant only names a new literal that nothing else uses, so that nobody can change it. */
function isOnlyUse(project: Project, node: ts.Expression, variable: ts.VariableDeclaration): boolean {
  const { name, initializer } = variable;
  const isLiteral =
    initializer && (ts.isArrayLiteralExpression(initializer) || ts.isObjectLiteralExpression(initializer));
  const isExported = ts.getCombinedModifierFlags(variable) & ts.ModifierFlags.Export;
  return (
    Boolean(isLiteral) &&
    !isExported &&
    ts.isIdentifier(name) &&
    referencesTo(project, name).every((use) => use === node)
  );
}

/** Why a value is not vault-safe. A readonly annotation is only a view, so a constant's sources are judged too. */
export function unsafeValue(project: Project, node: ts.Expression, name: string): string | undefined {
  const pending = new Set([node]);
  for (const each of pending) {
    const type = project.checker.getTypeAtLocation(each);
    const declared = ts.isIdentifier(each) ? project.use(Callees).symbolOf(each)?.valueDeclaration : undefined;
    const variable = declared && ts.isVariableDeclaration(declared) ? declared : undefined;
    const hazard = project.use(Safety).hazardBeyondClaims(type);
    const isHandedOver = each !== node && variable && isOnlyUse(project, each, variable);
    if (hazard && !isHandedOver) return describeHazard(hazard, each === node ? name : each.getText());
    if (!variable?.initializer || (type.isUnion() ? type.types : [type]).every(isPrimitive)) continue;
    for (const source of sourcesOf(variable.initializer)) pending.add(source);
  }
  return undefined;
}

function judgeBinding(project: Project, node: ts.Expression, callback: Body): Capture | undefined {
  const callees = project.use(Callees);
  const symbol = callees.symbolOf(node);
  const declaration = symbol?.valueDeclaration;
  if (!symbol || !declaration || contains(callback, declaration) || isPlatform(project, symbol)) return undefined;
  const name = node.getText();
  if (isReassigned(project, declaration)) return { node, name, reason: `\`${name}\` is reassigned` };
  if (isRestricted(project, declaration)) return undefined;
  if (callees.declaredBodies(symbol).includes(callback) || symbol.flags & ts.SymbolFlags.Enum) return undefined;

  if (isModuleLevel(declaration)) {
    // A namespace or a class is only a path to one of its members.
    const { parent } = node;
    if (symbol.flags & (ts.SymbolFlags.ValueModule | ts.SymbolFlags.Class)) {
      return ts.isPropertyAccessExpression(parent) ? judgeBinding(project, parent, callback) : undefined;
    }
    const type = project.checker.getTypeOfSymbol(symbol);
    if (type.getCallSignatures().length + type.getConstructSignatures().length > 0) return undefined;
  }
  const reason = unsafeValue(project, node, name);
  return reason === undefined ? undefined : { node, name, reason };
}

/** Whether `this` or `arguments` at a node belongs to a function outside the callback. */
function reachesOut(node: ts.Node, callback: Body): boolean {
  const binder = ts.findAncestor(
    node,
    (each) => (ts.isFunctionLike(each) && !ts.isArrowFunction(each)) || ts.isClassElement(each),
  );
  return !binder || !contains(callback, binder);
}

function judge(project: Project, node: ts.Node, callback: Body): Capture | undefined {
  const isThis = node.kind === ts.SyntaxKind.ThisKeyword || node.kind === ts.SyntaxKind.SuperKeyword;
  if (isThis || (ts.isIdentifier(node) && node.text === 'arguments')) {
    const name = node.getText();
    const reason = reachesOut(node, callback) && unsafeValue(project, unwrap(node as ts.Expression), name);
    return reason ? { node, name, reason } : undefined;
  }
  return ts.isIdentifier(node) && isReference(node) ? judgeBinding(project, node, callback) : undefined;
}

/** The first thing that a function captures and `@noUnsafeCapture` forbids. */
export function unsafeCaptureIn(project: Project, callback: Body): Capture | undefined {
  let found: Capture | undefined;
  walk(callback, (node) => {
    if (found || (ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node))) return false;
    found = judge(project, node, callback);
    return true;
  });
  return found;
}
