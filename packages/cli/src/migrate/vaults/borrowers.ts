import { ts } from 'ts-morph';
import { isPrivate } from '../members.js';
import { callOf, hasModifier, isInlineFunction, outermost } from '../syntax.js';
import { coverOf, isOnThis, touchesOf, type Region } from './touches.js';

/** Whether a region stays open until a call's promise has settled. */
function waitsFor(call: ts.CallExpression, { opener }: Region): boolean {
  const { parent } = outermost(call);
  if (ts.isAwaitExpression(parent)) return true;
  const returnsFrom = ts.isReturnStatement(parent) ? ts.findAncestor(parent, ts.isFunctionLike) : parent;
  return returnsFrom === opener && isInlineFunction(opener);
}

function canTakeGuard(owner: ts.ClassLikeDeclaration, method: ts.MethodDeclaration): boolean {
  const isOverloaded = owner.members.some((each) => each !== method && each.name?.getText() === method.name.getText());
  const isPlain = !method.asteriskToken && !ts.getDecorators(method) && !hasModifier(method, ts.ModifierFlags.Static);
  const hasFixedParameters = method.parameters[0]?.name.getText() !== 'this' && !/\barguments\b/.test(method.getText());
  return isPrivate(method) && isPlain && hasFixedParameters && !isOverloaded;
}

/**
 * The private methods that run, from start to end, within the regions of one lock, as regions themselves. Their callers
 * can lend them the guard.
 */
export function borrowersOf(
  checker: ts.TypeChecker,
  owner: ts.ClassLikeDeclaration,
  regions: readonly Region[],
  isReachedOtherwise: (method: ts.MethodDeclaration) => boolean,
): Region[] {
  // The resource's type is declared beside the class, where type parameters are out of scope.
  if (!ts.isClassDeclaration(owner) || !owner.name || owner.typeParameters || regions.length === 0) return [];
  let borrowers = owner.members
    .filter(ts.isMethodDeclaration)
    .filter((method) => canTakeGuard(owner, method) && !isReachedOtherwise(method))
    .map((opener) => ({ opener, callers: [] as NonNullable<Region['callers']> }));

  for (let count = Infinity; borrowers.length < count;) {
    count = borrowers.length;
    const all = [...borrowers, ...regions];
    borrowers = borrowers.filter((borrower) => {
      const uses = touchesOf(checker, borrower.opener);
      const isAsync = hasModifier(borrower.opener, ts.ModifierFlags.Async);
      borrower.callers = uses.flatMap((use) => {
        const call = isOnThis(use) ? callOf(use) : undefined;
        const cover = coverOf(checker, use, all);
        const isWithin = call && cover.kind === 'direct' && (!isAsync || waitsFor(call, cover.region));
        return isWithin ? { call, region: cover.region } : [];
      });
      return uses.length > 0 && borrower.callers.length === uses.length;
    });
  }
  return borrowers;
}
