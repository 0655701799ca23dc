import ts from 'typescript';
import type { Project } from '../project.js';
import { hasBody, outermost, type Body } from '../syntax.js';
import type { Hold } from './flow/effects.js';
import { Fixpoint } from './flow/fixpoint.js';
import { Summaries } from './flow/summaries.js';
import { GuardTags, taggedNodeOf } from './guard-tags.js';
import { extend, rooted, type Mode, type Path } from './identity/path.js';
import { Paths } from './identity/paths.js';
import { Variables } from './identity/variables.js';
import { declaredName, hasModifier, isThis, nameOf, ownerOf, receiverOf, scopeOf, type Scope } from './shapes.js';

/** A lock that is held at some point, by the function there or by all its callers. */
export interface Held {
  readonly path: Path;
  /** `building` is no lock: the object at `path` is under construction, and nobody else has it yet. */
  readonly mode: Mode | 'building';
  /** Absent when only a `@requiresLock` tag says so. */
  readonly hold?: Hold;
}

function heldOf(hold: Hold): Held {
  return { path: hold.path, mode: hold.mode, hold };
}

/** Whether `path` is `base`, or lies within it. */
export function isWithin(path: Path, base: Path): boolean {
  return path.id.startsWith(base.id) && /^[.[]?$/.test(path.id.charAt(base.id.length));
}

function rebase(held: Held, from: Path, to: Path): Held[] {
  if (!isWithin(held.path, from)) return [];
  const path = held.path.steps.slice(from.steps.length).reduce((each, step) => extend(each, step, held.path.node), to);
  return [{ ...held, path }];
}

function isWeak({ mode }: Held): boolean {
  return mode === 'read' || mode === 'upgradable';
}

/** What both lists hold, in the weaker mode. An object under construction counts as holding all its locks. */
function inBoth(a: readonly Held[], b: readonly Held[]): Held[] {
  const covers = (list: readonly Held[], held: Held): boolean =>
    list.some((each) =>
      each.mode === 'building'
        ? isWithin(held.path, each.path)
        : each.path.id === held.path.id && held.mode !== 'building' && (isWeak(held) || !isWeak(each)),
    );
  const both = [...a.filter((held) => covers(b, held)), ...b.filter((held) => covers(a, held))];
  return [...new Map(both.map((held) => [`${held.path.id} ${held.mode}`, held])).values()];
}

/** Tells which locks are certainly held at a node. A function that only its own file can call inherits its callers'. */
export class HeldLocks {
  readonly #project: Project;
  readonly #paths: Paths;
  /** Undefined stands for every lock, which is where a cycle of callers starts. */
  readonly #entries = new Fixpoint<Scope, readonly Held[] | undefined>(
    (scope) => this.#onEntry(scope),
    undefined,
    (a, b) => a?.length === b?.length,
  );

  constructor(project: Project) {
    this.#project = project;
    this.#paths = project.use(Paths);
  }

  at(node: ts.Node): Held[] {
    const scope = scopeOf(node);
    const heldAt = this.#project.use(Summaries).factsOf(scope)?.heldAt;
    const start = ts.findAncestor(node, (each) => ts.isStatement(each) || each.parent === scope);
    return [...this.onEntry(scope), ...((start && heldAt?.get(start)) ?? []).map(heldOf)];
  }

  onEntry(scope: Scope): readonly Held[] {
    return this.#entries.get(scope) ?? [];
  }

  #onEntry(scope: Scope): readonly Held[] | undefined {
    if (ts.isSourceFile(scope)) return [];
    const isBuilder = !hasBody(scope) || ts.isConstructorDeclaration(scope);
    if (isBuilder) {
      const isStatic = ts.isClassStaticBlockDeclaration(scope) || hasModifier(scope, ts.ModifierFlags.Static);
      return [{ path: rooted({ kind: isStatic ? 'fixed' : 'this', node: scope.parent }, scope), mode: 'building' }];
    }
    const declared = this.declaredBy(scope);
    const references = this.#referencesTo(scope);
    if (declared.length > 0 || references.length === 0) return declared;

    let common: readonly Held[] | undefined;
    for (const reference of references) {
      const caller = scopeOf(reference);
      const facts = this.#project.use(Summaries).factsOf(caller);
      const runs = facts?.runs.get(reference);
      const inherited = runs ? this.#entries.get(caller) : [];
      if (!inherited) continue;
      for (const under of runs ?? [facts?.lent.get(reference) ?? []]) {
        const held = this.#restate([...inherited, ...under.map(heldOf)], reference, scope);
        common = common ? inBoth(common, held) : held;
      }
      if (common?.length === 0) break;
    }
    return common;
  }

  /** What `@requiresLock` promises, on the function or on a member that it implements. */
  declaredBy(body: Body): Held[] {
    const tags = this.#project.use(GuardTags);
    const tagged = taggedNodeOf(body);
    if (!tags.names.has(declaredName(tagged) ?? '')) return [];
    const self = (): Path => this.#paths.thisAt(body.body);
    return [tagged, ...this.#otherDeclarationsOf(tagged)]
      .flatMap((declaration) => tags.locksOf(declaration, 'requiresLock'))
      .map((lock) => {
        const { start } = lock;
        const parameter =
          start !== 'this' && ts.isParameter(start) && body.parameters[start.parent.parameters.indexOf(start)];
        const isOwn = parameter && ts.isFunctionLike(start.parent) && declaredName(start) === declaredName(parameter);
        const path = tags.pathOf(lock, body, self, isOwn ? this.#paths.variable(parameter, parameter) : undefined);
        return { path, mode: path.mode ?? 'write' };
      });
  }

  /** A function's overloads, and the members of its class's parents that it implements. */
  #otherDeclarationsOf(declaration: ts.Node): ts.Node[] {
    const { checker } = this.#project;
    const { name } = declaration as ts.NamedDeclaration;
    const parents = ts.isClassLike(declaration.parent) ? (declaration.parent.heritageClauses ?? []) : [];
    const inherited = parents
      .flatMap((clause) => clause.types)
      .map((parent) => checker.getTypeAtLocation(parent).getProperty(declaredName(declaration) ?? ''));
    return [name && checker.getSymbolAtLocation(name), ...inherited].flatMap((symbol) => symbol?.declarations ?? []);
  }

  /** All the places from which a function can be run. Empty when other files can run it too. */
  #referencesTo(body: Body): readonly ts.Expression[] {
    const holder = taggedNodeOf(body);
    const isNamed = holder === body || ts.isVariableDeclaration(holder) || ts.isPropertyDeclaration(holder);
    if (!isNamed) return [body as ts.Expression];
    const isClosed = ts.isClassElement(holder)
      ? declaredName(holder)?.startsWith('#') === true || hasModifier(holder, ts.ModifierFlags.Private)
      : !ts.isObjectLiteralElement(holder) && !hasModifier(holder, ts.ModifierFlags.Export);
    if (!isClosed) return [];
    // `f.call(this)` and `f.bind(this)` are recorded under `f`.
    return this.#project.use(Variables).referencesOf(holder);
  }

  /** The caller's holds in the callee's terms. */
  #restate(held: readonly Held[], reference: ts.Expression, callee: Body): readonly Held[] {
    if (reference === callee || held.length === 0) return held;
    const receiver = receiverOf(reference);
    const self = receiver && ownerOf(callee) && !isThis(receiver) && this.#paths.of(receiver);
    const kept = self
      ? held.flatMap((each) =>
          each.path.root.kind === 'fixed' ? [each] : rebase(each, self, this.#paths.thisAt(callee.body)),
        )
      : held;
    const call = outermost(reference).parent;
    const args = ts.isCallExpression(call) && nameOf(call.expression) === nameOf(reference) ? call.arguments : [];
    const passed = callee.parameters.flatMap((parameter, index) => {
      const argument = args[index];
      const from = argument && nameOf(argument) !== undefined && this.#paths.of(argument);
      return from ? held.flatMap((each) => rebase(each, from, this.#paths.variable(parameter, parameter))) : [];
    });
    return [...kept, ...passed].slice(0, 32);
  }
}
