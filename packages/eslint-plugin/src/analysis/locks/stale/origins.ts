import ts from 'typescript';
import type { Project } from '../../project.js';
import { hasBody, isAssignment, outermost, unwrap, type Body } from '../../syntax.js';
import { Operations } from '../catalog/operations.js';
import { DeclaredCallees } from '../declared-callees.js';
import { Constants } from '../identity/constants.js';
import { extend, type Step } from '../identity/path.js';
import { Paths } from '../identity/paths.js';
import { outerDeclarationOf, Variables } from '../identity/variables.js';
import {
  contains,
  declaredName,
  isScope,
  isThis,
  nameOf,
  receiverOf,
  resultsOf,
  scopeOf,
  settled,
  walkOwn,
} from '../shapes.js';
import { Accesses, restate, type Access } from './accesses.js';

/** A read that a value was computed from. While `exact`, the value is still what was read, so its parts are too. */
interface Read extends Access {
  readonly exact: boolean;
}

/** What a value was computed from. */
export interface Origin {
  readonly reads: readonly Read[];
  readonly parameters: readonly ts.Node[];
}

/** A value that comes from no protected data and no parameter. */
export const NONE: Origin = { reads: [], parameters: [] };
const TAKES_OUT = /^(?:pop|shift|splice|replace|delete)$/;
const COPIES = /^(?:structuredClone|freeze)$/;
const MAX_DEPTH = 64;
const MAX_READS = 32;

/** The origin of a value that is made of several. It is `exact` when it is one of them, unchanged. */
export function union(origins: readonly Origin[], exact = false): Origin {
  const some = origins.filter((origin) => origin !== NONE);
  if (some.length === 0) return NONE;
  const reads = [...new Set(some.flatMap((origin) => origin.reads))].slice(0, MAX_READS);
  return {
    reads: exact ? reads : reads.map((read) => (read.exact ? { ...read, exact } : read)),
    parameters: [...new Set(some.flatMap((origin) => origin.parameters))],
  };
}

function exactly(accesses: readonly Access[]): Origin {
  return accesses.length > 0 ? { reads: accesses.map((access) => ({ ...access, exact: true })), parameters: [] } : NONE;
}

/** Traces values back to the reads of protected data that they come from, through variables, callbacks and helpers. */
export class Origins {
  readonly #project: Project;
  readonly #paths: Paths;
  readonly #variables: Variables;
  readonly #accesses: Accesses;
  readonly #known = new Map<ts.Node, Origin>();
  #depth = 0;

  constructor(project: Project) {
    this.#project = project;
    this.#paths = project.use(Paths);
    this.#variables = project.use(Variables);
    this.#accesses = project.use(Accesses);
  }

  of(expression: ts.Expression): Origin {
    const node = settled(expression);
    const known = this.#known.get(node);
    if (known ?? this.#depth > MAX_DEPTH) return known ?? NONE;
    // Ends the cycle of a variable that is computed from itself.
    this.#known.set(node, NONE);
    this.#depth++;
    const origin = this.#trace(node);
    this.#depth--;
    this.#known.set(node, origin);
    return origin;
  }

  #trace(node: ts.Expression): Origin {
    if (ts.isIdentifier(node)) return this.#variable(node);
    if (ts.isCallExpression(node)) return this.#call(node);
    if (hasBody(node)) return this.#results(node);
    const receiver = receiverOf(node);
    if (receiver) {
      const name = nameOf(node);
      const key =
        ts.isElementAccessExpression(node) && name === undefined && this.#paths.keyOf(node.argumentExpression);
      return this.#part(node, receiver, key ? { key } : { name: name ?? '', declaration: undefined });
    }
    if (ts.isConditionalExpression(node)) return union([this.of(node.whenTrue), this.of(node.whenFalse)], true);
    if (ts.isBinaryExpression(node) && /^(?:\?\?|\|\|)$/.test(node.operatorToken.getText()))
      return union([this.of(node.left), this.of(node.right)], true);
    const parts: Origin[] = [];
    const collect = (child: ts.Node): void => {
      if (ts.isPropertyAssignment(child)) collect(child.initializer);
      else if (ts.isExpression(child) && !ts.isSpreadElement(child)) parts.push(this.of(child));
      else if (!ts.isTypeNode(child) && !isScope(child)) ts.forEachChild(child, collect);
    };
    if (!ts.isClassLike(node) && !ts.isVoidExpression(node)) ts.forEachChild(node, collect);
    return union(parts);
  }

  #results(body: Body): Origin {
    return union(
      resultsOf(body).map((result) => this.of(result)),
      true,
    );
  }

  /** A member or item: of a copy that was read earlier, or of the live data. */
  #part(node: ts.Expression, whole: ts.Expression, step: Step): Origin {
    const written = this.#writtenPart(whole, step);
    if (written) return this.of(written);
    const origin = isThis(whole) ? NONE : this.of(whole);
    const live = this.#accesses.mayBeLocked(node)
      ? this.#accesses.at(node, extend(this.#paths.of(whole), step, node))
      : [];
    const isSameHold = (read: Read): boolean => live.some((each) => each.hold === read.hold);
    if (origin.reads.every(isSameHold) && live.length > 0)
      return union([exactly(live), { reads: [], parameters: origin.parameters }], true);
    return narrow(origin, step, node);
  }

  /** What the source gives one member of an object or list that it spells out, or of `Promise.all` over such a list. */
  #writtenPart(whole: ts.Expression | undefined, step: Step): ts.Expression | undefined {
    const constants = this.#project.use(Constants);
    let source = whole && settled(constants.sourceOf(whole));
    if (source && ts.isCallExpression(source) && nameOf(source.expression) === 'all') source = source.arguments[0];
    if (source && step.key && ts.isArrayLiteralExpression(source) && !source.elements.some(ts.isSpreadElement)) {
      return source.elements[Number(step.key[0])];
    }
    const isObject = source && !step.key && ts.isObjectLiteralExpression(source);
    const property = isObject && constants.propertyOf(source, step.name);
    return typeof property === 'object' ? property : undefined;
  }

  /** What an assignment gives one of its targets, which may stand in a pattern. */
  #assigned(target: ts.Expression, assignment: ts.BinaryExpression): Origin {
    const slot = outermost(target).parent;
    if (slot === assignment) return this.of(assignment.right);
    const name = slot.parent === assignment.left ? declaredName(slot) : undefined;
    if (name !== undefined) return this.#part(target, assignment.right, { name, declaration: undefined });
    const index = slot === assignment.left && ts.isArrayLiteralExpression(slot) ? slot.elements.indexOf(target) : -1;
    return index < 0 ? NONE : this.#part(target, assignment.right, { key: [String(index)] });
  }

  #call(call: ts.CallExpression): Origin {
    const operation = this.#project.use(Operations).of(call);
    if (operation?.method === 'get' || operation?.method === 'update')
      return exactly([this.#accesses.whole(operation)]);
    if (operation) return operation.callback ? this.of(operation.callback) : NONE;
    const [name = '', receiver, [first]] = [nameOf(call.expression), receiverOf(call.expression), call.arguments];
    const helper = this.#accesses.helperAt(call);
    if (helper) {
      const result = this.#results(helper.body);
      const passed = result.parameters.flatMap(
        (each) => (each.parent === helper.body && helper.argumentFor(each)) || [],
      );
      const own =
        result.reads.length > 0 ? { reads: result.reads.map((read) => restate(read, helper)), parameters: [] } : NONE;
      return union([own, ...passed.map((each) => union([this.of(each)], hasBody(unwrap(each))))], true);
    }
    // What a wrapper's callback makes of the whole resource is known only where the callback is written.
    const callback = receiver ? undefined : this.#variables.declarationOf(call.expression);
    const lent = callback && ts.isParameter(callback) && first && this.#paths.of(first);
    if (lent && lent.loan && lent.steps.length <= lent.loan.depth + 1) return { reads: [], parameters: [callback] };
    if (receiver && TAKES_OUT.test(name) && call.arguments.length < (name === 'replace' ? 2 : Infinity)) return NONE;
    if (receiver && first && name === 'get') {
      return isDeletedAfter(call, receiver) ? NONE : this.#part(call, receiver, { key: this.#paths.keyOf(first) });
    }
    const inputs = [
      ...(receiver && !isThis(receiver) ? [receiver] : []),
      ...call.arguments.filter((each) => this.#reachesResult(each, call)),
    ];
    return union(
      inputs.map((each) => this.of(ts.isSpreadElement(each) ? each.expression : each)),
      COPIES.test(name),
    );
  }

  /** False for an old value that a function with visible source makes no part of its result. */
  #reachesResult(argument: ts.Expression, call: ts.CallExpression): boolean {
    if (call.arguments.some(ts.isSpreadElement) || this.of(argument).reads.length === 0) return true;
    const [body, other] = this.#project.use(DeclaredCallees).bodiesOf(call.expression);
    const parameter = body?.parameters[call.arguments.indexOf(argument)];
    return !body || !parameter || !!other || this.#results(body).parameters.includes(parameter);
  }

  #variable(use: ts.Identifier): Origin {
    const declaration = this.#variables.declarationOf(use);
    const outer = declaration && outerDeclarationOf(declaration);
    if (!declaration || !outer || !(ts.isVariableDeclaration(outer) || ts.isParameter(outer))) return NONE;
    const path = this.#paths.variable(declaration, use);
    if (ts.isParameter(outer) && path.loan) return exactly(this.#accesses.at(outer, path));
    const shared = path.root.node === declaration && !ts.isParameter(outer) ? this.#accesses.at(use, path) : [];
    if (shared.length > 0 || ts.isSourceFile(scopeOf(outer))) {
      if (shared.length > 0 || scopeOf(use) !== scopeOf(outer)) return exactly(shared);
    }

    const origins: Origin[] = [];
    for (const write of this.#variables.writesOf(declaration).toReversed()) {
      const assignment = ts.findAncestor(write, (each) => (ts.isStatement(each) ? 'quit' : isAssignment(each)));
      if (!assignment || !isAssignment(assignment) || !contains(assignment.left, write) || assignment.end > use.pos)
        continue;
      const replaces = assignment.operatorToken.kind === ts.SyntaxKind.EqualsToken;
      origins.push(union([this.#assigned(write, assignment)], replaces));
      // An assignment that every path to the use passes hides what came before.
      if (replaces && contains(assignment.parent.parent, use) && ts.isBlock(assignment.parent.parent))
        return union(origins, true);
    }
    return union([...origins, this.#declared(declaration)], true);
  }

  #declared(declaration: ts.Node): Origin {
    if (ts.isParameter(declaration)) {
      const promise = promiseBefore(declaration);
      return promise ? this.of(promise) : { reads: [], parameters: [declaration] };
    }
    if (ts.isVariableDeclaration(declaration)) {
      const loop = declaration.parent.parent;
      if (ts.isForOfStatement(loop)) return union([this.of(loop.expression)]);
      return declaration.initializer ? this.of(declaration.initializer) : NONE;
    }
    if (!ts.isBindingElement(declaration)) return NONE;
    const live = this.#accesses.at(declaration, this.#paths.variable(declaration, declaration));
    const step = stepTo(declaration);
    const holder = declaration.parent.parent;
    const source = ts.isParameter(holder) ? promiseBefore(holder) : holder.initializer;
    const written = step && !ts.isBindingElement(holder) && this.#writtenPart(source, step);
    if (written) return this.of(written);
    const whole = this.#declared(holder);
    if (live.length > 0 && whole.reads.every((read) => live.some((each) => each.hold === read.hold)))
      return { ...exactly(live), parameters: whole.parameters };
    return step ? narrow(whole, step, declaration) : union([whole]);
  }
}

/** The member or item that a part of a pattern takes. */
function stepTo(element: ts.BindingElement): Step | undefined {
  const { parent, propertyName, dotDotDotToken } = element;
  const name = propertyName ?? element.name;
  if (dotDotDotToken) return undefined;
  if (ts.isArrayBindingPattern(parent)) return { key: [String(parent.elements.indexOf(element))] };
  return ts.isIdentifier(name) ? { name: name.text, declaration: undefined } : undefined;
}

/** The promise whose value a parameter gets, as in `promise.then((value) => …)`. */
function promiseBefore(parameter: ts.ParameterDeclaration): ts.Expression | undefined {
  const callback = outermost(parameter.parent);
  const call = callback.parent;
  const isThen = ts.isCallExpression(call) && nameOf(call.expression) === 'then' && call.arguments[0] === callback;
  return isThen ? receiverOf(call.expression) : undefined;
}

function narrow(origin: Origin, step: Step, node: ts.Node): Origin {
  const reads = origin.reads.map((read) => (read.exact ? { ...read, place: extend(read.place, step, node) } : read));
  return origin === NONE ? NONE : { ...origin, reads };
}

/** A `get` and then a `delete` take an item out, and putting it back later loses nothing. */
function isDeletedAfter(get: ts.CallExpression, map: ts.Expression): boolean {
  let found = false;
  walkOwn(scopeOf(get), (node) => {
    if (found || node.end <= get.end) return false;
    found =
      ts.isCallExpression(node) &&
      nameOf(node.expression) === 'delete' &&
      receiverOf(node.expression)?.getText() === map.getText();
    return true;
  });
  return found;
}
