import vm from 'node:vm';
import ts from 'typescript';
import * as vaultsafe from 'vaultsafe';
import type { Program } from './programs.js';
import { WORLD } from './world.js';

/**
 * - `shared`: after the release, an object is reachable from both the vault and the outside.
 * - `touched`: a guard or protected data was used while the lock was free.
 * - `changed`: the data differs after a read lock.
 * - `assumed`: only objects that the vault referred to twice, and that were then taken out once, came to harm.
 */
export type Harm = 'shared' | 'touched' | 'changed' | 'assumed';

interface World {
  vault: vaultsafe.ReadWriteVault<object>;
  outside: { thunks: (() => unknown)[] };
}

interface Main {
  flags: { a: boolean; b: boolean };
  main: () => Promise<unknown>;
}

/** A program that loops for ever is stopped after this many reads. */
const FUEL = 20_000;

/** Passes each object whose member is used, or that is spread or iterated, through `seen`. */
const observe: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  const isUsed = (node: ts.Node, parent: ts.Node) =>
    (ts.isPropertyAccessExpression(parent) ||
      ts.isElementAccessExpression(parent) ||
      ts.isSpreadElement(parent) ||
      ts.isSpreadAssignment(parent) ||
      ts.isForOfStatement(parent)) &&
    parent.expression === node &&
    node.kind !== ts.SyntaxKind.SuperKeyword;
  const visit = (parent: ts.Node): ts.Node =>
    ts.visitEachChild(
      parent,
      (node) =>
        isUsed(node, parent)
          ? ts.factory.createCallExpression(ts.factory.createIdentifier('seen'), [], [visit(node) as ts.Expression])
          : visit(node),
      context,
    );
  return visit(file) as ts.SourceFile;
};

/** Compiled without native `async`, so that every promise is a `Quiet` one. */
function compile(text: string) {
  const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2016 };
  const { outputText } = ts.transpileModule(text, { compilerOptions, transformers: { before: [observe] } });
  const parameters = ['exports', 'require', 'seen', 'Promise', 'setImmediate'];
  return vm.compileFunction(outputText, parameters) as (...values: unknown[]) => void;
}

/** A promise that may be dropped although it rejects. */
class Quiet<T> extends Promise<T> {
  static #marking = false;
  constructor(executor: ConstructorParameters<typeof Promise<T>>[0]) {
    super(executor);
    if (Quiet.#marking) return;
    Quiet.#marking = true;
    this.catch(() => undefined);
    Quiet.#marking = false;
  }
}

function partsOf(object: object): unknown[] {
  return object instanceof Map ? [...object.values()] : Object.values(object);
}

/** Every object that `roots` lead to. `twice` gets those with several references. */
function reachable(roots: Iterable<unknown>, twice?: Set<object>) {
  const found = new Set<object>();
  const add = (value: unknown) => {
    if (typeof value !== 'object' || !value) return;
    if (found.has(value)) twice?.add(value);
    found.add(value);
  };
  for (const root of roots) add(root);
  for (const object of found) partsOf(object).forEach(add);
  return found;
}

function snapshot(root: object) {
  return [...reachable([root])].flatMap((object) => [object, ...partsOf(object)]);
}

const world = compile(WORLD);

/** One execution of a program, watched from outside. */
class Execution {
  readonly harms = new Set<Harm>();
  readonly #world = {} as World;
  /** The objects that the vault has referred to twice, and their parts. */
  readonly #twice = new Set<object>();
  #root: object | undefined;
  #guard: vaultsafe.ReadGuard<object> | undefined;
  #fuel = FUEL;
  #timers = 0;

  async run(code: ReturnType<typeof compile>, reads: boolean, flags: Main['flags']) {
    const module = {} as Main;
    world(this.#world, () => vaultsafe, this.#seen, Quiet, this.#later);
    code(module, () => this.#world, this.#seen, Quiet, this.#later);
    Object.assign(module.flags, flags);
    this.#root = this.#resource()!;
    const before = snapshot(this.#root);
    const results: unknown[] = [await module.main().catch((error: unknown) => error)];
    await this.#settle();
    for (const thunk of [...this.#world.outside.thunks]) this.#attempt(() => results.push(thunk()));
    await this.#settle();

    const root = this.#resource()!;
    const inside = reachable([root]);
    for (const object of reachable([this.#world.outside, ...results])) {
      if (inside.has(object)) this.#harm('shared', object);
    }
    const after = snapshot(root);
    const isSame = after.length === before.length && after.every((each, index) => each === before[index]);
    if (reads && !isSame) this.harms.add('changed');
  }

  /** The resource, while the lock is free. */
  #resource() {
    using guard = this.#world.vault.tryLockSync();
    return guard?.value;
  }

  #harm(harm: Harm, object: object) {
    this.harms.add(this.#twice.has(object) ? 'assumed' : harm);
  }

  readonly #seen = (value: unknown) => {
    if (--this.#fuel < 0) throw new Error('Out of fuel');
    if (typeof value !== 'object' || !value || !this.#root) return value;
    const isGuard = Symbol.dispose in value;
    const root = this.#resource();
    if (root) {
      if (isGuard) this.harms.add('touched');
      else if (reachable([root]).has(value)) this.#harm('touched', value);
    } else if (isGuard) {
      this.#guard = value as vaultsafe.ReadGuard<object>;
    }
    this.#attempt(() => (this.#root = root ?? this.#guard?.value ?? this.#root));
    const twice = new Set<object>();
    reachable([this.#root], twice);
    for (const object of reachable(twice)) this.#twice.add(object);
    return value;
  };

  readonly #later = (callback: () => void) => {
    this.#timers++;
    setImmediate(() => {
      this.#timers--;
      this.#attempt(callback);
    });
  };

  #attempt(action: () => unknown) {
    try {
      action();
    } catch {
      // A generated program may read past the end of its data. What it did until then still counts.
    }
  }

  async #settle() {
    do await new Promise(setImmediate);
    while (this.#timers > 0);
  }
}

/** Runs a program with each setting of its flags, and tells what went wrong. The analysis has no part in this. */
export async function harmsOf({ text, reads }: Program) {
  const code = compile(text);
  const harms = new Set<Harm>();
  for (const a of text.includes('flags.a') ? [false, true] : [false]) {
    for (const b of text.includes('flags.b') ? [false, true] : [false]) {
      const execution = new Execution();
      await execution.run(code, reads, { a, b });
      for (const harm of execution.harms) harms.add(harm);
    }
  }
  return harms;
}
