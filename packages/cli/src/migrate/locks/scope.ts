import { ts } from 'ts-morph';
import { DEDENT, erase, INDENT, indentOf, insert, replace, type Edit } from '../edits.js';
import { Obstacle } from '../rewrite.js';
import { contains, findAll, usesOf } from '../syntax.js';
import { statementsBeside, type Hold, type Request } from './hold.js';
import { isPlain, methodFor, type Operation } from './operations.js';

/** The names that statements declare in the block that holds them. */
function declaredBy(statements: readonly ts.Statement[]): ts.Identifier[] {
  return statements.flatMap((statement) => {
    const names = ts.isVariableStatement(statement)
      ? statement.declarationList.declarations.map(({ name }) => name)
      : [(statement as ts.DeclarationStatement).name ?? []].flat();
    return names.flatMap((name) => findAll(name, ts.isIdentifier));
  });
}

/** Whether the `try` block's statements mean the same in the block around it. */
function canUnwrap({ attempt }: Pick<Hold, 'attempt'>): boolean {
  const { tryBlock, parent } = attempt;
  const declared = new Set(declaredBy(tryBlock.statements).map(({ text }) => text));
  const scope = ts.findAncestor(parent, ts.isFunctionLike) ?? parent;
  const isMember = (node: ts.Node): boolean => ts.isPropertyAccessExpression(node.parent) && node.parent.name === node;
  const clashes = findAll(scope, ts.isIdentifier).some(
    (node) => declared.has(node.text) && !isMember(node) && !contains(tryBlock, node),
  );
  // Without semicolons, a statement that opens with a bracket would continue the one before it.
  return !clashes && !/^[([`+\-/<]/.test(tryBlock.statements[0]?.getText() ?? '');
}

/** Removes the release, and whatever of the `try` statement it alone needed. */
function dropRelease(hold: Hold, unwrap: boolean): Edit[] {
  const { attempt, release, earlyReleases } = hold;
  const { catchClause, finallyBlock } = attempt;
  const early = earlyReleases.map((each) => erase(each));
  if (finallyBlock.statements.length > 1) return [...early, erase(release)];
  if (catchClause) return [...early, erase(attempt, catchClause.end, attempt.end, indentOf(attempt))];
  return [...early, ...dropTry(attempt, unwrap)];
}

/** Leaves only the block of a `try`/`finally`, or with `unwrap` only that block's statements. */
function dropTry(attempt: ts.TryStatement, unwrap: boolean): Edit[] {
  const { tryBlock } = attempt;
  if (!unwrap) {
    return [
      erase(attempt, attempt.getStart(), tryBlock.getStart()),
      erase(attempt, tryBlock.end, attempt.end, indentOf(attempt)),
    ];
  }
  const opening = erase(attempt, attempt.getStart(), tryBlock.getStart() + 1);
  const closing = erase(attempt, tryBlock.end - 1, attempt.end);
  return [
    { ...opening, text: opening.text + DEDENT },
    { ...closing, text: INDENT + closing.text },
  ];
}

/** Locks that share a `finally` are converted apart, each leaving it for the other. This removes it once it is empty. */
export function dropEmptiedFinallies(file: ts.SourceFile): Edit[] {
  const isEmptied = (node: ts.Node): node is Hold['attempt'] =>
    ts.isTryStatement(node) &&
    !node.catchClause &&
    node.finallyBlock?.statements.length === 0 &&
    (node.tryBlock.statements[0]?.getText().startsWith('using _held') ?? false);
  return findAll(file, isEmptied).flatMap((attempt) =>
    dropTry(attempt, isLastOfBlock(attempt) && canUnwrap({ attempt })),
  );
}

function lineEndAfter(node: ts.Node, at: number): number {
  const rest = /^[ \t]*(?:\/\/[^\r\n]*)?(?=\r?\n|$)/.exec(node.getSourceFile().text.slice(at));
  return at + (rest?.[0].length ?? 0);
}

/** Puts the acquisition first in the `try` block, which then ends where the release was. */
function moveInside({ attempt }: Hold, statement: ts.Statement, line: string): Edit[] {
  const { tryBlock } = attempt;
  const open = tryBlock.getStart() + 1;
  const [first] = tryBlock.statements;
  const isInline = !first || !tryBlock.getSourceFile().text.slice(open, first.getStart()).includes('\n');
  const removal = erase(statement);
  const blank = /^\r?\n/.exec(removal.file.text.slice(removal.end))?.[0] ?? '';
  const text = isInline ? ` ${line.replace(/;?$/, ';')}` : `\n${indentOf(first)}${line}`;
  return [
    {
      ...removal,
      end:
        removal.end +
        (removal.text || !removal.file.text.slice(removal.start, removal.end).endsWith('\n') ? 0 : blank.length),
    },
    insert(attempt, isInline ? open : lineEndAfter(attempt, open), text),
  ];
}

function isLastOfBlock(statement: ts.Statement): boolean {
  return ts.isBlock(statement.parent) && statement.parent.statements.at(-1) === statement;
}

/** `lock.acquire().then(async (release) => { try … })` becomes `lock.withLock(async () => { … })`. */
function rewriteThen(
  checker: ts.TypeChecker,
  operation: Operation,
  hold: Hold,
  then: ts.CallExpression,
  callback: ts.FunctionLikeDeclaration,
): Edit[] {
  if (!isLastOfBlock(hold.attempt)) throw new Obstacle(hold.attempt, 'its callback goes on after the release');
  const isPromise = (type: ts.Type): boolean =>
    (type.isUnion() ? type.types : [type]).some((each) => each.getProperty('then'));
  const returned = findAll(callback, ts.isReturnStatement).find(
    ({ expression }) =>
      expression &&
      ts.findAncestor(expression, ts.isFunctionLike) === callback &&
      isPromise(checker.getTypeAtLocation(expression)),
  );
  if (returned) throw new Obstacle(returned, 'it is released before the promise that is returned here settles');
  const [parameter] = callback.parameters;
  const isBare = !callback.getChildren().some(({ kind }) => kind === ts.SyntaxKind.OpenParenToken);
  return [
    replace(then, methodFor(operation, 0, 'withLock'), operation.member.name.getStart(), then.expression.end),
    ...(parameter ? [replace(parameter, isBare ? '()' : '')] : []),
    ...dropRelease(hold, canUnwrap(hold)),
  ];
}

/** The source of an awaited request, as it reads once it asks for a guard. */
function requestText({ call, renaming }: Request, statement: ts.Statement): string {
  const { text } = statement.getSourceFile();
  const start = (ts.findAncestor(call, ts.isAwaitExpression) ?? call).getStart();
  if (!renaming) return text.slice(start, statement.end);
  return text.slice(start, renaming.start) + renaming.text + text.slice(renaming.end, statement.end);
}

/** Opens a block before `first`, and closes it after the `try` statement, whose edits are `inner`. */
function wrapInBlock({ attempt }: Hold, first: ts.Statement, inner: readonly Edit[]): Edit[] {
  const indent = indentOf(first);
  const end = Math.max(lineEndAfter(attempt, attempt.end), ...inner.map((edit) => edit.end));
  const closing = attempt.getSourceFile().text[end - 1] === '\n' ? `${DEDENT}${indent}}\n` : `${DEDENT}\n${indent}}`;
  return [insert(first, first.getStart(), `{${INDENT}\n${indent}`), ...inner, insert(attempt, end, closing)];
}

/** An outer `try` takes over the rest of the `finally`, so that the `catch` still runs under the lock. */
function splitAtRelease({ attempt, release }: Hold, statement: ts.Statement, catchClause: ts.CatchClause): Edit[] {
  const indent = indentOf(statement);
  return [
    insert(statement, statement.getStart(), `try {${INDENT}\n${indent}`),
    insert(attempt, catchClause.end, `${DEDENT}\n${indent}}`),
    erase(release),
  ];
}

/** Rewrites an acquisition and its `try`/`finally` as `using`, in a block that ends where the release was. */
export function rewriteHold(
  checker: ts.TypeChecker,
  request: Request,
  hold: Hold,
  guard: string,
  isTimed: boolean,
): Edit[] {
  const { call, operation, renaming } = request;
  const { opening, prelude, attempt, release } = hold;
  const { catchClause, finallyBlock } = attempt;
  const hasEpilogue = finallyBlock.statements.at(-1) !== release;
  const isBareTry = !catchClause && finallyBlock.statements.length === 1;
  // Only a request that cannot fail may move into or out of a `try` that does more than release.
  const cannotFail = !isTimed && operation !== undefined && [operation.member, ...call.arguments].every(isPlain);
  if (hasEpilogue) {
    const movesIn = opening.kind === 'late' ? !catchClause : opening.kind === 'statement' && cannotFail;
    if (!movesIn || prelude.length > 0 || finallyBlock.statements[0] !== release) {
      throw new Obstacle(release, 'its `finally` goes on after the release');
    }
  }
  if (opening.kind === 'then') {
    if (!operation) throw new Obstacle(call, 'it is not taken by a statement of its own');
    return rewriteThen(checker, operation, hold, opening.then, opening.callback);
  }
  if (/\.[cm]?jsx?$/.test(attempt.getSourceFile().fileName)) {
    throw new Obstacle(call, 'it would need `using`, which plain JavaScript cannot run before Node 24');
  }

  const { statement } = opening;
  const awaited = ts.findAncestor(call, ts.isAwaitExpression) ?? call;
  const binding = [
    replace(statement, `using ${guard} = `, statement.getStart(), awaited.getStart()),
    renaming ?? [],
  ].flat();
  const line = `using ${guard} = ${requestText(request, statement)}`;
  const isLast = isLastOfBlock(attempt);
  if (opening.kind === 'late') {
    const declaration = erase(opening.declaration);
    if (isBareTry || hasEpilogue) return [declaration, ...binding, ...dropRelease(hold, isLast && canUnwrap(hold))];
    if (!cannotFail)
      throw new Obstacle(statement, 'a request that fails here would no longer reach the rest of its `try`');
    const moved = [
      insert(attempt, attempt.getStart(), `${line}\n${indentOf(attempt)}`),
      erase(statement),
      ...dropRelease(hold, false),
    ];
    return [declaration, ...(isLast ? moved : wrapInBlock(hold, attempt, moved))];
  }
  if (isLast && !hasEpilogue) return [...binding, ...dropRelease(hold, canUnwrap(hold))];
  if (hasEpilogue && catchClause) return [...splitAtRelease(hold, statement, catchClause), ...binding];

  const isShadowed = declaredBy(attempt.tryBlock.statements).some(({ text: name }) =>
    findAll(call, ts.isIdentifier).some((node) => node.text === name),
  );
  // Only the text of a request moves, so one that holds other rewrites or has a comment stays where it is.
  const isSimple = findAll(call, (node) => ts.isNewExpression(node) || ts.isTypeNode(node)).length === 0;
  const hasComment = /\/[/*]/.test(statement.getSourceFile().text.slice(statement.getStart(), attempt.getStart()));
  if (hasEpilogue || (isBareTry && prelude.length === 0 && isSimple && !isShadowed && !hasComment)) {
    if (isShadowed) throw new Obstacle(release, 'its `finally` goes on after the release');
    return [...moveInside(hold, statement, line), ...dropRelease(hold, false)];
  }

  const outside = statementsBeside(statement).filter((each) => each.pos < statement.pos || each.end > attempt.end);
  const [outliving] = declaredBy(prelude).flatMap((name) => outside.flatMap((each) => usesOf(checker, name, each)));
  if (outliving) throw new Obstacle(outliving, `\`${outliving.text}\` is declared under it and used after the release`);
  return wrapInBlock(hold, statement, [...binding, ...dropRelease(hold, canUnwrap(hold))]);
}
