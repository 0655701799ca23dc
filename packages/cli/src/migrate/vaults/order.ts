import { ts } from 'ts-morph';
import { Obstacle } from '../rewrite.js';
import { findAll, hasModifier, isAssignment, usesOf } from '../syntax.js';
import type { Initialized } from './fields.js';
import { isChange, isOnThis } from './touches.js';

/** What runs while an object is built, in order: its fields' initializers, then its constructor's statements. */
function stepsOf(owner: ts.ClassLikeDeclaration): ts.Node[] {
  const fields = owner.members.filter(
    (each) => ts.isPropertyDeclaration(each) && !hasModifier(each, ts.ModifierFlags.Static),
  );
  return [...fields, ...constructorsOf(owner).flatMap(({ body }) => [...(body?.statements ?? [])])];
}

function constructorsOf(owner: ts.ClassLikeDeclaration): ts.ConstructorDeclaration[] {
  return owner.members.filter(ts.isConstructorDeclaration);
}

/** The nodes of a step that run at once, which those of a nested function do not. */
function runsIn(step: ts.Node, test: (node: ts.Node) => boolean): boolean {
  const home = ts.findAncestor(step, ts.isFunctionLike);
  return findAll(step, test).some((node) => ts.findAncestor(node, ts.isFunctionLike) === home);
}

/** Whether a step may change something beyond the object's own fields. `new` is taken not to. */
function hasEffect(step: ts.Node): boolean {
  return runsIn(step, (node) => {
    if (ts.isCallExpression(node)) return node.expression.kind !== ts.SyntaxKind.SuperKeyword;
    const target = isAssignment(node) ? node.left : (node as Partial<ts.PostfixUnaryExpression>).operand;
    return target !== undefined && !isOnThis(target) && isChange(target);
  });
}

/** Whether a value may depend on when it is computed. */
function readsState(checker: ts.TypeChecker, value: ts.Expression): boolean {
  return findAll(value, ts.isIdentifier).some((node) => {
    const declaration = checker.getSymbolAtLocation(node)?.valueDeclaration;
    if (!declaration || declaration.getSourceFile().isDeclarationFile) return false;
    if (ts.isPropertyAccessExpression(node.parent) && node.parent.name === node) return !ts.isEnumMember(declaration);
    const isVariable = ts.isVariableDeclaration(declaration) || ts.isParameter(declaration);
    return isVariable && usesOf(checker, node, node.getSourceFile()).some(isChange);
  });
}

/**
 * A vault is made in one step, so the first values of its lock and fields move together. Throws an Obstacle if `field`
 * would pass something that could tell. `parts` has the lock and all the fields.
 */
export function checkOrder(checker: ts.TypeChecker, field: Initialized, parts: readonly Initialized[]): void {
  const { declaration, value, assignment } = field;
  const steps = stepsOf(declaration.parent);
  if (assignment) {
    const usesObject = (step: ts.Node): boolean =>
      ts.isPropertyDeclaration(step) && runsIn(step, (node) => node.kind === ts.SyntaxKind.ThisKeyword);
    const early = steps.find(usesObject);
    if (early) throw new Obstacle(early, 'the object is used before the constructor sets the field');
  }
  if (!value) return;

  const locals = constructorsOf(declaration.parent)
    .flatMap((each) => findAll(each, (node) => ts.isParameter(node) || ts.isVariableDeclaration(node)))
    .flatMap((each) => findAll((each as ts.VariableDeclaration).name, ts.isIdentifier).map(({ text }) => text));
  const hidden = findAll(value, ts.isIdentifier).find(({ text }) => locals.includes(text));
  if (hidden && !assignment && parts.some((part) => part.assignment)) {
    throw new Obstacle(hidden, `\`${hidden.text}\` means something else in the constructor`);
  }

  const stepOf = (part: Initialized): ts.Node => part.assignment ?? part.declaration;
  const places = parts.map((part) => steps.indexOf(stepOf(part)));
  const passed = steps.slice(Math.min(...places), Math.max(...places) + 1).filter((step) => step !== stepOf(field));
  const isActive = hasEffect(value);
  const isSensitive = isActive || readsState(checker, value);
  const witness = passed.find((step) => {
    const read = ts.isPropertyDeclaration(step) ? step.initializer : (step as ts.ExpressionStatement).expression;
    const given = read && isAssignment(read) ? read.right : read;
    return (isSensitive && hasEffect(step)) || (isActive && given !== undefined && readsState(checker, given));
  });
  if (witness) throw new Obstacle(witness, 'its first value would be computed in another order than this');
}
