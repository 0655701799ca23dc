import { typeMatchesSpecifier } from '@typescript-eslint/type-utils';
import ts from 'typescript';
import { cached } from '../../cached.js';
import type { Project } from '../../project.js';
import { hasBody, unwrap } from '../../syntax.js';
import { DeclaredCallees } from '../declared-callees.js';
import { Constants, UNKNOWN } from '../identity/constants.js';
import { nameOf, receiverOf } from '../shapes.js';
import { ACTIONS, LIBRARIES, STANDARD, VAULTSAFE, type Library, type LockSetting } from './libraries.js';
import { Packages } from './packages.js';

/** One call of a lock library. */
export interface Operation {
  readonly action: 'run' | 'acquire' | 'release' | 'wait' | 'waitUntil' | 'lockAll';
  readonly library: Library;
  readonly call: ts.CallExpression;
  readonly method: string;
  /** The lock; for `waitUntil` the guard, and for `lockAll` the list. */
  readonly subject: ts.Expression;
  readonly key: ts.Expression | undefined;
  readonly callback: ts.Expression | undefined;
  readonly options: ts.Expression | undefined;
  /** False for an attempt that gives up at once. */
  readonly waits: boolean;
  /** It may end without the lock and without throwing. */
  readonly attempt: boolean;
  /** Its work is done when the call returns, with no promise to await. */
  readonly synchronous: boolean;
  readonly shared: boolean;
}

const OWN_FUNCTIONS = ['lockAll', 'waitUntil'];
const OWN: Library = { packages: [VAULTSAFE] };

/** vaultsafe's methods whose options come second. */
const OPTIONS_SECOND = /^(?:withLock|withLockSync|tryWithLock|recover|recoverSync|update|set|waitUntil|lockAll)$/;

export function isVaultsafe(library: Library): boolean {
  return library.packages[0] === VAULTSAFE;
}

function methodsOf(library: Library): string[] {
  return ACTIONS.flatMap((action) => library[action] ?? []);
}

/** Recognizes the calls of lock libraries: a name narrows the search, and the declaration decides. */
export class Operations {
  /** The method names worth a type query in this project. Empty when it has no lock library. */
  readonly names = new Set<string>();

  readonly #project: Project;
  readonly #packages: Packages;
  readonly #configured: readonly (Library & LockSetting)[];
  readonly #known = new Map<ts.CallExpression, Operation | undefined>();

  constructor(project: Project) {
    this.#project = project;
    this.#packages = project.use(Packages);
    this.#configured = project.settings.locks.map((row) => ({ ...row, packages: [], external: true }));

    const files = project.program.getSourceFiles();
    const present = new Set(files.map((file) => this.#packages.of(file)));
    const mentions = (pattern: RegExp): boolean =>
      files.some((file) => !file.isDeclarationFile && pattern.test(file.text));
    // These two have everyday method names, and their declarations are in programs that never use them.
    const isUsed = ({ packages, types }: Library): boolean =>
      packages[0] === STANDARD
        ? mentions(/\.locks\b|\{\s*locks\s*\}|LockManager/)
        : packages.some((name) => present.has(name)) && (types?.[0] !== 'BasicVault' || this.#namesBasicVault(files));
    for (const library of [...LIBRARIES.filter(isUsed), ...this.#configured]) {
      for (const name of methodsOf(library)) this.names.add(name);
    }
    if (present.has(VAULTSAFE)) for (const name of OWN_FUNCTIONS) this.names.add(name);
  }

  #namesBasicVault(files: readonly ts.SourceFile[]): boolean {
    return files.some((file) => {
      const owner = this.#packages.of(file);
      return owner !== VAULTSAFE && owner !== STANDARD && file.text.includes('BasicVault');
    });
  }

  of(call: ts.CallExpression): Operation | undefined {
    const name = nameOf(call.expression);
    if (name === undefined) return undefined;
    // `lockAll` is a function, so an import may rename it.
    const renamed = this.names.has('lockAll') && ts.isIdentifier(call.expression) && isImportOfLockAll(call.expression);
    if (!renamed && !this.names.has(name)) return undefined;
    return cached(this.#known, call, () => this.#recognize(call, renamed ? 'lockAll' : name));
  }

  /** The row for a lock's own class, which knows more than the `Lock` interface that a call may go through. */
  libraryOf(type: ts.Type): Library | undefined {
    const ancestors = [...this.#project.use(DeclaredCallees).ancestorsOf(type.getNonNullableType())];
    for (const symbol of ancestors) {
      const row = this.#configured.find((each) => this.#matches(symbol, each));
      const declaration = symbol.declarations?.[0];
      const found = row ?? (declaration && this.#rowsFor(declaration, symbol.name)[0]);
      if (found) return found;
    }
    return undefined;
  }

  #matches(symbol: ts.Symbol, row: LockSetting): boolean {
    const { checker, program } = this.#project;
    return typeMatchesSpecifier(checker.getDeclaredTypeOfSymbol(symbol), row.type, program);
  }

  #rowsFor(declaration: ts.Node, type: string | undefined): Library[] {
    const owner = this.#packages.of(declaration);
    if (owner === undefined) return [];
    return LIBRARIES.filter((row) => row.packages.includes(owner) && (row.types?.includes(type ?? '') ?? true));
  }

  #recognize(call: ts.CallExpression, method: string): Operation | undefined {
    const callees = this.#project.use(DeclaredCallees);
    const receiver = receiverOf(call.expression);
    const declarations = callees.symbolOf(call.expression)?.declarations ?? [];
    if (OWN_FUNCTIONS.includes(method) && declarations.some((each) => this.#packages.of(each) === VAULTSAFE)) {
      const subject = method === 'lockAll' ? call.arguments[0] : receiver;
      return subject && this.#describe(call, method, subject, OWN);
    }
    if (!receiver) return undefined;

    const offers = (row: Library): boolean => methodsOf(row).includes(method);
    const configured = this.#configured.filter(offers).find((row) => {
      const type = this.#project.checker.getTypeAtLocation(receiver).getNonNullableType();
      const bound = this.#project.checker.getApparentType(type);
      return [...callees.ancestorsOf(bound)].some((symbol) => this.#matches(symbol, row));
    });
    const library =
      configured ??
      declarations
        .flatMap((each) =>
          this.#rowsFor(each, (each.parent as ts.InterfaceDeclaration | ts.ClassDeclaration).name?.text),
        )
        .find(offers);
    return library && this.#describe(call, method, receiver, library);
  }

  #describe(call: ts.CallExpression, method: string, subject: ts.Expression, library: Library): Operation {
    const constants = this.#project.use(Constants);
    const listed = ACTIONS.find((action) => library[action]?.includes(method));
    const action = listed === 'tryAcquire' ? 'acquire' : (listed ?? (method as 'lockAll' | 'waitUntil'));
    const own = isVaultsafe(library);
    const web = library.packages[0] === STANDARD;
    const args = call.arguments;
    const options = own ? args[OPTIONS_SECOND.test(method) ? 1 : 0] : web && args.length > 2 ? args[1] : undefined;
    const option = (name: string): unknown => constants.optionOf(options, name);

    const attempt = listed === 'tryAcquire' || method === 'tryWithLock' || option('ifAvailable') === true;
    const timeout = own ? option('timeout') : undefined;
    const patient = attempt
      ? timeout !== undefined && timeout !== 0 && (timeout !== UNKNOWN || constants.hasOption(options, 'timeout'))
      : timeout !== 0 && option('steal') !== true;
    return {
      action,
      library,
      call,
      method,
      subject,
      key: library.key === undefined ? undefined : args[library.key],
      callback: action === 'run' ? this.#callbackOf(call, library) : undefined,
      options,
      waits: action === 'waitUntil' || (patient && !this.#isImpatient(subject)),
      attempt,
      synchronous: own ? method.endsWith('Sync') : listed === 'tryAcquire' && !this.#givesPromise(call),
      shared: web && option('mode') === 'shared',
    };
  }

  #givesPromise(call: ts.CallExpression): boolean {
    return this.#project.checker.getTypeAtLocation(call).getProperty('then') !== undefined;
  }

  #callbackOf(call: ts.CallExpression, library: Library): ts.Expression | undefined {
    if (library.key === undefined && library.packages.length > 0) return call.arguments[0];
    const { checker } = this.#project;
    return call.arguments.find(
      (each, index) =>
        index !== library.key &&
        (hasBody(unwrap(each)) || checker.getTypeAtLocation(each).getCallSignatures().length > 0),
    );
  }

  /** async-mutex's `tryAcquire(mutex)` gives a view of the mutex that rejects where it would wait. */
  #isImpatient(subject: ts.Expression): boolean {
    const source = this.#project.use(Constants).sourceOf(subject);
    return ts.isCallExpression(source) && this.decoratorOf(source) === 'tryAcquire';
  }

  /** The name of the async-mutex function that a call uses to give another view of its first argument. */
  decoratorOf(call: ts.CallExpression): string | undefined {
    if (!this.names.has('runExclusive') || call.arguments.length === 0) return undefined;
    const symbol = this.#project.use(DeclaredCallees).symbolOf(call.expression);
    const declaration = symbol?.valueDeclaration;
    const isDecorator = declaration && ts.isFunctionDeclaration(declaration);
    return isDecorator && this.#packages.of(declaration) === 'async-mutex' ? symbol.name : undefined;
  }
}

const renames = new WeakMap<ts.SourceFile, string | undefined>();

function isImportOfLockAll(name: ts.Identifier): boolean {
  const file = name.getSourceFile();
  return name.text === cached(renames, file, () => /\blockAll\s+as\s+([\w$]+)/.exec(file.text)?.[1]);
}
