import ts from 'typescript';
import { unwrap, walk, type Body } from './syntax.js';

/** The expressions that a function returns, or that a generator yields. */
export function resultsOf(body: Body): ts.Expression[] {
  if (!ts.isBlock(body.body)) return [body.body];
  const found: ts.Expression[] = [];
  walk(body.body, (node) => {
    const gives = body.asteriskToken ? ts.isYieldExpression(node) : ts.isReturnStatement(node);
    const { expression } = node as ts.ReturnStatement;
    if (gives && expression) found.push(expression);
    return !ts.isFunctionLike(node);
  });
  return found;
}

/** The operands that an expression may evaluate to, through casts, `await`, `?:`, `??`, `||`, `&&` and commas. */
export function alternativesOf(expression: ts.Expression): ts.Expression[] {
  const found: ts.Expression[] = [];
  const pending = [expression];
  for (const each of pending) {
    const node = unwrap(each);
    const operator = ts.isBinaryExpression(node) ? node.operatorToken.kind : undefined;
    const { left, right } = node as ts.BinaryExpression;
    if (ts.isAwaitExpression(node)) pending.push(node.expression);
    else if (ts.isConditionalExpression(node)) pending.push(node.whenTrue, node.whenFalse);
    else if (operator === ts.SyntaxKind.QuestionQuestionToken || operator === ts.SyntaxKind.BarBarToken) {
      pending.push(left, right);
    } else if (operator === ts.SyntaxKind.AmpersandAmpersandToken || operator === ts.SyntaxKind.CommaToken) {
      pending.push(right);
    } else found.push(node);
  }
  return found;
}

/** Whether an expression is `undefined` or `null`, as written. */
export function isNothing(node: ts.Expression): boolean {
  return node.kind === ts.SyntaxKind.NullKeyword || (ts.isIdentifier(node) && node.text === 'undefined');
}
