import ts from 'typescript';
import { spanOf, type Edit, type Finding, type Suggestion } from '../finding.js';
import type { Project } from '../project.js';
import { isWritten, referencesTo } from '../references.js';
import { hasBody, isAsync, outermost, unwrap, walk } from '../syntax.js';
import type { Guard } from './acquisitions.js';
import type { Destination } from './destination.js';
import { isDisposeKey, type Binder } from './disposal.js';

export type Repair = Pick<Finding, 'fix' | 'suggestions'>;

function insert(at: number, text: string): Edit {
  return { start: at, end: at, text };
}

/** The edits that make `await` valid at a node: none in an async function. Undefined when nothing simple does. */
function allowAwait(node: ts.Node): Edit[] | undefined {
  const owner = ts.findAncestor(node, (each) => hasBody(each) || ts.isClassElement(each) || ts.isModuleBlock(each));
  if (!owner) return ts.isExternalModule(node.getSourceFile()) ? [] : undefined;
  if (!hasBody(owner) || ts.isConstructorDeclaration(owner) || ts.isAccessor(owner)) return undefined;
  if (isAsync(owner)) return [];
  if (owner.type ?? owner.asteriskToken) return undefined;
  const first = owner.getChildren().find((child) => child.kind !== ts.SyntaxKind.SyntaxList && !ts.isJSDoc(child));
  // An arrow function with a bare parameter starts with the list that holds it.
  return [insert((ts.isArrowFunction(owner) || !first ? owner : first).getStart(), 'async ')];
}

function addAwait(node: ts.Node): Edit[] {
  if (ts.isLeftHandSideExpression(node)) return [insert(node.getStart(), 'await ')];
  return [insert(node.getStart(), 'await ('), insert(node.end, ')')];
}

/** `using` may not stand directly in a `case`, at the top of a script, or as the body of an `if` or a loop. */
function takesUsing(statement: ts.Node): boolean {
  const { parent } = statement;
  return ts.isBlock(parent) || (ts.isSourceFile(parent) && ts.isExternalModule(parent));
}

function unusedName(node: ts.Node, base: string): string {
  const { text } = node.getSourceFile();
  const scope = ts.findAncestor(node, hasBody)?.getText() ?? text;
  let name = base;
  for (let count = 2; new RegExp(`\\b${name}\\b`).test(scope); count++) name = `${base}${count}`;
  return name;
}

function rebind(list: ts.VariableDeclarationList, binder: Binder): Edit {
  const start = list.getStart();
  return { start, end: start + (/^\w+/.exec(list.getText())?.[0].length ?? 0), text: binder };
}

/** Whether a statement is just `name[Symbol.dispose]()`, or for `await using`, its awaited twin. */
function releases(project: Project, statement: ts.Statement | undefined, name: string, binder: Binder): boolean {
  if (!statement || !ts.isExpressionStatement(statement)) return false;
  const { expression } = statement;
  if (ts.isAwaitExpression(expression) !== (binder === 'await using')) return false;
  const call = ts.isAwaitExpression(expression) ? expression.expression : expression;
  if (!ts.isCallExpression(call) || !ts.isElementAccessExpression(call.expression)) return false;
  return (
    unwrap(call.expression.expression).getText() === name && isDisposeKey(project, call.expression.argumentExpression)
  );
}

/** Whether a `try` block's statements mean the same one level further out and less indented. */
function canUnwrap({ tryBlock, parent }: ts.TryStatement): boolean {
  const { text } = parent.getSourceFile();
  const outside = text.slice(parent.parent.pos, tryBlock.pos) + text.slice(tryBlock.end, parent.end);
  const words = new Set(outside.match(/[\p{ID_Continue}$]+/gu));
  let safe = true;
  walk(tryBlock, (node) => {
    if (ts.isTemplateLiteral(node) || ts.isStringLiteral(node)) safe &&= !node.getText().includes('\n');
    const declares = ts.isVariableDeclaration(node) || ts.isBindingElement(node) || ts.isDeclarationStatement(node);
    if (declares && node.name && ts.isIdentifier(node.name)) safe &&= !words.has(node.name.text);
  });
  return safe;
}

/** Removes a `finally` that ends the block and only releases the guard, which is exactly what `using` does. */
function dropFinally(project: Project, statement: ts.Statement, name: string, binder: Binder): Edit | undefined {
  if (!ts.isBlock(statement.parent)) return undefined;
  const [previous, last] = statement.parent.statements.slice(-2);
  if (previous !== statement || !last || !ts.isTryStatement(last) || last.finallyBlock?.statements.length !== 1)
    return undefined;
  if (!releases(project, last.finallyBlock.statements[0], name, binder)) return undefined;
  const { text } = last.getSourceFile();
  const kept = last.catchClause ?? last.tryBlock;
  if (/\/[/*]/.test(text.slice(kept.end, last.end))) return undefined;
  if (last.catchClause) return { start: kept.end, end: last.end, text: '' };
  if (!canUnwrap(last)) return { ...spanOf(last), text: kept.getText() };
  const inner = kept.getText().slice(1, -1);
  const outerIndent = /[ \t]*$/.exec(inner)?.[0] ?? '';
  const innerIndent = /\n([ \t]*)\S/.exec(inner)?.[1] ?? outerIndent;
  return { ...spanOf(last), text: inner.replaceAll(`\n${innerIndent}`, `\n${outerIndent}`).trim() };
}

/** Whether a use of a guard is over when its block ends, and leaves the release to others. */
function endsWithScope(project: Project, use: ts.Node, declared: ts.Node): boolean {
  if (ts.findAncestor(use, ts.isFunctionLike) !== ts.findAncestor(declared, ts.isFunctionLike)) return false;
  const { parent } = outermost(use);
  if (ts.isElementAccessExpression(parent)) return !isDisposeKey(project, parent.argumentExpression);
  const isTest = ts.isIfStatement(parent) || ts.isPrefixUnaryExpression(parent) || ts.isVoidExpression(parent);
  return isTest || ts.isPropertyAccessExpression(parent);
}

function suggest(messageId: string, binder: Binder, edits: Edit[]): Repair {
  const suggestion: Suggestion = { messageId, data: { binder }, edits };
  return { suggestions: [suggestion] };
}

function bindVariable(project: Project, declaration: ts.VariableDeclaration, binder: Binder, awaits: Edit[]): Repair {
  const { name, parent: list, initializer } = declaration;
  if (!ts.isVariableDeclarationList(list) || list.declarations.length > 1) return {};
  const statement = list.parent;
  const isLoop = ts.isForOfStatement(statement);
  if (!isLoop && !(ts.isVariableStatement(statement) && takesUsing(statement) && !statement.modifiers)) return {};

  if (!ts.isIdentifier(name)) {
    if (isLoop || !initializer || awaits.length > 0) return {};
    const guard = unusedName(statement, 'guard');
    const gap =
      /\r?\n[ \t]*$/.exec(statement.getSourceFile().text.slice(statement.pos, statement.getStart()))?.[0] ?? ' ';
    const binding = insert(statement.getStart(), `${binder} ${guard} = ${initializer.getText()};${gap}`);
    return suggest('bind', binder, [binding, { ...spanOf(initializer), text: guard }]);
  }

  const uses = referencesTo(project, name);
  const scope = isLoop ? statement : statement.parent;
  if (uses.some((use) => isWritten(use) || use.pos < scope.pos || use.end > scope.end)) return {};
  const edits = [rebind(list, binder), ...awaits];
  const cleanup = !isLoop && awaits.length === 0 && dropFinally(project, statement, name.text, binder);
  if (cleanup) return { fix: [...edits, cleanup] };
  if (awaits.length === 0 && uses.every((use) => endsWithScope(project, use, statement))) return { fix: edits };
  // `using` would hand the caller a guard that is already released.
  return uses.some((use) => ts.isReturnStatement(outermost(use).parent)) ? {} : suggest('bind', binder, edits);
}

/** How to bind a guard that goes to a plain variable, or nowhere. */
export function repairUnbound(project: Project, { node, awaited }: Destination, { binder }: Guard): Repair {
  const asyncEdits = awaited && binder === 'using' ? [] : allowAwait(node);
  if (!asyncEdits) return {};
  const awaits = [...asyncEdits, ...(awaited ? [] : addAwait(node))];
  const { parent } = node;
  if (ts.isVariableDeclaration(parent)) return bindVariable(project, parent, binder, awaits);
  if (!ts.isExpressionStatement(parent) || !takesUsing(parent)) return {};
  return suggest('bind', binder, [insert(node.getStart(), `${binder} ${unusedName(node, '_held')} = `), ...awaits]);
}

/** How to await a promised guard that is already bound. */
export function repairAwait(node: ts.Node): Repair {
  const asyncEdits = allowAwait(node);
  return asyncEdits ? { suggestions: [{ messageId: 'addAwait', edits: [...asyncEdits, ...addAwait(node)] }] } : {};
}

/** How to turn `using` into `await using`. */
export function repairBinder(list: ts.Node): Repair {
  const asyncEdits = allowAwait(list);
  return asyncEdits ? suggest('bind', 'await using', [...asyncEdits, insert(list.getStart(), 'await ')]) : {};
}
