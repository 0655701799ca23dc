import ts from 'typescript';
import { excerptOf, spanOf, type Finding, type Pass } from '../../finding.js';
import type { Project } from '../../project.js';
import { hasBody, isAssignment, outermost, unwrap } from '../../syntax.js';
import { isVaultsafe, Operations, type Operation } from '../catalog/operations.js';
import { DeclaredCallees } from '../declared-callees.js';
import { Summaries } from '../flow/summaries.js';
import { Variables } from '../identity/variables.js';
import {
  chainEndOf,
  contains,
  declaredName,
  hasModifier,
  isResult,
  nameOf,
  receiverOf,
  resultsOf,
  scopeOf,
  settled,
  type Scope,
} from '../shapes.js';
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

function basesOf({ action, subject }: Operation): ts.Expression[] {
  const list = unwrap(subject);
  return (action === 'lockAll' && ts.isArrayLiteralExpression(list) ? [...list.elements] : [subject]).map(baseOf);
}

/** Finds the locks that only one call can reach, and that therefore keep nobody out. */
class Check {
  readonly #operations: Operations;
  readonly #variables: Variables;

  constructor(private readonly project: Project) {
    this.#operations = project.use(Operations);
    this.#variables = project.use(Variables);
  }

  /** The node to report for a lock that nobody shares. */
  culpritOf(base: ts.Expression): ts.Node | undefined {
    if (this.#isNew(base)) return base;
    const declaration = nameOf(base) === undefined ? undefined : this.#variables.declarationOf(base);
    if (!declaration) return undefined;
    if (!ts.isVariableDeclaration(declaration) || ts.isSourceFile(scopeOf(declaration)))
      return this.#renewal(base, declaration);
    const value = this.#variables.onlyValueOf(declaration);
    const isOwn = value && value === declaration.initializer && (this.#isNew(value) || this.#isNeverStored(value));
    return isOwn && this.#staysAlone(declaration) ? declaration : undefined;
  }

  /** The assignment that gives a field or module variable a new lock, just before its only use. */
  #renewal(base: ts.Expression, declaration: ts.Node): ts.Node | undefined {
    const isClosed = ts.isVariableDeclaration(declaration)
      ? !hasModifier(declaration, ts.ModifierFlags.Export)
      : declaredName(declaration)?.startsWith('#') === true || hasModifier(declaration, ts.ModifierFlags.Private);
    const [write] = isClosed ? this.#variables.writesOf(declaration) : [];
    const assignment = write?.parent;
    if (!assignment || !isAssignment(assignment) || assignment.operatorToken.getText() !== '=') return undefined;
    const home = scopeOf(base);
    const isEveryCall = hasBody(home) && !ts.isConstructorDeclaration(home) && assignment.parent.parent === home.body;
    const isOnlyUse = this.#variables.referencesOf(declaration).every((use) => use === write || use === base);
    const repeats = ts.findAncestor(base, (node) => ts.isIterationStatement(node, false));
    return isEveryCall && isOnlyUse && !repeats && assignment.end <= base.pos && this.#isNew(assignment.right)
      ? assignment
      : undefined;
  }

  /** `locks.get(key) ?? new Mutex()`, with a map of the file's own that nothing is ever put in. */
  #isNeverStored(expression: ts.Expression): boolean {
    const node = unwrap(expression);
    if (!ts.isBinaryExpression(node) || !/^(?:\?\?|\|\|)$/.test(node.operatorToken.getText())) return false;
    const map =
      ts.isCallExpression(node.left) && nameOf(node.left.expression) === 'get' && receiverOf(node.left.expression);
    const declaration = map && this.#variables.declarationOf(map);
    if (!declaration || hasModifier(declaration, ts.ModifierFlags.Export) || !this.#isNew(node.right)) return false;
    const made = this.#variables.onlyValueOf(declaration);
    const isRead = ({ parent }: ts.Node): boolean =>
      ts.isPropertyAccessExpression(parent) && /^(?:get|has|delete|size)$/.test(parent.name.text);
    return (
      !!made &&
      ts.isNewExpression(made) &&
      nameOf(made.expression) === 'Map' &&
      !made.arguments?.length &&
      this.#variables.referencesOf(declaration).every(isRead)
    );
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
      ? this.project.use(DeclaredCallees).bodiesOf(node.expression)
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
    const references = this.#variables.referencesOf(declaration);
    const repeats = (call: ts.Node): boolean => {
      const loop = ts.findAncestor(call, (node) => ts.isIterationStatement(node, false));
      return loop !== undefined && !contains(loop, declaration);
    };
    for (const reference of references) {
      const operation = this.#operationAt(reference);
      const member = outermost(reference).parent;
      if (!operation && !(ts.isExpression(member) && receiverOf(member) && STATUS.test(nameOf(member) ?? '')))
        return false;
      if (!this.#runsInLine(scopeOf(reference), home)) return false;
      if (!operation || operation.action === 'release') continue;
      const outer = chainEndOf(operation.call);
      const isWaitedFor = operation.synchronous || ts.isAwaitExpression(outer.parent) || isResult(outer);
      if (!isWaitedFor && (references.length > 1 || repeats(outer))) return false;
      if (operation.action === 'acquire' && !isVaultsafe(operation.library)) manual.push(operation.call);
    }
    // A releaser may be handed to a task, so a second acquisition may be waiting for that task.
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
      if (operation) return basesOf(operation).includes(reference) ? operation : undefined;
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
  const takers = operations.filter(({ action }) => action === 'run' || action === 'acquire' || action === 'lockAll');
  return takers.flatMap(basesOf).flatMap((base): Finding[] => {
    const key = ts.isIdentifier(base) ? project.use(Variables).declarationOf(base) : base;
    if (seen.has(key)) return [];
    seen.add(key);
    const culprit = check.culpritOf(base);
    return culprit
      ? [{ rule: 'no-unshared-lock', span: spanOf(culprit), messageId: 'unshared', data: { lock: excerptOf(base) } }]
      : [];
  });
};
