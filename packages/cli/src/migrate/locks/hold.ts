import { ts } from 'ts-morph';
import type { Edit } from '../edits.js';
import { Obstacle } from '../rewrite.js';
import { callOf, contains, findAll, isAssignment, isInlineFunction, outermost, usesOf } from '../syntax.js';
import type { LockClass } from './libraries.js';
import { isPlain, type Operation } from './operations.js';

/** A call that waits for a lock: one of the lock's own methods, or else a wrapper that returns its releaser. */
export interface Request {
  readonly lock: LockClass;
  readonly call: ts.CallExpression;
  /** Absent for a wrapper. */
  readonly operation?: Operation;
  /** Makes the call ask for a guard. Absent for a wrapper, which keeps its name. */
  readonly renaming?: Edit;
}

/** How an acquisition begins. */
export type Opening =
  /** `const release = await lock.acquire();`, or `await lock.acquire();` */
  | { readonly kind: 'statement'; readonly statement: ts.Statement }
  /** `let release; try { release = await lock.acquire(); …` */
  | { readonly kind: 'late'; readonly statement: ts.Statement; readonly declaration: ts.Statement }
  /** `lock.acquire().then(async (release) => { … })` */
  | {
      readonly kind: 'then';
      readonly then: ts.CallExpression;
      readonly callback: ts.ArrowFunction | ts.FunctionExpression;
    };

/** One acquisition, with the `finally` that ends it. */
export interface Hold {
  readonly opening: Opening;
  /** The statements between the acquisition and the `try`. */
  readonly prelude: readonly ts.Statement[];
  readonly attempt: ts.TryStatement & { readonly finallyBlock: ts.Block };
  /** The statement of the `finally` that releases. */
  readonly release: ts.Statement;
  /** The statements of the prelude that release just before they leave. */
  readonly earlyReleases: readonly ts.Statement[];
}

export function statementsBeside(statement: ts.Statement): readonly ts.Statement[] {
  return (statement.parent as Partial<ts.Block>).statements ?? [];
}

/** The opening of an acquisition, and the name or pattern that receives its result. */
function openingOf(checker: ts.TypeChecker, { call }: Request): [Opening, ts.BindingName | undefined] {
  const { parent } = outermost(call);
  const then = ts.isPropertyAccessExpression(parent) && parent.name.text === 'then' ? callOf(parent) : undefined;
  const [callback, onFailure] = then?.arguments ?? [];
  if (then && callback && !onFailure && isInlineFunction(callback))
    return [{ kind: 'then', then, callback }, callback.parameters[0]?.name];

  const holder = ts.isAwaitExpression(parent) ? parent.parent : undefined;
  if (holder && ts.isExpressionStatement(holder)) return [{ kind: 'statement', statement: holder }, undefined];
  if (holder && ts.isVariableDeclaration(holder) && holder.parent.getChildAt(1).getChildCount() === 1) {
    const statement = holder.parent.parent;
    if (ts.isVariableStatement(statement) && !statement.modifiers)
      return [{ kind: 'statement', statement }, holder.name];
  }
  if (holder && isAssignment(holder) && ts.isExpressionStatement(holder.parent)) {
    const declared = checker.getSymbolAtLocation(holder.left)?.valueDeclaration;
    const block = holder.parent.parent;
    const declaration = declared?.parent.parent;
    if (
      declared &&
      ts.isVariableDeclaration(declared) &&
      declaration &&
      ts.isVariableStatement(declaration) &&
      ts.isTryStatement(block.parent)
    ) {
      const isBare =
        declaration.declarationList.declarations.length === 1 &&
        (!declared.initializer || isPlain(declared.initializer));
      const opensTry = block.parent.tryBlock.statements[0] === holder.parent;
      if (isBare && opensTry && declaration.parent === block.parent.parent)
        return [{ kind: 'late', statement: holder.parent, declaration }, declared.name];
    }
  }
  const isReturned = ts.isReturnStatement(holder ?? parent) || ts.isArrowFunction(holder ?? parent);
  throw new Obstacle(
    call,
    isReturned ? 'its releaser is returned to the caller' : 'it is not taken by a statement of its own',
  );
}

/** The statement that is nothing but this call, or `if (release) release();`. */
function statementOf(call: ts.Node | undefined): ts.Statement | undefined {
  const statement = call?.parent;
  if (!statement || !ts.isExpressionStatement(statement)) return undefined;
  const branch =
    ts.isBlock(statement.parent) && statement.parent.statements.length === 1 ? statement.parent : statement;
  const test = branch.parent;
  const isNullCheck =
    ts.isIfStatement(test) &&
    !test.elseStatement &&
    test.expression.getText() === (call as ts.CallExpression).expression.getText();
  return isNullCheck ? test : statement;
}

/** The statements that release this acquisition. Any other use of its result is an obstacle. */
function releasesOf(
  checker: ts.TypeChecker,
  { lock, call, operation }: Request,
  opening: Opening,
  result: ts.BindingName | undefined,
): ts.Statement[] {
  const scope =
    opening.kind === 'then'
      ? opening.callback
      : (opening.kind === 'late' ? opening.declaration : opening.statement).parent;
  const receiver = operation && isPlain(operation.member.expression) ? operation.member.expression.getText() : '';
  const weight = lock.weighted ? (call.arguments[0]?.getText() ?? '') : undefined;
  const byMethod = findAll(scope, ts.isCallExpression).filter(({ expression, arguments: [given], pos }) => {
    const isRelease =
      ts.isPropertyAccessExpression(expression) &&
      expression.name.text === 'release' &&
      expression.expression.getText() === receiver;
    return isRelease && pos > call.pos && (weight === undefined || weight === (given?.getText() ?? ''));
  });

  const names = result ? findAll(result, ts.isIdentifier) : [];
  const second = result && ts.isArrayBindingPattern(result) ? result.elements[1] : undefined;
  const releaser = lock.gives === 'releaser' ? result : second && ts.isBindingElement(second) ? second.name : undefined;
  const uses = names.flatMap((name) => usesOf(checker, name, scope)).filter((use) => !contains(use.parent, call));
  const byReleaser = uses.flatMap((use) =>
    use.text === releaser?.getText() ? (statementOf(callOf(outermost(use))) ?? []) : [],
  );
  const releases = byReleaser.length > 0 ? byReleaser : byMethod.flatMap((each) => statementOf(each) ?? []);
  const stray = uses.find((use) => !releases.some((release) => contains(release, use)));
  if (stray) throw new Obstacle(stray, `\`${stray.text}\` is used for more than releasing it`);
  return releases;
}

function isExit(node: ts.Node): boolean {
  return ts.isReturnStatement(node) || ts.isThrowStatement(node) || ts.isBreakOrContinueStatement(node);
}

/** The statements that leave the prelude: those of nested functions and loops stay inside it. */
function exitsOf(statement: ts.Statement): ts.Node[] {
  return findAll(statement, isExit).filter((exit) => {
    const isJump = ts.isBreakOrContinueStatement(exit) && !exit.label;
    const catches = (node: ts.Node): boolean =>
      ts.isFunctionLike(node) ||
      (isJump && (ts.isIterationStatement(node, false) || (ts.isSwitchStatement(node) && ts.isBreakStatement(exit))));
    const catcher = ts.findAncestor(exit, catches);
    return !catcher || !contains(statement, catcher);
  });
}

/** Each way out of the prelude must release first, and do nothing that could tell that it has. */
function earlyReleasesIn(prelude: readonly ts.Statement[], releases: readonly ts.Statement[]): ts.Statement[] {
  return prelude.flatMap(exitsOf).map((exit) => {
    const beside = statementsBeside(exit as ts.Statement);
    const previous = beside[beside.indexOf(exit as ts.Statement) - 1];
    if (!previous || !releases.includes(previous)) throw new Obstacle(exit, 'this way out leaves it held');
    const { expression } = exit as Partial<ts.ReturnStatement>;
    const isError = expression && ts.isNewExpression(expression) && (expression.arguments ?? []).every(isPlain);
    const isNested = ts.findAncestor(
      exit,
      (node) => ts.isTryStatement(node) && prelude.some((each) => contains(each, node)),
    );
    if (isNested ?? (expression && !isPlain(expression) && !isError))
      throw new Obstacle(exit, 'code runs between an early release and the way out');
    return previous;
  });
}

/** Recognises an acquisition whose release is in a `finally`, and throws an Obstacle for any other. */
export function holdOf(checker: ts.TypeChecker, request: Request): Hold {
  const [opening, result] = openingOf(checker, request);
  const all = releasesOf(checker, request, opening, result);
  const beside =
    opening.kind === 'then'
      ? ((opening.callback.body as Partial<ts.Block>).statements ?? [])
      : statementsBeside(opening.statement);
  const following =
    opening.kind === 'late'
      ? [opening.statement.parent.parent as ts.Statement]
      : opening.kind === 'then'
        ? beside
        : beside.slice(beside.indexOf(opening.statement) + 1);
  const releaseIn = (node: ts.Node): ts.Statement | undefined =>
    ts.isTryStatement(node) ? node.finallyBlock?.statements.find((each) => all.includes(each)) : undefined;
  const attempt = following.find(releaseIn) as Hold['attempt'] | undefined;
  const release = attempt && releaseIn(attempt);
  if (!attempt || !release) throw new Obstacle(request.call, 'no `finally` in the same block releases it');

  const prelude = following.slice(0, following.indexOf(attempt));
  const resource = prelude.find(
    (each) => ts.isVariableStatement(each) && each.declarationList.flags & ts.NodeFlags.Using,
  );
  if (resource) throw new Obstacle(resource, 'this is disposed after the release, and would be disposed before it');
  const earlyReleases = earlyReleasesIn(prelude, all);
  // A later `lock.release()` belongs to a later acquisition, and a later call of a spent releaser to none.
  const isOurs = (each: ts.Statement): boolean => each.pos < attempt.end || !each.getText().includes('.release(');
  const other = all.find((each) => isOurs(each) && each !== release && !earlyReleases.includes(each));
  if (other) throw new Obstacle(other, 'it is also released outside its `finally`');
  return { opening, prelude, attempt, release, earlyReleases };
}
