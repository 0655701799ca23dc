import ts from 'typescript';
import { Callees } from '../../callees.js';
import { excerptOf, spanOf, type Finding, type Pass } from '../../finding.js';
import type { Project } from '../../project.js';
import { hasBody, outermost, unwrap } from '../../syntax.js';
import { isVaultsafe, Operations, type Operation } from '../catalog/operations.js';
import { Summaries } from '../flow/summaries.js';
import { Variables } from '../identity/variables.js';
import { contains, isResult, nameOf, receiverOf, resultsOf, scopeOf, settled, type Scope } from '../shapes.js';
import { Survey } from '../survey.js';

const VIEWS = /^(?:read|upgradable|permits|for)$/;
const STATUS = /^(?:isLocked|isBusy|acquired|available|waiters|name|id|getValue|nrWaiting)$/;

/** The lock behind `lock.read`, `lock.permits(2)` or `lock.for(key)`. */
function baseOf(subject: ts.Expression): ts.Expression {
  const node = unwrap(subject);
  const access = ts.isCallExpression(node) ? node.expression : node;
  const receiver = VIEWS.test(nameOf(access) ?? '') && receiverOf(access);
  return receiver ? baseOf(receiver) : node;
}

/** Finds the locks that only one call can reach, and that therefore keep nobody out. */
class Check {
  readonly #operations: Operations;
  readonly #variables: Variables;

  constructor(private readonly project: Project) {
    this.#operations = project.use(Operations);
    this.#variables = project.use(Variables);
  }

  /** The node to report for an operation on a lock that nobody shares. */
  culpritOf(operation: Operation): ts.Node | undefined {
    const base = baseOf(operation.subject);
    if (this.#isNew(base)) return base;
    const declaration = ts.isIdentifier(base) ? this.#variables.declarationOf(base) : undefined;
    if (!declaration || !ts.isVariableDeclaration(declaration) || ts.isSourceFile(scopeOf(declaration)))
      return undefined;
    const value = this.#variables.onlyValueOf(declaration);
    return value && value === declaration.initializer && this.#isNew(value) && this.#staysAlone(declaration)
      ? declaration
      : undefined;
  }

  /** Whether evaluating an expression makes a new lock each time. */
  #isNew(expression: ts.Expression, depth = 0): boolean {
    const node = settled(expression);
    if (depth > 4) return false;
    if (ts.isCallExpression(node) && node.arguments[0] && this.#operations.decoratorOf(node)) {
      return this.#isNew(node.arguments[0], depth + 1);
    }
    const isFactory = ts.isCallExpression(node) && /^Shared\w+\.create$/.test(node.expression.getText());
    if (ts.isNewExpression(node) || isFactory) {
      const library = this.#operations.libraryOf(this.project.checker.getTypeAtLocation(node));
      return library !== undefined && !library.external;
    }
    const getter = ts.isPropertyAccessExpression(node) && this.#variables.declarationOf(node);
    const bodies = ts.isCallExpression(node)
      ? this.project.use(Callees).bodiesOf(node.expression)
      : getter && ts.isGetAccessor(getter) && hasBody(getter)
        ? [getter]
        : [];
    const results = bodies.flatMap(resultsOf);
    return results.length > 0 && results.every((result) => this.#isNew(result, depth + 1));
  }

  /** Whether every use of a local lock is one that the declaring call waits for before it goes on. */
  #staysAlone(declaration: ts.VariableDeclaration): boolean {
    const home = scopeOf(declaration);
    const manual: ts.Node[] = [];
    for (const reference of this.#variables.referencesOf(declaration)) {
      const operation = this.#operationAt(reference);
      const member = outermost(reference).parent;
      if (!operation && !(ts.isExpression(member) && receiverOf(member) && STATUS.test(nameOf(member) ?? '')))
        return false;
      if (!this.#runsInLine(scopeOf(reference), home)) return false;
      if (!operation || operation.action === 'release') continue;
      const outer = outermost(operation.call);
      if (!operation.synchronous && !ts.isAwaitExpression(outer.parent) && !isResult(outer)) return false;
      if (operation.action === 'acquire' && !isVaultsafe(operation.library)) manual.push(operation.call);
    }
    // A releaser may be handed to a task, so a second acquisition may be waiting for that task.
    const repeats = (call: ts.Node): boolean => {
      const loop = ts.findAncestor(call, (node) => ts.isIterationStatement(node, false));
      return loop !== undefined && !contains(loop, declaration);
    };
    return manual.length <= 1 && !manual.some(repeats);
  }

  /** Whether a scope is `home`, or a lock's callback that `home` waits for. */
  #runsInLine(scope: Scope, home: Scope): boolean {
    if (scope === home) return true;
    if (!ts.isExpression(scope)) return false;
    const call = outermost(scope).parent;
    const isAwaited = this.project.use(Summaries).factsOf(scopeOf(scope))?.runs.has(scope) ?? false;
    const isDirect = ts.isAwaitExpression(outermost(call).parent) || isResult(outermost(call));
    const isLockCallback = ts.isCallExpression(call) && this.#operations.of(call) !== undefined;
    return isAwaited && isDirect && isLockCallback && this.#runsInLine(scopeOf(scope), home);
  }

  #operationAt(reference: ts.Expression): Operation | undefined {
    for (let node = outermost(reference), hops = 0; hops < 5; node = outermost(node.parent), hops++) {
      const operation = ts.isCallExpression(node) ? this.#operations.of(node) : undefined;
      if (operation) return baseOf(operation.subject) === reference ? operation : undefined;
      if (!ts.isExpression(node.parent)) break;
    }
    return undefined;
  }
}

/** Finds the locks that are made for one call and shared with nobody. */
export const unsharedLocks: Pass = (project, file) => {
  const operations = Survey.in(project, file).flatMap(([, facts]) => facts.operations);
  if (operations.length === 0) return [];
  const check = new Check(project);
  const seen = new Set<unknown>();
  return operations.flatMap((operation): Finding[] => {
    const base = baseOf(operation.subject);
    const key = ts.isIdentifier(base) ? project.use(Variables).declarationOf(base) : base;
    if (seen.has(key) || (operation.action !== 'run' && operation.action !== 'acquire')) return [];
    seen.add(key);
    const culprit = check.culpritOf(operation);
    return culprit
      ? [{ rule: 'no-unshared-lock', span: spanOf(culprit), messageId: 'unshared', data: { lock: excerptOf(base) } }]
      : [];
  });
};
