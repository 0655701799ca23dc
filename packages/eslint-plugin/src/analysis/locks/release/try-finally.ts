import ts from 'typescript';
import { spanOf, type Edit } from '../../finding.js';
import { outermost, walk } from '../../syntax.js';
import { identifiersIn } from '../identity/variables.js';
import { contains, declaredName, namesIn, walkOwn } from '../shapes.js';
import type { Acquisition } from './acquisition.js';

function declaredBy(statement: ts.Statement): string[] {
  if (!ts.isVariableStatement(statement)) return [declaredName(statement) ?? []].flat();
  return statement.declarationList.declarations.flatMap(({ name }) => namesIn(name).map((each) => each.text));
}

/** Whether putting `statements` in a block would hide one of their variables from `users`. */
function hides(statements: readonly ts.Statement[], users: readonly ts.Node[]): boolean {
  return statements.flatMap(declaredBy).some((name) => users.some((user) => identifiersIn(user).has(name)));
}

/** Whether a way out does no work, so that it makes no difference whether the lock is still held. */
function isInert(statement: ts.Statement): boolean {
  let inert = true;
  walk(statement, (node) => (inert &&= !ts.isCallExpression(node) && !ts.isAwaitExpression(node)));
  return inert;
}

/** Whether a `finally` can do the work of a release, as nothing more is done before the hold's block is left. */
function canMove(statement: ts.Node, last: ts.Node | undefined): boolean {
  if (!ts.isExpressionStatement(statement) || !ts.isBlock(statement.parent)) return false;
  if (statement === last) return true;
  const { statements, parent } = statement.parent;
  const next = statements[statements.indexOf(statement) + 1];
  if (!next) return (ts.isCatchClause(parent) ? parent.parent : parent) === last;
  const leaves = ts.isReturnStatement(next) || ts.isThrowStatement(next) || ts.isBreakOrContinueStatement(next);
  return leaves && isInert(next);
}

function indentOf(node: ts.Node): string {
  const { text } = node.getSourceFile();
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', node.getStart()) + 1, node.getStart()))?.[0] ?? '';
}

/** A block's text from `start` to `end`, one level deeper and with some changes. */
function indented(block: ts.Block, start: number, end: number, unit: string, changes: readonly Edit[]): string {
  const { text } = block.getSourceFile();
  const templates: ts.Node[] = [];
  walk(block, (node) => (ts.isTemplateLiteral(node) ? !templates.push(node) : true));
  const piece = (from: number, to: number): string =>
    text.slice(from, to).replace(/\n(?![\r\n])/g, (lineBreak, offset: number) => {
      const isText = templates.some((each) => each.getStart() < from + offset && from + offset < each.end);
      return isText ? lineBreak : lineBreak + unit;
    });
  let [result, at] = ['', start];
  for (const change of changes
    .filter((each) => each.start >= start && each.end <= end)
    .sort((a, b) => a.start - b.start)) {
    result += change.text ? piece(at, change.start) + change.text : piece(at, change.start).trimEnd();
    at = change.end;
  }
  return result + piece(at, end);
}

/**
 * The edit that puts the rest of a hold in a `try` whose `finally` releases. Undefined where that would change what
 * runs under the lock, or hide a variable from its users.
 * @param isPending tells the `return` statements that need an `await`, or the `finally` would overtake their promise.
 */
export function tryFinallyFor(
  { node, releases, handovers, variable, hold }: Acquisition,
  isPending: (exit: ts.ReturnStatement) => boolean,
): Edit[] | undefined {
  const first = ts.findAncestor(node, ts.isStatement);
  const block = first?.parent;
  const isPlain =
    first && !ts.isFunctionLike(node) && !ts.isIfStatement(first) && !hold.attempt && handovers.size === 0;
  if (!isPlain || !block || !ts.isBlock(block)) return undefined;

  const { text } = block.getSourceFile();
  const indent = indentOf(first);
  const unit = indent.slice(indentOf(block).length) || '  ';
  const line = (text.includes('\r\n') ? '\r\n' : '\n') + indent;
  // A comment at the end of the acquisition's line stays with it.
  const start = ts.getTrailingCommentRanges(text, first.end)?.at(-1)?.end ?? first.end;
  const following = block.statements.slice(block.statements.indexOf(first) + 1);
  const calls = [...releases].filter((call) => call.pos >= first.end).sort((a, b) => a.pos - b.pos);
  const statements = calls.map((call) => outermost(call).parent);
  const changesFor = (removed: readonly ts.Node[]): Edit[] => {
    const changes = removed.map((each) => ({ ...spanOf(each), text: '' }));
    walkOwn(block, (each) => {
      if (!ts.isReturnStatement(each) || !each.expression || !isPending(each)) return;
      const { start: at, end } = spanOf(each.expression);
      const isOperand = ts.isLeftHandSideExpression(each.expression);
      changes.push({ start: at, end: at, text: isOperand ? 'await ' : 'await (' });
      if (!isOperand) changes.push({ start: end, end, text: ')' });
    });
    return changes;
  };

  // What comes before an existing `try … finally { release() }` moves into that `try`.
  const existing = following
    .filter(ts.isTryStatement)
    .find(({ finallyBlock }) => finallyBlock && calls.some((call) => contains(finallyBlock, call)));
  if (existing?.finallyBlock) {
    const before = following.slice(0, following.indexOf(existing));
    const early = statements.filter((each) => each.end <= existing.pos);
    const isHidden = hides(before, [existing.finallyBlock, ...following.slice(before.length + 1)]);
    if (before.length === 0 || existing.catchClause || isHidden || !early.every((each) => canMove(each, undefined)))
      return undefined;
    const moved = indented(block, start, existing.getStart(), unit, changesFor(early)).trimEnd();
    return [{ start, end: existing.tryBlock.getStart() + 1, text: `${line}try {${moved}` }];
  }

  const direct = following.findIndex((each) => statements.includes(each));
  const next = following[direct + 1];
  const endsWithResult = next && ts.isReturnStatement(next) && isInert(next);
  const wrapped = direct < 0 ? following : following.slice(0, direct + (endsWithResult ? 2 : 1));
  const last = wrapped.at(-1);
  const name = variable && !hold.route.next && declaredName(variable);
  const release = calls[0]?.getText() ?? (name && hold.library.packages.length > 0 ? `${name}()` : undefined);
  if (!last || !release || direct === 0 || hides(wrapped, following.slice(wrapped.length))) return undefined;
  if (!statements.every((each) => each.end <= last.end && canMove(each, last))) return undefined;
  const body = indented(block, start, last.end, unit, changesFor(statements));
  const semicolon = first.getText().endsWith(';') ? ';' : '';
  return [
    { start, end: last.end, text: `${line}try {${body}${line}} finally {${line}${unit}${release}${semicolon}${line}}` },
  ];
}
