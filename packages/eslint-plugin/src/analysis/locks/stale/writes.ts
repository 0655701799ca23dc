import ts from 'typescript';
import type { Project } from '../../project.js';
import { hasBody, unwrap, walk } from '../../syntax.js';
import { Operations } from '../catalog/operations.js';
import { extend, type Step } from '../identity/path.js';
import { Paths } from '../identity/paths.js';
import { isScope, nameOf, receiverOf, resultsOf, scopeOf, walkOwn } from '../shapes.js';
import { Accesses, restate, type Access } from './accesses.js';
import { NONE, Origins, union, type Origin } from './origins.js';

/** A write that replaces protected data. */
export interface Write extends Access {
  readonly value: ts.Expression;
  readonly from: Origin;
}

const MAX_CALLS = 3;

/** Finds the writes to protected data, each with where its value comes from. */
export class Writes {
  readonly #project: Project;
  readonly #paths: Paths;
  readonly #accesses: Accesses;
  readonly #origins: Origins;
  readonly #writes = Array.from({ length: MAX_CALLS }, () => new Map<ts.Node, readonly Write[]>());

  constructor(project: Project) {
    this.#project = project;
    this.#paths = project.use(Paths);
    this.#accesses = project.use(Accesses);
    this.#origins = project.use(Origins);
  }

  /** The writes in a function, in its callbacks, and in the helpers that it passes values to. */
  in(unit: ts.Node, calls = 0): readonly Write[] {
    const known = this.#writes[calls];
    if (!known || known.has(unit)) return known?.get(unit) ?? [];
    const writes: Write[] = [];
    const add = (node: ts.Node, value: ts.Expression, targets: () => readonly Access[]): void => {
      // Tracing a value costs type queries, and most writes are under no lock.
      const written = this.#accesses.mayBeLocked(node) ? targets() : [];
      const from = written.length > 0 ? this.#origins.of(value) : NONE;
      if (from !== NONE) writes.push(...written.map((target) => ({ ...target, node, value, from })));
    };
    (ts.isSourceFile(unit) ? walkOwn : walk)(unit, (node) => {
      if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.EqualsToken) {
        add(node, node.right, () => this.#accesses.at(node, this.#paths.of(node.left)));
      } else if (ts.isCallExpression(node)) {
        this.#writesAt(node, add);
        writes.push(...this.#writesBehind(node, calls));
      }
    });
    known.set(unit, writes);
    return writes;
  }

  /** The tests that a write stands behind: those around it, and those of the statements before it. */
  testsBefore({ node, value }: Write): Origin[] {
    const tests: ts.Expression[] = [];
    walk(value, (each) => (ts.isConditionalExpression(each) && tests.push(each.condition) ? true : !isScope(each)));
    for (let child: ts.Node = value; !ts.isSourceFile(child) && child !== scopeOf(node); child = child.parent) {
      const { parent } = child;
      const earlier = ts.isBlock(parent) ? parent.statements.filter((each) => each.end <= child.pos) : [];
      for (const each of [parent, ...earlier]) {
        if (ts.isIfStatement(each) || ts.isWhileStatement(each)) tests.push(each.expression);
        else if (ts.isConditionalExpression(each)) tests.push(each.condition);
        else if (
          ts.isBinaryExpression(each) &&
          each.right === child &&
          /^(?:&&|\|\|)$/.test(each.operatorToken.getText())
        )
          tests.push(each.left);
        else if (ts.isExpressionStatement(each) && /^(?:assert|invariant)/.test(each.getText()))
          tests.push(each.expression);
      }
    }
    return tests.map((test) => this.#origins.of(test));
  }

  #writesAt(
    call: ts.CallExpression,
    add: (node: ts.Node, value: ts.Expression, targets: () => readonly Access[]) => void,
  ): void {
    const [first, second] = call.arguments;
    const [name, receiver] = [nameOf(call.expression), receiverOf(call.expression)];
    const operation = this.#project.use(Operations).of(call);
    if (!first || !receiver) return;
    const within = (base: ts.Expression, step?: Step) => (): Access[] =>
      this.#accesses.at(call, step ? extend(this.#paths.of(base), step, call) : this.#paths.of(base));
    if (operation) {
      const body = unwrap(first);
      const values = name === 'set' ? [first] : name === 'update' && hasBody(body) ? resultsOf(body) : [];
      for (const value of values) add(call, value, () => [this.#accesses.whole(operation)]);
    } else if (name === 'set' && second) {
      add(call, second, within(receiver, { key: this.#paths.keyOf(first) }));
    } else if (name === 'replace' && !second) {
      add(call, first, within(receiver, { name: 'value', declaration: undefined }));
    } else if (name === 'assign' && second) {
      add(call, second, within(first));
    }
  }

  /** What a helper that takes the lock itself writes of its arguments. */
  #writesBehind(call: ts.CallExpression, calls: number): Write[] {
    const helper = call.arguments.length > 0 && this.#accesses.helperAt(call);
    if (!helper) return [];
    return this.in(helper.body, calls + 1).flatMap((write) => {
      const values = write.from.parameters.flatMap(
        (parameter) => (parameter.parent === helper.body && helper.argumentFor(parameter)) || [],
      );
      const [value] = values;
      if (!value || this.testsBefore(write).some((test) => test.reads.length > 0 && test.parameters.length > 0))
        return [];
      const own = { reads: write.from.reads.map((read) => restate(read, helper)), parameters: [] };
      return [
        { ...restate(write, helper), value, from: union([own, ...values.map((each) => this.#origins.of(each))]) },
      ];
    });
  }
}
