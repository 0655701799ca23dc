import ts from 'typescript';
import type { Edit } from '../../finding.js';
import { outermost, walk } from '../../syntax.js';
import { identifiersIn } from '../identity/variables.js';
import { contains, declaredName, namesIn } from '../shapes.js';
import type { Acquisition } from './acquisition.js';

function declaredBy(statement: ts.Statement): string[] {
  if (!ts.isVariableStatement(statement)) return [declaredName(statement) ?? []].flat();
  return statement.declarationList.declarations.flatMap(({ name }) => namesIn(name).map((each) => each.text));
}

/** Whether putting `statements` in a block would hide one of their variables from `users`. */
function hides(statements: readonly ts.Statement[], users: readonly ts.Node[]): boolean {
  return statements.flatMap(declaredBy).some((name) => users.some((user) => identifiersIn(user).has(name)));
}

/** Whether a `finally` can do the work of a release, as nothing more is done before the hold's block is left. */
function canMove(statement: ts.Node, last: ts.Node | undefined): boolean {
  if (!ts.isExpressionStatement(statement) || !ts.isBlock(statement.parent)) return false;
  if (statement === last) return true;
  const { statements, parent } = statement.parent;
  const next = statements[statements.indexOf(statement) + 1];
  if (!next) return (ts.isCatchClause(parent) ? parent.parent : parent) === last;
  const leaves = ts.isReturnStatement(next) || ts.isThrowStatement(next) || ts.isBreakOrContinueStatement(next);
  return leaves && !/\bawait\b/.test(next.getText());
}

function indentOf(node: ts.Node): string {
  const { text } = node.getSourceFile();
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', node.getStart()) + 1, node.getStart()))?.[0] ?? '';
}

/** A block's text from `start` to `end`, one level deeper and without some statements. */
function indented(block: ts.Block, start: number, end: number, unit: string, removed: readonly ts.Node[]): string {
  const { text } = block.getSourceFile();
  const templates: ts.Node[] = [];
  walk(block, (node) => (ts.isTemplateLiteral(node) ? !templates.push(node) : true));
  const piece = (from: number, to: number): string =>
    text.slice(from, to).replace(/\n(?![\r\n])/g, (lineBreak, offset: number) => {
      const isText = templates.some((each) => each.getStart() < from + offset && from + offset < each.end);
      return isText ? lineBreak : lineBreak + unit;
    });
  let [result, at] = ['', start];
  for (const statement of removed) {
    result += piece(at, statement.getStart()).trimEnd();
    at = statement.end;
  }
  return result + piece(at, end);
}

/**
 * The edit that puts the rest of a hold in a `try` whose `finally` releases. Undefined where that would change what
 * runs under the lock, or hide a variable from its users.
 */
export function tryFinallyFor({ node, releases, handovers, variable, hold }: Acquisition): Edit[] | undefined {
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
    const moved = indented(block, start, existing.getStart(), unit, early).trimEnd();
    return [{ start, end: existing.tryBlock.getStart() + 1, text: `${line}try {${moved}` }];
  }

  const direct = following.findIndex((each) => statements.includes(each));
  const wrapped = direct < 0 ? following : following.slice(0, direct + 1);
  const last = wrapped.at(-1);
  const name = variable && !hold.route.next && declaredName(variable);
  const release = calls[0]?.getText() ?? (name && hold.library.packages.length > 0 ? `${name}()` : undefined);
  if (!last || !release || direct === 0 || hides(wrapped, following.slice(wrapped.length))) return undefined;
  if (!statements.every((each) => each.end <= last.end && canMove(each, last))) return undefined;
  const body = indented(block, start, last.end, unit, statements);
  const semicolon = first.getText().endsWith(';') ? ';' : '';
  return [
    { start, end: last.end, text: `${line}try {${body}${line}} finally {${line}${unit}${release}${semicolon}${line}}` },
  ];
}
