import ts from 'typescript';
import { cached } from '../../cached.js';
import type { Body } from '../../syntax.js';
import { contains, declaredName, idOf, ownerOf, scopeOf } from '../shapes.js';
import { Constants } from './constants.js';
import { extend, keyOf, rooted, type Key, type Path, type Step } from './path.js';
import type { Paths } from './paths.js';

/** Marks the variable or field that holds a wrapper. */
function pin(path: Path): Path {
  const last = path.steps.at(-1);
  return last
    ? { ...path, steps: [...path.steps.slice(0, -1), { ...last, pinned: true }] }
    : { ...path, root: { ...path.root, pinned: true } };
}

/** Restates a function's paths in the terms of one of its calls. */
export class Substitution {
  readonly #known = new Map<Path, Path>();

  /**
   * @param self gives the call's `this`, or the object that the function was taken from.
   * @param args undefined when the arguments are not known, as for a callback.
   * @param wraps the function is a wrapper, so that the object it belongs to is as good as a lock.
   */
  constructor(
    readonly paths: Paths,
    readonly body: Body,
    readonly site: ts.Node,
    readonly self: (() => Path) | undefined,
    readonly args: readonly ts.Expression[] | undefined,
    readonly wraps = false,
  ) {}

  /** What the call passes for a parameter of the function. Null when that is not known. */
  argumentFor(parameter: ts.Node): ts.Expression | undefined | null {
    if (!this.args || !ts.isParameter(parameter) || parameter.dotDotDotToken) return null;
    const { parameters } = this.body;
    const index = parameters.indexOf(parameter) - (parameters[0] && declaredName(parameters[0]) === 'this' ? 1 : 0);
    return this.args.slice(0, index + 1).some(ts.isSpreadElement) ? null : this.args[index];
  }

  /** The expression that the call passes for a parameter, or for a property of one. */
  expressionFor({ root, steps }: Path): ts.Expression | undefined {
    let value = this.argumentFor(root.node) ?? undefined;
    for (const step of steps) {
      const property = step.key ? undefined : this.paths.project.use(Constants).propertyOf(value, step.name);
      value = typeof property === 'object' ? property : undefined;
    }
    return value;
  }

  path(path: Path): Path {
    const hasKeys = path.steps.some((step) => step.key);
    if (path.root.kind === 'fixed' && !hasKeys) return path;
    return cached(this.#known, path, () => {
      const passed = path.steps.length > 0 && this.#isOwnParameter(path) ? this.expressionFor(path) : undefined;
      const base = passed ? this.paths.of(passed) : this.#root(path);
      if (!base && !hasKeys) return path;
      const start = base ?? rooted(path.root, path.node);
      const steps = passed ? [] : path.steps;
      const whole = steps.reduce((each, step) => extend(each, this.#step(step), path.node), start);
      const shift = whole.steps.length - path.steps.length;
      const loan = path.loan ? { site: path.loan.site, depth: path.loan.depth + shift } : whole.loan;
      return { ...whole, mode: path.mode ?? whole.mode, loan };
    });
  }

  #isOwnParameter({ root }: Path): boolean {
    return root.kind === 'parameter' && root.node.parent === this.body;
  }

  #step(step: Step): Step {
    if (!step.key) return step;
    const parts = step.key.flatMap((part): Key => {
      if (typeof part === 'string') return [part];
      const passed = this.#isOwnParameter(part) ? this.expressionFor(part) : undefined;
      return passed ? this.paths.keyOf(passed) : [this.path(part)];
    });
    return { ...step, key: keyOf(parts) };
  }

  /** A factory's object that wraps another of its kind calls the same method, with other variables behind it. */
  #isOfAnotherObject(variable: ts.Node): boolean {
    const { body } = this;
    const owner = ownerOf(body) ?? (ts.isPropertyAssignment(body.parent) ? body.parent.parent : undefined);
    if (!owner || !contains(scopeOf(variable), owner) || !this.self) return false;
    const { root, steps } = this.self();
    return steps.length > 0 || !(root.kind === 'this' || contains(root.node, owner));
  }

  /** Undefined when the root means the same to the caller. */
  #root(path: Path): Path | undefined {
    const { kind, node } = path.root;
    if (kind === 'fixed') return undefined;
    const left = (): Path => rooted({ kind: 'opaque', node, version: idOf(this.site) }, path.node);
    if (kind === 'this') {
      if (node === ownerOf(this.body) && this.self) return this.wraps ? pin(this.self()) : this.self();
      return node !== ownerOf(this.body) && contains(node, this.site) ? undefined : left();
    }
    if (this.#isOwnParameter(path)) {
      const passed = this.argumentFor(node);
      const given = passed === undefined ? (node as ts.ParameterDeclaration).initializer : passed;
      if (!given) return left();
      return path.root.pinned ? pin(this.paths.of(given)) : this.paths.of(given);
    }
    if (contains(this.body, node)) return left();
    if (contains(scopeOf(node), this.site) && !this.#isOfAnotherObject(node)) return undefined;
    // A variable of the factory that made the function: there is one for each object that the factory made.
    if (kind === 'opaque' || !this.self) return left();
    return extend(pin(this.self()), { name: declaredName(node) ?? '', declaration: node }, path.node);
  }
}
