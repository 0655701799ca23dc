import { ts } from 'ts-morph';
import { Obstacle } from '../rewrite.js';
import { findAll, hasModifier, isAssignment } from '../syntax.js';
import { isOnThis } from './touches.js';

/** A field with its first value. */
export interface Initialized {
  readonly declaration: ts.PropertyDeclaration;
  readonly value: ts.Expression | undefined;
  /** The constructor's statement that gives the value, when the declaration does not. */
  readonly assignment: ts.Statement | undefined;
}

function mentionsThis(node: ts.Node): boolean {
  return findAll(node, ({ kind }) => kind === ts.SyntaxKind.ThisKeyword).length > 0;
}

export function isPrimitive(type: ts.Type): boolean {
  const members = type.isUnion() ? type.types : [type];
  return members.every(
    ({ flags }) =>
      !(
        flags &
        (ts.TypeFlags.StructuredOrInstantiable | ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.NonPrimitive)
      ),
  );
}

/** Whether a constructor's statement neither runs the object's own code nor leaves, so that others may move past it. */
function isPlainSetup(statement: ts.Statement): boolean {
  if (!ts.isExpressionStatement(statement)) return ts.isVariableStatement(statement) && !mentionsThis(statement);
  const { expression } = statement;
  return !mentionsThis(isAssignment(expression) && isOnThis(expression.left) ? expression.right : expression);
}

/** Whether a value is a lock made from literals alone, which can be made at any earlier time. */
export function isFixedLock(value: ts.Expression | undefined): boolean {
  if (!value || !ts.isNewExpression(value) || !value.expression.getText().endsWith('Mutex')) return false;
  const isFixed = (node: ts.Identifier): boolean =>
    node.text === 'Infinity' || (ts.isPropertyAssignment(node.parent) && node.parent.name === node);
  return (value.arguments ?? []).every((each) => !mentionsThis(each) && findAll(each, ts.isIdentifier).every(isFixed));
}

/** How a field gets its first value. `setup` is its uses in the constructor and in initializers. */
export function initializationOf(declaration: ts.PropertyDeclaration, setup: readonly ts.Node[]): Initialized {
  const [touch, second] = setup;
  if (!touch) return { declaration, value: declaration.initializer, assignment: undefined };
  const { parent } = touch;
  const statement = parent.parent;
  const isAssigned =
    isAssignment(parent) && parent.left === touch && parent.operatorToken.kind === ts.SyntaxKind.EqualsToken;
  const constructor = statement.parent.parent;
  if (
    second ||
    declaration.initializer ||
    !isAssigned ||
    !ts.isExpressionStatement(statement) ||
    !ts.isConstructorDeclaration(constructor)
  ) {
    throw new Obstacle(second ?? touch, 'it is used while the object is being built');
  }
  if (
    !isFixedLock(parent.right) &&
    !constructor.body?.statements.filter((each) => each.pos < statement.pos).every(isPlainSetup)
  ) {
    throw new Obstacle(touch, 'the constructor uses the object before it sets the field');
  }
  return { declaration, value: parent.right, assignment: statement };
}

function isFresh(checker: ts.TypeChecker, value: ts.Expression): boolean {
  if (ts.isParenthesizedExpression(value) || ts.isAssertionExpression(value) || ts.isSatisfiesExpression(value)) {
    return isFresh(checker, value.expression);
  }
  if (ts.isConditionalExpression(value)) return isFresh(checker, value.whenTrue) && isFresh(checker, value.whenFalse);
  const isMade = [ts.isNewExpression, ts.isArrayLiteralExpression, ts.isObjectLiteralExpression, ts.isCallExpression];
  return isMade.some((test) => test(value)) || isPrimitive(checker.getTypeAtLocation(value));
}

/** Throws an Obstacle unless a field means the same as a member of a vault's resource. */
export function checkMovable(checker: ts.TypeChecker, { declaration, value }: Initialized): void {
  const refuse = (reason: string, node: ts.Node = declaration): never => {
    throw new Obstacle(node, reason);
  };
  if (ts.getDecorators(declaration) || hasModifier(declaration, ts.ModifierFlags.Accessor | ts.ModifierFlags.Ambient))
    refuse('it is more than a plain field');
  if (declaration.getFullText().includes('@guardedBy')) refuse('`@guardedBy` already checks it');
  if (
    !value &&
    !declaration.questionToken &&
    !checker.isTypeAssignableTo(checker.getUndefinedType(), checker.getTypeAtLocation(declaration))
  )
    refuse('it has no first value');
  if (!value) return;
  if (mentionsThis(value)) refuse('its first value uses `this`', value);
  if (!isFresh(checker, value)) refuse('other code holds its first value too', value);
}

/** A place where all of an object's own fields are read at once, and a moved one would be missed. */
export function reflectionIn(owner: ts.ClassLikeDeclaration): ts.Node | undefined {
  return findAll(owner, ({ kind }) => kind === ts.SyntaxKind.ThisKeyword).find((node) => {
    const { parent } = node;
    if (ts.isCallExpression(parent))
      return /^(?:JSON\.|Object\.|Reflect\.|structuredClone$)/.test(parent.expression.getText());
    return (
      ts.isSpreadAssignment(parent) ||
      ts.isForInStatement(parent) ||
      (ts.isElementAccessExpression(parent) && !ts.isStringLiteralLike(parent.argumentExpression))
    );
  });
}
