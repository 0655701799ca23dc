import { ts } from 'ts-morph';
import { erase, insert, replace, type Edit } from '../edits.js';
import { Obstacle } from '../rewrite.js';
import { findAll, isAssignment, isInlineFunction, symbolOf } from '../syntax.js';
import type { LockClass } from './libraries.js';

/** A call of one of a lock's methods. */
export interface Operation {
  readonly lock: LockClass;
  readonly member: ts.PropertyAccessExpression;
  readonly call: ts.CallExpression;
}

/** Whether evaluating an expression earlier, later or not at all makes no difference that could be seen. */
export function isPlain(node: ts.Node): boolean {
  const isLiteral = ts.isLiteralExpression(node) || (node.getChildCount() === 0 && ts.isExpression(node));
  return isLiteral || (ts.isPropertyAccessExpression(node) && isPlain(node.expression));
}

/** The new name of a waiting method, after `permits(weight)` when the call has a weight at `index`. */
export function methodFor({ lock, call }: Operation, index: number, name: string): string {
  const weight = lock.weighted ? call.arguments[index] : undefined;
  const priority = call.arguments[index + Number(Boolean(lock.weighted))];
  if (priority) throw new Obstacle(priority, 'it is asked for with a priority, and our locks serve in order');
  if (weight && findAll(weight, (node) => ts.isAwaitExpression(node) || ts.isSpreadElement(node)).length > 0) {
    throw new Obstacle(weight, 'its weight cannot be moved');
  }
  return weight ? `permits(${weight.getText()}).${name}` : name;
}

/** Whether a name always stands for one function, whose parameters can be seen. */
function isFixedFunction(declaration: ts.Declaration): boolean {
  if (!ts.isVariableDeclaration(declaration)) return !ts.isParameter(declaration) && !ts.isBindingElement(declaration);
  return declaration.initializer !== undefined && isInlineFunction(declaration.initializer);
}

/** `withLock` passes a guard, which the old callback must not get. */
function adaptCallback(checker: ts.TypeChecker, { lock }: Operation, callback: ts.Expression): Edit[] {
  const takesArguments = checker
    .getTypeAtLocation(callback)
    .getCallSignatures()
    .some(({ parameters }) => parameters.length > 0);
  if (takesArguments && lock.becomes !== 'Mutex') {
    throw new Obstacle(callback, `its callback takes ${lock.weighted ? "the semaphore's value" : '`done`'}`);
  }
  const declaration = ts.isIdentifier(callback) ? symbolOf(checker, callback)?.valueDeclaration : undefined;
  const isOpaque = takesArguments || Boolean(declaration && !isFixedFunction(declaration));
  if (!isOpaque) return [];
  const isReassigned = (): boolean =>
    findAll(callback.getSourceFile(), isAssignment).some(
      ({ left }) => symbolOf(checker, left)?.valueDeclaration === declaration,
    );
  if (isInlineFunction(callback) || !declaration || isReassigned()) {
    if (takesArguments) throw new Obstacle(callback, 'its callback would be given the guard as an argument');
    return [];
  }
  return [insert(callback, callback.getStart(), '() => '), insert(callback, callback.end, '()')];
}

/** `lock.acquire(key, callback)` becomes `lock.for(key).withLock(callback)`. */
function rewriteKeyedRun(checker: ts.TypeChecker, operation: Operation): Edit[] {
  const { member, call } = operation;
  const [key, callback, extra] = call.arguments;
  if (!key || !callback) throw new Obstacle(call, 'its arguments cannot be read here');
  if (extra) throw new Obstacle(extra, 'a request has options or a completion callback');
  const keyType = checker.getTypeAtLocation(key);
  if (keyType.flags & ts.TypeFlags.Any || !checker.isTypeAssignableTo(keyType, checker.getStringType())) {
    throw new Obstacle(key, 'a key may be an array, which async-lock takes in another order than `lockAll`');
  }
  const typeArguments = call.typeArguments ? `<${call.typeArguments.map((each) => each.getText()).join(', ')}>` : '';
  const gap = call.getSourceFile().text.slice(key.end, callback.getStart());
  return [
    replace(
      member.name,
      'for(',
      member.name.getStart(),
      /\/[/*]/.test(key.getFullText().slice(0, key.getLeadingTriviaWidth())) ? call.arguments.pos : key.getStart(),
    ),
    replace(call, `).withLock${typeArguments}(${gap.replace(/,[ ]?/, '')}`, key.end, callback.getStart()),
    ...adaptCallback(checker, operation, callback),
  ];
}

/** Rewrites a call that runs a callback under the lock. */
export function rewriteRun(checker: ts.TypeChecker, operation: Operation): Edit[] {
  if (operation.lock.becomes === 'KeyedMutex') return rewriteKeyedRun(checker, operation);
  const { member, call } = operation;
  const [callback, weight] = call.arguments;
  if (!callback || ts.isSpreadElement(callback)) throw new Obstacle(call, 'its arguments cannot be read here');
  return [
    replace(member.name, methodFor(operation, 1, 'withLock')),
    ...adaptCallback(checker, operation, callback),
    ...(weight ? [erase(weight, callback.end, weight.end)] : []),
  ];
}

/** Rewrites a call such as `isLocked()`, which is a property here. */
export function rewriteQuery({ member, call }: Operation, property: string): Edit[] {
  return [replace(member.name, property, member.name.getStart(), call.end)];
}
