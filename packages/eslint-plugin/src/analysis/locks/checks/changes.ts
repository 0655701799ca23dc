import ts from 'typescript';
import type { Project } from '../../project.js';
import { outermost, walk, type Body } from '../../syntax.js';
import { DeclaredCallees } from '../declared-callees.js';
import { Variables } from '../identity/variables.js';
import { isWritten, nameOf, receiverOf } from '../shapes.js';

const MUTATORS = /^(?:push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|set|add|delete|clear|set[A-Z]\w*)$/;
const CHANGES_FIRST_ARGUMENT = /^(?:Object\.(?:assign|defineProperty)|Reflect\.(?:set|deleteProperty))$/;
const MAX_CALLS = 3;

function usesOfThis(body: Body): ts.Node[] {
  const uses: ts.Node[] = [];
  walk(body, (node) => {
    if (node.kind === ts.SyntaxKind.ThisKeyword) uses.push(node);
    return node === body || ts.isArrowFunction(node) || !ts.isFunctionLike(node);
  });
  return uses;
}

/** Whether a use changes a value or a part of it: by itself, or in a method or helper whose source is visible. */
export function changes(project: Project, use: ts.Node, calls = 0): boolean {
  let node = outermost(use);
  while (ts.isExpression(node.parent) && receiverOf(node.parent) === node) node = outermost(node.parent);
  // Assigning to a helper's parameter changes nothing of the caller's.
  if (isWritten(node)) return calls === 0 || node !== outermost(use);
  const call = node.parent;
  if (!ts.isCallExpression(call)) return false;

  const bodies = calls < MAX_CALLS ? project.use(DeclaredCallees).bodiesOf(call.expression) : [];
  const changesAny = (uses: readonly ts.Node[]): boolean => uses.some((each) => changes(project, each, calls + 1));
  if (call.expression === node) {
    if (node === outermost(use)) return false;
    return bodies.length > 0 ? changesAny(bodies.flatMap(usesOfThis)) : MUTATORS.test(nameOf(call.expression) ?? '');
  }
  const index = call.arguments.indexOf(node as ts.Expression);
  if (bodies.length === 0) return index === 0 && CHANGES_FIRST_ARGUMENT.test(call.expression.getText());
  const parameters = bodies.flatMap((body) => body.parameters[index] ?? []);
  return changesAny(parameters.flatMap((parameter) => project.use(Variables).referencesOf(parameter)));
}
