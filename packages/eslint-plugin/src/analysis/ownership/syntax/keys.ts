import { unionConstituents } from 'ts-api-utils';
import ts from 'typescript';
import { Callees } from '../../callees.js';
import { unwrap } from '../../syntax.js';
import type { Run } from '../model/run.js';
import { Slot } from '../model/slots.js';
import { evaluate } from './expressions.js';
import type { Access } from './members.js';
import { selectorOf } from './variables.js';

function computedKey(run: Run, expression: ts.Expression): string {
  const node = unwrap(expression);
  if (ts.isStringLiteralLike(node) || ts.isNumericLiteral(node)) return node.text;
  if (ts.isPropertyAccessExpression(node) && ts.isIdentifier(node.expression) && node.expression.text === 'Symbol') {
    return `Symbol.${node.name.text}`;
  }
  evaluate(run, node);
  const type = run.checker.getTypeAtLocation(node);
  return type.isStringLiteral() ? type.value : Slot.any;
}

/** The names that a computed key may be, where its type lists them. */
function namesAmong(run: Run, key: ts.Expression): string[] | undefined {
  const members = unionConstituents(run.checker.getTypeAtLocation(key));
  return members.every((member) => member.isStringLiteral()) ? members.map(({ value }) => value) : undefined;
}

/** The key that a name in a literal, class or pattern stands for. */
export function keyOfName(run: Run, name: ts.PropertyName): string {
  return ts.isComputedPropertyName(name) ? computedKey(run, name.expression) : name.text;
}

/** The key that a member access uses, with what the syntax tells about it. */
export function accessOf(run: Run, node: ts.AccessExpression): { key: string; access: Access } {
  const isNamed = ts.isPropertyAccessExpression(node);
  const key = isNamed ? node.name.text : computedKey(run, node.argumentExpression);
  return {
    key,
    access: {
      hint: () => run.checker.getTypeAtLocation(node),
      symbol: () => run.project.use(Callees).symbolOf(node),
      ...(!isNamed &&
        key === Slot.any && {
          selector: selectorOf(run, node.argumentExpression),
          among: namesAmong(run, node.argumentExpression),
        }),
    },
  };
}

export function isAccess(node: ts.Node): node is ts.AccessExpression {
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
}
