import ts from 'typescript';
import { cached } from '../../cached.js';
import type { Project } from '../../project.js';
import { hasBody, isAssignment, isAsync, unwrap, type Body } from '../../syntax.js';
import { STANDARD } from '../catalog/libraries.js';
import { Operations } from '../catalog/operations.js';
import { Packages } from '../catalog/packages.js';
import { DeclaredCallees } from '../declared-callees.js';
import { Summaries } from '../flow/summaries.js';
import { outerDeclarationOf, Variables } from '../identity/variables.js';
import { contains, nameOf, receiverOf, scopeOf, settled, walkOwn } from '../shapes.js';

const THROWS_ON_BAD_INPUT =
  /^(?:JSON\.parse|URL|RegExp|BigInt|decodeURI(?:Component)?|atob|structuredClone|assert(?:\.\w+)?|.*\.throwIfAborted|.*Sync)$/;
const LOGGING = /^(?:log|trace|debug|info|warn|error)$/;
const MAX_DEPTH = 3;

function onlyExpressionOf({ body }: Body): ts.Expression | undefined {
  if (!ts.isBlock(body)) return settled(body);
  const [statement, next] = body.statements;
  const isPlain = statement && !next && (ts.isReturnStatement(statement) || ts.isExpressionStatement(statement));
  return isPlain && statement.expression ? settled(statement.expression) : undefined;
}

/**
 * Tells which calls may throw in a correct program. In principle any call can, but a report about `map.set` or a
 * logger is one that nobody acts on.
 */
export class Throwing {
  readonly #project: Project;
  readonly #bodies = Array.from({ length: MAX_DEPTH + 1 }, () => new Map<Body, boolean>());

  constructor(project: Project) {
    this.#project = project;
  }

  mayThrow(call: ts.CallExpression | ts.NewExpression, depth = 0): boolean {
    const callee = unwrap(call.expression);
    const name = nameOf(callee) ?? '';
    const receiver = receiverOf(callee);
    if (receiver && LOGGING.test(name)) return false;
    if (ts.isCallExpression(call) && this.#project.use(Operations).of(call)) return false;
    const declaration = this.#project.use(Variables).declarationOf(callee);
    const owner = declaration && this.#project.use(Packages).of(declaration);
    if (owner === STANDARD || owner === '@types/node') {
      return THROWS_ON_BAD_INPUT.test(receiver ? `${nameOf(receiver) ?? ''}.${name}` : name);
    }
    if (ts.isNewExpression(call)) {
      const constructor =
        declaration && ts.isClassLike(declaration) && declaration.members.find(ts.isConstructorDeclaration);
      return !!constructor && !!constructor.body && this.#throws(constructor as Body, depth);
    }
    const bodies = this.#project.use(DeclaredCallees).bodiesOf(callee);
    if (bodies.length > 0) return bodies.some((body) => this.#throws(body, depth));
    // Code that cannot be seen is suspect where it is called under the lock. A promise rejects instead of throwing.
    return (
      depth === 0 &&
      !(declaration && this.#isReleaser(declaration)) &&
      !/^(?:emit|on|off|once)$/.test(name) &&
      !this.#project.checker.getTypeAtLocation(call).getProperty('then')
    );
  }

  /** Whether a variable is given what an acquisition gives. */
  #isReleaser(declaration: ts.Node): boolean {
    const outer = outerDeclarationOf(declaration);
    if (!ts.isVariableDeclaration(outer)) return false;
    const writes = this.#project.use(Variables).writesOf(declaration);
    const values = [outer.initializer, ...writes.map((write) => ts.findAncestor(write, isAssignment)?.right)];
    const summaries = this.#project.use(Summaries);
    return values.some((value) => value && summaries.factsOf(scopeOf(value))?.acquired.has(settled(value)));
  }

  /** Whether an `await` is of a sleep, or of a promise that has been given a handler for its failure. */
  neverRejects(suspension: ts.Node): boolean {
    const promise = ts.isAwaitExpression(suspension) && unwrap(suspension.expression);
    if (promise && this.#isSleep(promise)) return true;
    if (!promise || !ts.isCallExpression(promise)) return false;
    const name = nameOf(promise.expression);
    const handler = name === 'catch' && promise.arguments[0] && unwrap(promise.arguments[0]);
    return name === 'allSettled' || (!!handler && !/\bthrow\b|\breject\b/.test(handler.getText()));
  }

  /** `new Promise((resolve) => setTimeout(resolve, …))`, or a function that does nothing but give one. */
  #isSleep(promise: ts.Expression, isResult = false): boolean {
    if (ts.isCallExpression(promise) && !isResult) {
      const results = this.#project.use(DeclaredCallees).bodiesOf(promise.expression).map(onlyExpressionOf);
      return results.length > 0 && results.every((result) => result && this.#isSleep(result, true));
    }
    const [executor] =
      ts.isNewExpression(promise) && nameOf(promise.expression) === 'Promise' ? (promise.arguments ?? []) : [];
    const start = executor && hasBody(executor) && executor.parameters.length === 1 && onlyExpressionOf(executor);
    return !!start && ts.isCallExpression(start) && /^set(?:Timeout|Immediate)$/.test(nameOf(start.expression) ?? '');
  }

  #throws(body: Body, depth: number): boolean {
    const known = this.#bodies[depth];
    if (!known || isAsync(body) || body.asteriskToken) return false;
    return cached(known, body, () => {
      let found = false;
      walkOwn(body, (node) => {
        const { parent } = node;
        if (found || (ts.isTryStatement(parent) && parent.catchClause && contains(parent.tryBlock, node))) return false;
        found =
          ts.isThrowStatement(node) ||
          ((ts.isCallExpression(node) || ts.isNewExpression(node)) && this.mayThrow(node, depth + 1));
        return true;
      });
      return found;
    });
  }
}
