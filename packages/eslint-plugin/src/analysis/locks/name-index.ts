import ts from 'typescript';
import { cached } from '../cached.js';
import type { Project } from '../project.js';
import { outermost, unwrap, walk } from '../syntax.js';
import { Operations, type Operation } from './catalog/operations.js';
import {
  declaredName,
  hasModifier,
  isDiscarded,
  isExecutor,
  isResult,
  nameOf,
  receiverOf,
  scopeOf,
  type Scope,
} from './shapes.js';

interface FileNames {
  /** Calls by the name they call, and the arguments and awaited properties that may name a function. */
  readonly uses: Map<string, ts.Node[]>;
  /** For a name, the other names that imports, exports and constants give it. */
  readonly aliases: Map<string, string[]>;
}

const NEAR = 2;

/** Purely syntactic, so it holds for as long as the file's nodes do. */
const byFile = new WeakMap<ts.SourceFile, FileNames>();

/** The name of the function behind `f`, `x.f` or `f.bind(x)`. */
export function functionNameOf(expression: ts.Expression): string | undefined {
  const node = unwrap(expression);
  const bound = ts.isCallExpression(node) && nameOf(node.expression) === 'bind' && receiverOf(node.expression);
  return nameOf(bound || node);
}

/** The name of the function that a call runs, seen through `call` and `apply`. */
export function calledNameOf(call: ts.CallExpression): string | undefined {
  const name = nameOf(call.expression);
  const target = (name === 'call' || name === 'apply') && receiverOf(call.expression);
  return (target && nameOf(target)) || name;
}

function namesIn(file: ts.SourceFile): FileNames {
  const names: FileNames = { uses: new Map(), aliases: new Map() };
  const use = (name: string | undefined, node: ts.Node): void => {
    if (name !== undefined) cached(names.uses, name, () => []).push(node);
  };
  const alias = (name: string | undefined, other: string | undefined): void => {
    if (name !== undefined && other !== undefined && name !== other) cached(names.aliases, name, () => []).push(other);
  };
  walk(file, (node) => {
    if (ts.isCallExpression(node)) {
      use(calledNameOf(node), node);
      for (const argument of node.arguments) use(functionNameOf(argument), argument);
    } else if (ts.isAwaitExpression(node) && ts.isPropertyAccessExpression(node.expression)) {
      use(node.expression.name.text, node.expression);
    } else if (ts.isVariableDeclaration(node) || ts.isPropertyDeclaration(node) || ts.isPropertyAssignment(node)) {
      const value = node.initializer && unwrap(node.initializer);
      const factory = value && ts.isCallExpression(value) && nameOf(value.expression);
      alias(value && (functionNameOf(value) ?? (factory ? `${factory}()` : undefined)), declaredName(node));
    } else if (ts.isImportSpecifier(node) || ts.isExportSpecifier(node) || ts.isBindingElement(node)) {
      alias(node.propertyName && 'text' in node.propertyName ? node.propertyName.text : undefined, declaredName(node));
    } else if (ts.isImportClause(node)) {
      alias('default', node.name?.text);
    } else if (ts.isExportAssignment(node)) {
      alias(nameOf(node.expression), 'default');
    }
    return !ts.isTypeNode(node) && !ts.isInterfaceDeclaration(node);
  });
  return names;
}

/** The names by which a function may be called. One that `make` returns is known as `make()`. */
function namesOf(scope: Scope): string[] {
  if (!ts.isFunctionLike(scope)) return [];
  const outer = outermost(scope);
  if (isResult(outer)) return namesOf(scopeOf(scope)).map((name) => `${name}()`);
  const holder = ts.isExpression(scope) ? outer.parent : scope;
  const isDefault = ts.isExportAssignment(holder) || hasModifier(scope, ts.ModifierFlags.Default);
  const assigned = ts.isBinaryExpression(holder) ? nameOf(holder.left) : declaredName(holder);
  return [declaredName(scope), assigned, isDefault ? 'default' : undefined].filter((name) => name !== undefined);
}

/** The call that an expression is, or is an argument of: by itself, or in an object or a list. */
function callOf(use: ts.Node): ts.Node | undefined {
  if (ts.isCallExpression(use) && nameOf(use.expression) !== 'bind') return use;
  let node = outermost(use).parent;
  while (ts.isPropertyAssignment(node) || ts.isObjectLiteralExpression(node) || ts.isArrayLiteralExpression(node)) {
    node = outermost(node).parent;
  }
  return ts.isCallOrNewExpression(node) ? node : undefined;
}

/** Narrows the search by names alone, so that code which cannot reach a lock costs no type query. */
export class NameIndex {
  readonly #uses = new Map<string, ts.Node[]>();
  readonly #aliases = new Map<string, string[]>();
  readonly #files = new Set<ts.SourceFile>();
  readonly #operations: Operations;
  readonly #siteNames: ReadonlySet<string | undefined>;
  /** For each name, how many calls lie between its function and a lock site. */
  readonly #atOnce: ReadonlyMap<string, number>;
  readonly #locking: ReadonlyMap<string, number>;
  /** The project's calls of lock libraries. */
  readonly sites: readonly Operation[];

  constructor(project: Project) {
    const operations = (this.#operations = project.use(Operations));
    for (const file of operations.names.size > 0 ? sourcesOf(project) : []) {
      const { uses, aliases } = cached(byFile, file, () => namesIn(file));
      for (const [name, nodes] of uses) for (const node of nodes) cached(this.#uses, name, () => []).push(node);
      for (const [name, others] of aliases) {
        for (const other of others) cached(this.#aliases, name, () => []).push(other);
      }
    }
    this.sites = this.callsOf(operations.names, new Set()).flatMap((call) => operations.of(call) ?? []);
    this.#siteNames = new Set(this.sites.map(({ call }) => calledNameOf(call)));
    const immediate = this.sites.filter(({ synchronous, action }) => synchronous || action === 'release');
    this.#atOnce = this.#spread(immediate, () => true);
    const awaited = this.#spread(this.sites, (call) => !isDiscarded(call) || isExecutor(scopeOf(call)));
    this.#locking = new Map([...this.#atOnce, ...awaited]);
  }

  /** The names of the functions that lead to some sites, by the calls that `counts` lets through. */
  #spread(sites: readonly Operation[], counts: (call: ts.Node) => boolean): Map<string, number> {
    const found = new Map<string, number>();
    const seen = new Set<Scope>();
    const climb = (use: ts.Node, distance: number): void => {
      this.#files.add(use.getSourceFile());
      for (let node = use; ;) {
        const call = callOf(node);
        // A function that is not written inside a call is run by its name, if at all.
        if (call ? !counts(call) : node !== use) return;
        const scope = scopeOf(node);
        if (seen.has(scope) || ts.isSourceFile(scope)) return;
        seen.add(scope);
        for (const name of namesOf(scope)) cached(found, name, () => distance);
        node = scope;
      }
    };
    for (const { call } of sites) climb(call, 0);
    for (const [name, distance] of found) {
      for (const other of this.#aliases.get(name) ?? []) cached(found, other, () => distance);
      for (const use of this.#uses.get(name) ?? []) climb(use, distance + 1);
    }
    return found;
  }

  /** False when no function of this name can wait for a lock or release one, by any chain of calls. */
  mayLock(name: string | undefined): boolean {
    return name !== undefined && this.#locking.has(name);
  }

  /** False when a function of this name does nothing to a lock unless its promise is awaited. */
  mayActAtOnce(name: string | undefined): boolean {
    return name !== undefined && this.#atOnce.has(name);
  }

  /** False when a function of this name is too many calls from a lock site to be a getter or setter of its data. */
  isNearLock(name: string | undefined): boolean {
    return name !== undefined && (this.#locking.get(name) ?? Infinity) <= NEAR;
  }

  /** A file's calls of lock libraries, and of the functions that are near one. */
  lockingCallsIn(file: ts.SourceFile): ts.CallExpression[] {
    return [...(byFile.get(file)?.uses ?? [])].flatMap(([name, uses]) => {
      const isNear = this.isNearLock(name);
      if (!isNear && !this.#siteNames.has(name)) return [];
      return uses.filter(ts.isCallExpression).filter((call) => isNear || this.#operations.of(call));
    });
  }

  /** False when nothing in the file can take or release a lock. */
  reaches(file: ts.SourceFile): boolean {
    return this.#files.has(file);
  }

  /** The calls of any of `names` or their aliases. Those in `searched` are left out, and the rest are added to it. */
  callsOf(names: Iterable<string>, searched: Set<string>): ts.CallExpression[] {
    const pending = [...names];
    const calls: ts.CallExpression[] = [];
    for (const name of pending) {
      if (searched.has(name)) continue;
      searched.add(name);
      for (const other of this.#aliases.get(name) ?? []) pending.push(other);
      for (const use of this.#uses.get(name) ?? []) if (ts.isCallExpression(use)) calls.push(use);
    }
    return calls;
  }

  /** The calls that may be of this function, going by its names. */
  callersOf(scope: Scope, searched: Set<string>): ts.CallExpression[] {
    return this.callsOf(namesOf(scope), searched);
  }
}

/** The project's own source files, in an order that does not depend on how the program was put together. */
function sourcesOf({ program }: Project): ts.SourceFile[] {
  return program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile && !file.fileName.includes('/node_modules/'))
    .sort((a, b) => (a.fileName < b.fileName ? -1 : 1));
}
