import ts from 'typescript';
import type { Project } from '../../project.js';
import { hasBody, isAssignment, isAsync, isUsing, outermost, type Body } from '../../syntax.js';
import { endsHold } from '../flow/calls.js';
import type { Facts, Hold } from '../flow/effects.js';
import { Summaries } from '../flow/summaries.js';
import { isConstant, Variables } from '../identity/variables.js';
import {
  declaredName,
  hasModifier,
  isResult,
  nameOf,
  namesIn,
  outermostSettled,
  receiverOf,
  scopeOf,
  type Scope,
} from '../shapes.js';

/** A lock that one function takes, and what in that function can end the hold. */
export interface Acquisition {
  readonly hold: Hold;
  /** The call; or the callback, for `acquire().then((release) => …)`. */
  readonly node: ts.Node;
  readonly scope: Scope;
  /** The variable that holds the releaser. */
  readonly variable: ts.Node | undefined;
  /** The calls that release it. */
  readonly releases: ReadonlySet<ts.Node>;
  /** The nodes at which other code gets the means to release it, and with them the duty. */
  readonly handovers: ReadonlySet<ts.Node>;
  /** The calls that take the same lock again. */
  readonly retakes: ReadonlySet<ts.Node>;
}

/** The function, directly inside `scope`, that a node lies in. */
function closureOf(node: ts.Node, scope: Scope): ts.Node | undefined {
  let closure: Scope | undefined;
  for (let each = scopeOf(node); each !== scope && !ts.isSourceFile(each); each = scopeOf(each)) closure = each;
  return closure;
}

/** `promise.then(release)` or `promise.catch(release)` alone: the lock stays held if the promise goes the other way. */
export function oneSidedChainOf(handover: ts.Node): ts.CallExpression | undefined {
  const call = outermost(handover).parent;
  if (!ts.isCallExpression(call) || call.arguments.length !== 1) return undefined;
  const name = nameOf(call.expression);
  const before = receiverOf(call.expression);
  const isHandled = before && ts.isCallExpression(before) && nameOf(before.expression) === 'catch';
  return name === 'catch' || (name === 'then' && !isHandled) ? call : undefined;
}

/** Whether a call is one of the plain statements of a function that has no other way out. */
function isCertainIn(call: ts.Node, closure: ts.Node): closure is Body {
  if (!hasBody(closure) || isAsync(closure) || closure.asteriskToken) return false;
  const { body } = closure;
  if (!ts.isBlock(body)) return body === call;
  return call.parent.parent === body && body.statements.every(ts.isExpressionStatement);
}

/** Gathers the acquisitions of one function, with each one's releases. */
export class Acquisitions {
  readonly #variables: Variables;
  readonly #releases = new Map<string, Set<ts.Node>>();
  readonly #takes = new Map<string, Set<ts.Node>>();
  readonly #closures = new Map<string, Set<ts.Node>>();

  /** @param inner the followed functions inside this one, which may release a lock by its method. */
  constructor(
    private readonly project: Project,
    private readonly scope: Scope,
    facts: Facts,
    inner: readonly Scope[],
  ) {
    this.#variables = project.use(Variables);
    const add = (map: Map<string, Set<ts.Node>>, id: string, node: ts.Node): unknown =>
      map.set(id, (map.get(id) ?? new Set()).add(node));
    for (const [call, paths] of facts.released) for (const { id } of paths) add(this.#releases, id, call);
    for (const [call, holds] of facts.acquired) for (const { path } of holds) add(this.#takes, path.id, call);
    for (const each of inner) {
      for (const { id } of project.use(Summaries).of(each).releases)
        add(this.#closures, id, closureOf(each, scope) ?? each);
    }
  }

  /** Undefined when the result goes straight to `using`, to the caller or to other code. */
  at(call: ts.Node, hold: Hold): Acquisition | undefined {
    const node = this.#awaitedAs(call);
    const receiver = this.#receiverOf(node, hold);
    if (receiver === 'elsewhere') return undefined;
    const none = new Set<ts.Node>();
    const releases = new Set<ts.Node>();
    const handovers = new Set(this.#closures.get(hold.path.id));
    const names = receiver ? [receiver] : [];
    for (const name of names) {
      for (const reference of this.#variables.referencesOf(name)) {
        const closure = closureOf(reference, this.scope);
        const use = this.#useOf(reference, hold);
        // `const unlock = release` and `const done = () => release()` are other names for the releaser.
        const value = closure ? typeof use === 'object' && isCertainIn(use, closure) && closure : reference;
        const holder = value && outermost(value).parent;
        const isName = holder && ts.isVariableDeclaration(holder) && ts.isIdentifier(holder.name);
        if (isName && isConstant(holder) && !isUsing(holder) && !names.includes(holder)) names.push(holder);
        else if (closure ?? use === 'handover') handovers.add(closure ?? reference);
        else if (typeof use === 'object') releases.add(use);
      }
    }
    const byMethod = this.#releases.get(hold.path.id) ?? none;
    const all = releases.size === 0 ? byMethod : byMethod.size === 0 ? releases : new Set([...releases, ...byMethod]);
    return {
      hold,
      node,
      scope: this.scope,
      variable: receiver,
      releases: all,
      handovers,
      retakes: this.#takes.get(hold.path.id) ?? none,
    };
  }

  /** For `const turn = mutex.acquire()`, the one `await turn` at which the hold starts. */
  #awaitedAs(call: ts.Node): ts.Node {
    const { parent } = call;
    const [use, other] = ts.isVariableDeclaration(parent) && !hasBody(call) ? this.#variables.referencesOf(parent) : [];
    return use && !other && ts.isAwaitExpression(use.parent) && scopeOf(use) === this.scope ? use : call;
  }

  #useOf(reference: ts.Expression, hold: Hold): ts.Node | 'handover' | undefined {
    const node = outermost(reference);
    const { parent } = node;
    if (ts.isCallExpression(parent) && parent.expression === node) return parent;
    if (ts.isExpression(parent) && receiverOf(parent) === node) {
      const call = outermost(parent).parent;
      const isCalled = ts.isCallExpression(call) && call.expression === outermost(parent);
      return !endsHold(nameOf(parent), hold) && nameOf(parent) !== 'bind'
        ? undefined
        : isCalled && nameOf(parent) !== 'bind'
          ? call
          : 'handover';
    }
    const isOperand =
      ts.isBinaryExpression(parent) && (parent.left === node || /^[!=]=/.test(parent.operatorToken.getText()));
    const isTested =
      ts.isIfStatement(parent) ||
      ts.isPrefixUnaryExpression(parent) ||
      ts.isTypeOfExpression(parent) ||
      ts.isVoidExpression(parent);
    const isChooser = ts.isConditionalExpression(parent) && parent.condition === node;
    return isOperand || isTested || isChooser || ts.isExpressionStatement(parent) ? undefined : 'handover';
  }

  /** The variable that gets the releaser. Undefined when there is none, and only a method can release. */
  #receiverOf(node: ts.Node, hold: Hold): ts.Node | undefined | 'elsewhere' {
    const isUseless = hold.library.releasedByMethod === true && hold.route.next === undefined;
    if (hasBody(node)) return isUseless ? undefined : this.#releaserIn(node.parameters[0]?.name);
    let value = outermostSettled(node);
    const isAwaited =
      hold.attempt ||
      ts.findAncestor(node, (each) => ts.isAwaitExpression(each) || (each === value && 'quit')) !== undefined;
    while (ts.isConditionalExpression(value.parent) && value.parent.condition !== value)
      value = outermost(value.parent);
    const { parent } = value;
    if (ts.isExpressionStatement(parent) || ts.isVoidExpression(parent)) return undefined;
    if (!isAwaited || isResult(value) || isUsing(parent)) return 'elsewhere';
    if (isUseless) return undefined;
    if (ts.isVariableDeclaration(parent)) return this.#releaserIn(parent.name);
    const target = isAssignment(parent) && this.#variables.declarationOf(parent.left);
    if (!target) return 'elsewhere';
    if (ts.isIdentifier(parent.left) && scopeOf(target) === this.scope) return target;
    // A private field that only this function uses is as good as a variable.
    const isPrivate = declaredName(target)?.startsWith('#') === true || hasModifier(target, ts.ModifierFlags.Private);
    const uses = isPrivate ? this.#variables.referencesOf(target) : [];
    return uses.length > 1 && uses.every((use) => scopeOf(use) === this.scope) ? target : 'elsewhere';
  }

  #releaserIn(name: ts.BindingName | undefined): ts.Node | undefined | 'elsewhere' {
    if (!name || ts.isIdentifier(name)) return name?.parent;
    const callable = namesIn(name).filter(
      (each) => this.project.checker.getTypeAtLocation(each).getCallSignatures().length > 0,
    );
    return callable.length > 1 ? 'elsewhere' : callable[0]?.parent;
  }
}
