import ts from 'typescript';
import { cached } from '../cached.js';
import { Callees } from '../callees.js';
import { DeclaredCallees } from '../locks/declared-callees.js';
import type { Project } from '../project.js';
import { alternativesOf, isNothing, resultsOf } from '../results.js';
import { isStandard } from '../safety/known-types.js';
import { ScopedTypes } from '../scoped.js';
import { hasBody, isUsing, outermost, unwrap, type Body } from '../syntax.js';
import { binderOf, stackOf, type Binder } from './disposal.js';

/** A scoped value that somebody must release. */
export interface Guard {
  readonly type: ts.Type;
  readonly binder: Binder;
  /** Whether it arrives in a promise. */
  readonly promised: boolean;
}

export type Invocation = ts.CallExpression | ts.NewExpression | ts.TaggedTemplateExpression;

/** How many wrappers deep a result is traced. Past that it counts as a new guard, which is reported unless bound. */
const MAX_DEPTH = 32;

/** The standard iterables that only show what somebody already holds. */
const COLLECTION = /^(?:Readonly)?(?:Array|Set|Map)(?:Iterator)?$|^Iterable(?:Iterator)?$/;

/** The standard methods that give nothing but a primitive, or what their receiver already holds. */
const QUERIES = /^(?:filter|find(?:Last)?(?:Index)?|some|every|forEach|sort|toSorted|push|set|add|stringify)$/;

export function isInvocation(node: ts.Node): node is Invocation {
  return ts.isCallExpression(node) || ts.isNewExpression(node) || ts.isTaggedTemplateExpression(node);
}

/** Tells the expressions that give a new guard from those that show one that is already held. */
export class Acquisitions {
  readonly #project: Project;
  readonly #checker: ts.TypeChecker;
  readonly #callees: Callees;
  readonly #guards = new Map<ts.Type, Guard | undefined>();

  constructor(project: Project) {
    this.#project = project;
    this.#checker = project.checker;
    this.#callees = project.use(Callees);
  }

  /** The guard that a value of this type is or promises. A scoped type with no dispose method can only be lent. */
  guardIn(type: ts.Type): Guard | undefined {
    return cached(this.#guards, type, () => {
      if (!(type.flags & ts.TypeFlags.StructuredOrInstantiable)) return undefined;
      const promised = (type.isUnion() ? type.types : [type]).some((member) => member.getProperty('then'));
      const awaited = promised ? this.#checker.getAwaitedType(type) : type;
      const binder = awaited && this.#project.use(ScopedTypes).accessOf(awaited) && binderOf(this.#checker, awaited);
      return binder ? { type: awaited, binder, promised } : undefined;
    });
  }

  /** The new guard that a call, `new` or getter gives. */
  acquiredBy(node: ts.Expression): Guard | undefined {
    if (this.#isQuery(node)) return undefined;
    const type = this.#checker.getTypeAtLocation(node);
    const guard = this.guardIn(type);
    if (!guard) return this.#disguisedIn(node, type);
    return this.#isHeld(node, []) ? undefined : guard;
  }

  /** The new guard that each call of a function gives. */
  acquiredThrough(callback: ts.Expression): Guard | undefined {
    const [signature] = this.#checker.getTypeAtLocation(callback).getCallSignatures();
    const guard = signature && this.guardIn(signature.getReturnType());
    return guard && !this.#onlyShows(this.#callees.bodiesOf(callback), []) ? guard : undefined;
  }

  /** Whether a method's call only gives its receiver back, as a fluent one does. */
  returnsReceiver(call: ts.CallExpression, receiver: ts.Node): boolean {
    return (
      this.#checker.getTypeAtLocation(call) === this.#checker.getTypeAtLocation(receiver) && this.#handsBack(call, [])
    );
  }

  /** The guard from a wrapper that is declared to return a plain `Disposable`. */
  #disguisedIn(node: ts.Expression, type: ts.Type): Guard | undefined {
    const promised = type.getSymbol()?.name === 'Promise';
    const given = (promised ? this.#checker.getAwaitedType(type) : undefined) ?? type;
    const isPlain = /^(?:Async)?Disposable$/.test(given.getSymbol()?.name ?? '');
    const binder = isPlain && binderOf(this.#checker, given);
    if (!binder || !ts.isCallExpression(node)) return undefined;
    const acquires = (result: ts.Expression): boolean =>
      this.guardIn(this.#checker.getTypeAtLocation(result)) !== undefined && !this.#isHeld(result, []);
    return this.#sourceOf(node).flatMap(resultsOf).some(acquires) ? { type: given, binder, promised } : undefined;
  }

  /** Spares the checker a generic call with a callback, which is the costliest kind. */
  #isQuery(node: ts.Expression): boolean {
    const callee = ts.isCallExpression(node) && node.expression;
    if (!callee || !ts.isPropertyAccessExpression(callee) || !QUERIES.test(callee.name.text)) return false;
    return isStandard(this.#project, this.#project.use(DeclaredCallees).symbolOf(callee));
  }

  /** Whether each item of an iterable is new, as a reader's chunks are and an array's items are not. */
  iteratesNewItems(iterable: ts.Expression): boolean {
    const node = unwrap(iterable);
    const type = this.#checker.getApparentType(this.#checker.getTypeAtLocation(node));
    if (this.#checker.isArrayLikeType(type)) return false;
    const symbol = type.getSymbol();
    const isCall = ts.isCallExpression(node);
    if (symbol && COLLECTION.test(symbol.name) && isStandard(this.#project, symbol) && !isCall) return false;
    return !isCall || !this.#handsBack(node, []);
  }

  /** Whether a call may give nothing because the lock was busy, as `tryLock` and its wrappers do. */
  isAttempt(node: ts.Expression, callers: readonly Body[] = []): boolean {
    if (!ts.isCallExpression(node)) return false;
    const bodies = this.#sourceOf(node);
    if (bodies.length === 0) {
      // The signature of `mutex?.lock()` has the chain's own undefined added, which the callee's type does not.
      const callee = this.#checker.getTypeAtLocation(node.expression).getNonNullableType();
      const signature = ts.isOptionalChain(node)
        ? callee.getCallSignatures()[0]
        : this.#checker.getResolvedSignature(node);
      const type = signature && this.guardIn(signature.getReturnType())?.type;
      return Boolean(
        type?.isUnion() && type.types.some((each) => each.flags & (ts.TypeFlags.VoidLike | ts.TypeFlags.Null)),
      );
    }
    return bodies.some(
      (body) =>
        !callers.includes(body) &&
        callers.length < MAX_DEPTH &&
        resultsOf(body)
          .flatMap(alternativesOf)
          .some((result) => !hasFallback(result) && this.isAttempt(result, [...callers, body])),
    );
  }

  /** Whether a call's result is always the argument at `index`, as a `required(value)` helper's is. */
  passesThrough(call: ts.CallExpression, index: number): boolean {
    const bodies = this.#sourceOf(call);
    const returnsIt = (body: Body): boolean => {
      const parameter = body.parameters[index];
      const results = resultsOf(body).flatMap(alternativesOf);
      return results.length > 0 && results.every((each) => parameter && this.#declarationOf(each) === parameter);
    };
    return bodies.length > 0 && bodies.every(returnsIt);
  }

  /** A library's method is what its declaration says, whichever mocks of it the program holds. */
  #sourceOf(call: ts.CallExpression): readonly Body[] {
    const declaration = this.#checker.getResolvedSignature(call)?.declaration;
    return declaration?.getSourceFile().isDeclarationFile ? [] : this.#callees.bodiesOf(call.expression);
  }

  #declarationOf(node: ts.Expression): ts.Declaration | undefined {
    return ts.isIdentifier(node) ? this.#callees.symbolOf(node)?.valueDeclaration : undefined;
  }

  /** Whether an expression only shows a guard that somebody already holds. `route` is what is being traced. */
  #isHeld(expression: ts.Expression, route: readonly ts.Node[]): boolean {
    return alternativesOf(expression).every((node) => {
      if (isNothing(node) || route.includes(node)) return true;
      if (route.length > MAX_DEPTH) return false;
      const further = [...route, node];
      if (ts.isCallExpression(node)) return this.#handsBack(node, further);
      if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) {
        const getter = this.#callees.symbolOf(node)?.declarations?.find(ts.isGetAccessorDeclaration);
        return getter && hasBody(getter) ? this.#onlyShows([getter], further) : this.#isHeld(node.expression, further);
      }
      if (node.kind === ts.SyntaxKind.ThisKeyword) {
        return this.#project.use(ScopedTypes).accessOf(this.#checker.getTypeAtLocation(node)) !== undefined;
      }
      const declared = this.#declarationOf(node);
      const declaration =
        declared && ts.isBindingElement(declared) ? ts.walkUpBindingElementsAndPatterns(declared) : declared;
      if (!declaration || !ts.isVariableDeclaration(declaration))
        return Boolean(declaration && ts.isParameter(declaration));
      const loop = declaration.parent.parent;
      const source = ts.isForOfStatement(loop) ? loop.expression : declaration.initializer;
      if (isUsing(declaration)) return true;
      if (!source) return false;
      // A guard that is returned from its stack was moved out of it.
      return !stackOf(this.#checker, unwrap(source)) && this.#isHeld(source, further);
    });
  }

  #onlyShows(bodies: readonly Body[], route: readonly ts.Node[]): boolean {
    const results = bodies.flatMap(resultsOf);
    return results.length > 0 && results.every((result) => this.#isHeld(result, route));
  }

  #handsBack(call: ts.CallExpression, route: readonly ts.Node[]): boolean {
    const bodies = this.#sourceOf(call);
    if (bodies.length > 0) return this.#onlyShows(bodies, route);
    const declaration = this.#checker.getResolvedSignature(call)?.declaration;
    if (!declaration || ts.isJSDocSignature(declaration)) return false;
    if (declaration.type?.kind === ts.SyntaxKind.ThisType) return true;
    if (this.#project.program.isSourceFileDefaultLibrary(declaration.getSourceFile())) {
      return this.#standardHandsBack(call, route);
    }
    const result = this.#checker.getTypeAtLocation(call).getNonNullableType();
    const isArgument = (node: ts.Expression): boolean =>
      this.#checker.getTypeAtLocation(node).getNonNullableType() === result;
    return Boolean(declaration.typeParameters) && call.arguments.some(isArgument);
  }

  /** The standard library makes no guard. It only passes on those of its receiver, its arguments and its callbacks. */
  #standardHandsBack(call: ts.CallExpression, route: readonly ts.Node[]): boolean {
    const callee = unwrap(call.expression);
    if (!ts.isPropertyAccessExpression(callee)) return true;
    if (/^(?:call|apply)$/.test(callee.name.text)) return false;
    if (/^(?:catch|finally)$/.test(callee.name.text) && !this.#isHeld(callee.expression, route)) return false;
    const callbackAcquires = call.arguments.some((argument) => {
      const [signature] = this.#checker.getTypeAtLocation(argument).getCallSignatures();
      if (!signature || !this.guardIn(signature.getReturnType())) return false;
      return !this.#onlyShows(this.#callees.bodiesOf(argument), route);
    });
    if (callbackAcquires) return false;
    // Inside a wrapper, `this.#free.pop()` takes a guard out of a pool, and the caller holds nothing yet.
    const isInWrapper = route.length > 1;
    return !isInWrapper || [callee.expression, ...call.arguments].some((each) => this.#isHeld(each, route));
  }
}

/** Whether something stands in when an expression gives nothing, as after `??` or `||`. */
export function hasFallback(expression: ts.Node): boolean {
  for (let node = outermost(expression); ; node = outermost(node.parent)) {
    const { parent } = node;
    const kind = ts.isBinaryExpression(parent) && parent.operatorToken.kind;
    const isChoice = kind === ts.SyntaxKind.QuestionQuestionToken || kind === ts.SyntaxKind.BarBarToken;
    const { left, right } = parent as ts.BinaryExpression;
    if (isChoice && left === node && !isNothing(unwrap(right))) return true;
    if (!isChoice && !ts.isAwaitExpression(parent) && !ts.isConditionalExpression(parent)) return false;
  }
}
