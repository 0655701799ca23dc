import ts from 'typescript';
import { cached } from '../cached.js';
import { Callees } from '../callees.js';
import type { Project } from '../project.js';
import { referencesTo } from '../references.js';
import { ScopedReach } from '../scoped-reach.js';
import { ScopedTypes } from '../scoped.js';
import { hasBody, isUsing, unwrap, walk, type Body } from '../syntax.js';
import { TagReach } from '../tag-reach.js';
import { Builtins } from './builtins/table.js';
import { Contracts } from './calls/contracts.js';
import { isUpdate, loanAt } from './calls/lenders.js';
import type { Unit } from './model/run.js';

/** The unit whose execution evaluates a node. A constructor and the field initializers run as their class. */
function unitOf(node: ts.Node): Unit {
  const isUnit = (each: ts.Node): boolean =>
    hasBody(each) || ts.isPropertyDeclaration(each) || ts.isClassStaticBlockDeclaration(each) || ts.isSourceFile(each);
  const owner = ts.findAncestor(node.parent, isUnit) ?? node.getSourceFile();
  return (ts.isConstructorDeclaration(owner) || ts.isPropertyDeclaration(owner) ? owner.parent : owner) as Unit;
}

function mayBeObject(argument: ts.Expression): boolean {
  const node = unwrap(argument);
  return !ts.isStringLiteralLike(node) && !ts.isNumericLiteral(node) && !ts.isTemplateExpression(node);
}

/** Finds where a vault's data can first come into play. All other code is analysed only when such code calls it. */
export class LockSites {
  readonly #project: Project;
  readonly #checker: ts.TypeChecker;
  readonly #callees: Callees;
  readonly #scoped: ScopedTypes;
  readonly #wrappers = new Map<Body, { locks: boolean; passesTo: readonly Body[] }>();
  readonly #lends = new Map<Body, boolean>();

  constructor(project: Project) {
    this.#project = project;
    this.#checker = project.checker;
    this.#callees = project.use(Callees);
    this.#scoped = project.use(ScopedTypes);
  }

  /** The units of a file that have a lock site, and the functions around them, outermost first. */
  unitsIn(file: ts.SourceFile): Unit[] {
    const project = this.#project;
    const mayConsume =
      project.settings.functions.some(({ consumes }) => consumes) || project.use(TagReach).reaches(file, 'consumes');
    if (!mayConsume && !project.use(ScopedReach).reaches(file)) return [];
    const units = new Set<Unit>();
    walk(file, (node) => {
      if (ts.isTypeNode(node) || ts.isInterfaceDeclaration(node)) return false;
      const isCandidate = ts.isCallOrNewExpression(node) || isUsing(node);
      if (!isCandidate || units.has(unitOf(node)) || !this.#isSite(node)) return true;
      // A function around it may call it, and knows what it captures.
      for (let unit = unitOf(node); !units.has(unit); unit = unitOf(unit)) {
        units.add(unit);
        if (!ts.isFunctionLike(unit) || !ts.isFunctionLike(unitOf(unit))) break;
      }
      return true;
    });
    return [...units].sort((a, b) => a.pos - b.pos || b.end - a.end);
  }

  #isSite(node: ts.Node): boolean {
    if (!ts.isCallOrNewExpression(node)) return this.#opensGuard(node);
    if (!node.arguments?.some(mayBeObject)) return false;
    const { expression } = node;
    const contracts = this.#project.use(Contracts);
    if (ts.isNewExpression(node) || expression.kind === ts.SyntaxKind.SuperKeyword) {
      return (
        contracts.ofConstructor(this.#checker.getTypeAtLocation(expression)).consumes ||
        (node.arguments.some((argument) => this.#isCallback(unwrap(argument))) && this.#lendsGuard(node, undefined))
      );
    }
    const symbol = this.#callees.symbolOf(expression);
    if (contracts.ofFunction(symbol).consumes) return true;
    const callbacks = this.#callbacksOf(node);
    if (callbacks.length === 0) return false;
    const isConsuming = (callback: ts.Expression): boolean =>
      !hasBody(callback) && contracts.ofFunction(this.#callees.symbolOf(callback)).consumes;
    return (
      callbacks.some(isConsuming) ||
      this.#lendsGuard(node, symbol) ||
      this.#callees.bodiesOf(expression).some((body) => this.#isWrapper(body))
    );
  }

  #callbacksOf(call: ts.CallExpression): ts.Expression[] {
    return call.arguments.map(unwrap).filter((argument) => this.#isCallback(argument));
  }

  #isCallback(argument: ts.Expression): boolean {
    if (hasBody(argument)) return true;
    const mayBeFunction =
      ts.isIdentifier(argument) ||
      ts.isPropertyAccessExpression(argument) ||
      ts.isCallExpression(argument) ||
      ts.isConditionalExpression(argument);
    return mayBeFunction && this.#isFunction(argument);
  }

  #isFunction(node: ts.Node): boolean {
    return this.#checker.getTypeAtLocation(node).getNonNullableType().getCallSignatures().length > 0;
  }

  #lendsGuard(call: ts.CallExpression | ts.NewExpression, symbol: ts.Symbol | undefined): boolean {
    if (this.#project.use(Builtins).rowOf(symbol)) return false;
    const signature = this.#checker.getResolvedSignature(call);
    return (
      isUpdate(symbol) ||
      !!call.arguments?.some(
        (argument, index) =>
          signature && !this.#ignoresArguments(argument) && loanAt(this.#checker, this.#scoped, signature, index),
      )
    );
  }

  /** A guard that is acquired and never named again, as a mutex's usually is, gives no way to any data. */
  #opensGuard(node: ts.Node): boolean {
    if (!ts.isVariableDeclaration(node) || !isUsing(node)) return false;
    const { name, initializer } = node;
    const isAcquired = initializer && ts.isAwaitExpression(initializer) && ts.isCallExpression(initializer.expression);
    return !isAcquired || !ts.isIdentifier(name) || referencesTo(this.#project, name).length > 0;
  }

  #ignoresArguments(callback: ts.Expression): boolean {
    return ts.isArrowFunction(callback) && callback.parameters.length === 0;
  }

  /** Whether a function takes a callback and locks, itself or in a function that it passes a callback to. */
  #isWrapper(start: Body): boolean {
    return cached(this.#lends, start, () => {
      const seen = new Set([start]);
      for (const body of seen) {
        const { locks, passesTo } = cached(this.#wrappers, body, () => this.#inspect(body));
        if (locks || this.#lends.get(body)) return true;
        if (!this.#lends.has(body)) for (const next of passesTo) seen.add(next);
      }
      for (const body of seen) this.#lends.set(body, false);
      return false;
    });
  }

  #inspect(body: Body): { locks: boolean; passesTo: readonly Body[] } {
    const found = { locks: false, passesTo: [] as Body[] };
    if (!this.#project.use(ScopedReach).reaches(body.getSourceFile())) return found;
    walk(body, (node) => {
      found.locks ||= this.#opensGuard(node);
      if (!found.locks && ts.isCallExpression(node) && this.#callbacksOf(node).length > 0) {
        found.locks = this.#lendsGuard(node, this.#callees.symbolOf(node.expression));
        found.passesTo.push(...this.#callees.bodiesOf(node.expression));
      }
      return !found.locks;
    });
    return found;
  }
}
