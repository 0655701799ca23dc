import ts from 'typescript';
import type { Project } from '../../project.js';
import { hasBody, isAssignment, outermost, unwrap, type Body } from '../../syntax.js';
import { STANDARD, VAULTSAFE } from '../catalog/libraries.js';
import { isVaultsafe, Operations, type Operation } from '../catalog/operations.js';
import { Packages } from '../catalog/packages.js';
import { DeclaredCallees } from '../declared-callees.js';
import { NameIndex } from '../name-index.js';
import { declaredName, hasModifier, isThis, nameOf, ownerOf, receiverOf } from '../shapes.js';
import { resultsOf, scopeOf, settled, thisScopeOf } from '../shapes.js';
import { Constants, UNKNOWN } from './constants.js';
import { extend, keyOf, opaque, rooted, type Key, type Path } from './path.js';
import { Substitution } from './substitution.js';
import { outerDeclarationOf, Variables } from './variables.js';

const MAX_DEPTH = 48;
const LOOKUPS = /^(?:for|get|at|getOrInsert|getOrInsertComputed)$/;
const FALLBACKS = /^(?:\?\?|\|\|)=?$/;

/** Whether an expression makes a new object. */
export function isCreation(expression: ts.Expression): boolean {
  const node = unwrap(expression);
  return ts.isNewExpression(node) || ts.isObjectLiteralExpression(node) || ts.isArrayLiteralExpression(node);
}

/** Gives each expression its path, through constants, destructuring, getters and functions that look a lock up. */
export class Paths {
  readonly #project: Project;
  readonly #variables: Variables;
  readonly #constants: Constants;
  readonly #operations: Operations;
  readonly #known = new Map<ts.Node, Path>();
  #depth = 0;

  constructor(readonly project: Project) {
    this.#project = project;
    this.#variables = project.use(Variables);
    this.#constants = project.use(Constants);
    this.#operations = project.use(Operations);
  }

  of(expression: ts.Expression): Path {
    const node = settled(expression);
    const known = this.#known.get(node);
    if (known) return known;
    if (this.#depth > MAX_DEPTH) return opaque(node);
    // Ends a cycle of constants or of getters.
    this.#known.set(node, opaque(node));
    this.#depth++;
    try {
      const path = this.#resolve(node);
      this.#known.set(node, path);
      return path;
    } finally {
      this.#depth--;
    }
  }

  /** The locks that an operation is about: several for `lockAll` and for a list of keys. */
  locksOf({ action, library, subject, key, call }: Operation): Path[] {
    if (action === 'lockAll') return this.#itemsOf(subject)?.map((each) => this.of(each)) ?? [opaque(call)];
    // Every LockManager of a page hands out the same locks.
    const first = this.#project.program.getSourceFiles()[0] ?? subject;
    const lock = library.packages[0] === STANDARD ? rooted({ kind: 'fixed', node: first }, subject) : this.of(subject);
    if (!key) return [lock];
    return (this.#itemsOf(key) ?? [key]).map((each) => extend(lock, { key: this.keyOf(each) }, subject));
  }

  #itemsOf(list: ts.Expression): ts.Expression[] | undefined {
    const source = this.#constants.sourceOf(list);
    return ts.isArrayLiteralExpression(source) && source.elements.length > 0 ? [...source.elements] : undefined;
  }

  keyOf(expression: ts.Expression, depth = 0): Key {
    const value = this.#constants.valueOf(expression);
    if (value !== UNKNOWN) return keyOf([String(value)]);
    const node = this.#constants.sourceOf(expression);
    const inner = (each: ts.Expression): Key => this.keyOf(each, depth + 1);
    if (depth < 8 && ts.isTemplateExpression(node)) {
      const spans = node.templateSpans.flatMap((span) => [...inner(span.expression), span.literal.text]);
      return keyOf([node.head.text, ...spans]);
    }
    if (depth < 8 && ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.PlusToken) {
      if (ts.isStringLiteralLike(node.left)) return keyOf([node.left.text, ...inner(node.right)]);
    }
    return [this.of(expression)];
  }

  /** The `this` that code at `node` sees. In a static member, that is the class. */
  thisAt(node: ts.Node): Path {
    const scope = thisScopeOf(node);
    const owner = ownerOf(scope) ?? scope;
    // A module's object literal is the only one of its kind, under either name.
    const holder = ts.isObjectLiteralExpression(owner) && outermost(owner).parent;
    if (holder && ts.isVariableDeclaration(holder) && ts.isSourceFile(scopeOf(holder))) {
      return rooted({ kind: 'fixed', node: holder }, node);
    }
    const isStatic = ts.isClassStaticBlockDeclaration(scope) || hasModifier(scope, ts.ModifierFlags.Static);
    return rooted({ kind: isStatic ? 'fixed' : 'this', node: owner }, node);
  }

  /** The member of `base` that `declaration` declares. */
  member(base: Path, name: string, declaration: ts.Node | undefined, node: ts.Node): Path {
    if (declaration && (name === 'read' || name === 'upgradable')) {
      if (this.#project.use(Packages).of(declaration) === VAULTSAFE) return { ...base, mode: name };
    }
    if (declaration && ts.isGetAccessor(declaration) && hasBody(declaration)) {
      const result = this.#resultOf(declaration, new Substitution(this, declaration, node, () => base, []));
      if (result) return result;
    }
    const isField = declaration && (ts.isPropertyDeclaration(declaration) || ts.isPropertyAssignment(declaration));
    const value = isField && this.#variables.onlyValueOf(declaration);
    const shorthand = declaration && ts.isShorthandPropertyAssignment(declaration) && declaration.name;
    const alias = shorthand || (value && nameOf(value) !== undefined && value);
    // A field of a shared vault is declared by its layout, as `count: u32`, and is no other name for `u32`.
    const target = alias && !base.loan && this.of(alias);
    if (target && target.root.kind === 'fixed') return target;
    // A static field is one variable, through whichever class or `this` it is reached.
    const isStatic = declaration && hasModifier(declaration, ts.ModifierFlags.Static);
    return extend(
      isStatic ? rooted({ kind: 'fixed', node: declaration.parent }, node) : base,
      { name, declaration },
      node,
    );
  }

  /** The value that a variable has at `use`. */
  variable(declaration: ts.Node, use: ts.Node): Path {
    const outer = outerDeclarationOf(declaration);
    const isLocal = !ts.isSourceFile(scopeOf(outer));
    const writes = ts.isSourceFile(declaration) ? [] : this.#variables.writesOf(declaration);
    // `let lock = locks.get(key); if (!lock) locks.set(key, (lock = new Mutex()))` still names `locks.get(key)`.
    const isFilledIn = (write: ts.Node): boolean => {
      const assignment = outermost(write).parent;
      return isAssignment(assignment) && isCreation(assignment.right);
    };
    const source = writes.length === 0 || (isLocal && writes.every(isFilledIn)) ? this.#source(declaration) : undefined;
    if (source && (source.root.kind !== 'opaque' || source.steps.length > 0)) return source;
    const version = isLocal ? writes.filter((write) => write.pos < use.pos).length : 0;
    const kind = !isLocal ? 'fixed' : ts.isParameter(declaration) && version === 0 ? 'parameter' : 'local';
    return rooted({ kind, node: declaration, version }, use);
  }

  #source(declaration: ts.Node): Path | undefined {
    if (ts.isVariableDeclaration(declaration)) return declaration.initializer && this.of(declaration.initializer);
    if (ts.isParameter(declaration)) return this.#lentTo(declaration);
    if (!ts.isBindingElement(declaration) || declaration.dotDotDotToken) return undefined;
    const pattern = declaration.parent;
    const holder = pattern.parent;
    const own = ts.isParameter(holder) ? rooted({ kind: 'parameter', node: holder }, holder) : undefined;
    const whole = this.#source(holder) ?? own;
    if (!whole || (whole.root.kind === 'opaque' && whole.steps.length === 0 && !this.#isLockAll(whole)))
      return undefined;
    if (ts.isArrayBindingPattern(pattern))
      return this.#item(whole, [String(pattern.elements.indexOf(declaration))], declaration);
    const name = declaredName({ name: declaration.propertyName ?? declaration.name } as unknown as ts.Node);
    if (name === undefined) return undefined;
    const property = this.#project.checker.getTypeAtLocation(pattern).getProperty(name);
    return this.member(whole, name, property?.declarations?.[0], declaration);
  }

  /** The guard that `withLock` gives its callback. */
  #lentTo(parameter: ts.ParameterDeclaration): Path | undefined {
    const call = outermost(parameter.parent).parent;
    if (!ts.isCallExpression(call) || parameter.parent.parameters[0] !== parameter) return undefined;
    const operation = this.#operations.of(call);
    if (!operation) return this.#lentByWrapper(call, outermost(parameter.parent));
    if (operation.action !== 'run' || !isVaultsafe(operation.library)) return undefined;
    const guard = this.#guardOf(this.of(operation.subject), call);
    return operation.method === 'update' ? extend(guard, { name: 'value', declaration: undefined }, parameter) : guard;
  }

  /** The guard, resource or `this` that a project's own wrapper gives its callback. */
  #lentByWrapper(call: ts.CallExpression, callback: ts.Node): Path | undefined {
    if (!this.#project.use(NameIndex).isNearLock(nameOf(call.expression))) return undefined;
    const [body, other] = this.#project.use(DeclaredCallees).bodiesOf(call.expression);
    const parameter = body?.parameters[call.arguments.indexOf(callback as ts.Expression)];
    const [use, again] = parameter && !other ? this.#variables.referencesOf(parameter) : [];
    const inner = use && !again && ts.isCallExpression(use.parent) ? use.parent : undefined;
    if (!body || !inner) return undefined;
    const operation = this.#operations.of(inner);
    const [given] = inner.expression === use ? inner.arguments : [];
    const isPassedOn = operation?.method === 'withLock' && isVaultsafe(operation.library);
    const lent = isPassedOn ? this.#guardOf(this.of(operation.subject), inner) : given && this.of(given);
    const receiver = receiverOf(call.expression);
    if (given && isThis(given)) return receiver && this.of(receiver);
    if (!lent?.loan) return undefined;
    const path = new Substitution(this, body, call, receiver && (() => this.of(receiver)), call.arguments).path(lent);
    return path.loan && { ...path, loan: { ...path.loan, site: call } };
  }

  #guardOf(lock: Path, site: ts.Node): Path {
    // An upgrade continues the hold that it starts from.
    const isUpgrade = lock.loan?.depth === lock.steps.length;
    return isUpgrade ? lock : { ...lock, loan: { site, depth: lock.steps.length } };
  }

  #isLockAll({ root }: Path): Operation | undefined {
    const call =
      ts.isVariableDeclaration(root.node) && root.node.initializer ? settled(root.node.initializer) : root.node;
    const operation = ts.isCallExpression(call) ? this.#operations.of(call) : undefined;
    return operation?.action === 'lockAll' ? operation : undefined;
  }

  #item(base: Path, key: Key, node: ts.Node): Path {
    const [step] = base.steps;
    const all = base.steps.length === 1 && step && !step.key && step.name === 'guards' && this.#isLockAll(base);
    const lock = all && this.locksOf(all)[Number(key[0])];
    return lock ? this.#guardOf(lock, all.call) : extend(base, { key }, node);
  }

  #resolve(node: ts.Expression): Path {
    if (isThis(node)) return this.thisAt(node);
    if (ts.isCallExpression(node)) return this.#call(node);
    if (ts.isBinaryExpression(node) && FALLBACKS.test(node.operatorToken.getText())) {
      return nameOf(node.right) === undefined ? this.of(node.left) : opaque(node);
    }
    const name = nameOf(node);
    const receiver = receiverOf(node);
    const declaration = name === undefined ? undefined : this.#variables.declarationOf(node);
    if (ts.isElementAccessExpression(node) && !declaration) {
      return this.#item(this.of(node.expression), this.keyOf(node.argumentExpression), node);
    }
    // A member of a namespace is a variable.
    if (declaration && (!receiver || ts.isVariableDeclaration(declaration))) return this.variable(declaration, node);
    return receiver && name !== undefined ? this.member(this.of(receiver), name, declaration, node) : opaque(node);
  }

  #call(call: ts.CallExpression): Path {
    const operation = this.#operations.of(call);
    if (operation) {
      const lends = operation.action === 'acquire' && isVaultsafe(operation.library);
      return lends ? this.#guardOf(this.of(operation.subject), call) : opaque(call);
    }
    const name = nameOf(call.expression) ?? '';
    const receiver = receiverOf(call.expression);
    const [first] = call.arguments;
    const bodies = this.#project.use(DeclaredCallees).bodiesOf(call.expression);
    const [body] = bodies;
    if (body) {
      const self = receiver && ((): Path => this.of(receiver));
      const result =
        bodies.length === 1 && this.#resultOf(body, new Substitution(this, body, call, self, call.arguments));
      return result || opaque(call);
    }
    if (!first) return opaque(call);
    if (receiver && name === 'permits') return this.of(receiver);
    if (receiver && name === 'use') return this.of(first);
    if (receiver && LOOKUPS.test(name)) return this.#item(this.of(receiver), this.keyOf(first), call);
    return this.#operations.decoratorOf(call) ? this.of(first) : opaque(call);
  }

  /** The one path that a function returns, apart from what it has just made. */
  #resultOf(body: Body, substitution: Substitution): Path | undefined {
    const results = resultsOf(body)
      .filter((result) => !isCreation(this.#constants.sourceOf(result)) || !this.#isOwn(result, body))
      .map((result) => this.of(result));
    const [first] = results;
    if (!first || results.some((each) => each.id !== first.id)) return undefined;
    const path = substitution.path(first);
    if (path.root.kind === 'opaque' && path.steps.length === 0) return undefined;
    return path.loan && first.loan ? { ...path, loan: { ...path.loan, site: substitution.site } } : path;
  }

  #isOwn(result: ts.Expression, body: Body): boolean {
    const { root, steps } = this.of(result);
    return steps.length === 0 && root.kind !== 'fixed' && scopeOf(root.node) === body;
  }
}
