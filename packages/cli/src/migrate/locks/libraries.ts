import { ts } from 'ts-morph';

/** A lock class of another library, and what becomes of it. */
export interface LockClass {
  readonly package: string;
  /** The class, and the interface that describes it. */
  readonly names: readonly string[];
  readonly becomes: 'Mutex' | 'Semaphore' | 'KeyedMutex';
  /** The method that waits for the lock. */
  readonly acquire?: string;
  /** What that method gives: a function that releases, a pair that ends with one, or a token for `release`. */
  readonly gives?: 'releaser' | 'pair' | 'token';
  /** The method that runs a callback under the lock. */
  readonly run?: string;
  /** Whether those methods take a number of permits. */
  readonly weighted?: true;
  /** Methods without arguments, each with the property that replaces it. */
  readonly queries: Readonly<Record<string, string>>;
}

const isLocked = { isLocked: 'isLocked' };

export const LOCK_CLASSES: readonly LockClass[] = [
  {
    package: 'async-mutex',
    names: ['Mutex', 'MutexInterface'],
    becomes: 'Mutex',
    acquire: 'acquire',
    gives: 'releaser',
    run: 'runExclusive',
    queries: isLocked,
  },
  {
    package: 'async-mutex',
    names: ['Semaphore', 'SemaphoreInterface'],
    becomes: 'Semaphore',
    acquire: 'acquire',
    gives: 'pair',
    run: 'runExclusive',
    weighted: true,
    queries: { ...isLocked, getValue: 'available' },
  },
  { package: 'async-lock', names: ['AsyncLock'], becomes: 'KeyedMutex', run: 'acquire', queries: {} },
  {
    package: 'async-sema',
    names: ['Sema'],
    becomes: 'Semaphore',
    acquire: 'acquire',
    gives: 'token',
    queries: { nrWaiting: 'waiters' },
  },
  {
    package: '@livekit/mutex',
    names: ['Mutex'],
    becomes: 'Mutex',
    acquire: 'lock',
    gives: 'releaser',
    queries: isLocked,
  },
  {
    package: '@livekit/mutex',
    names: ['MultiMutex'],
    becomes: 'Semaphore',
    acquire: 'lock',
    gives: 'releaser',
    queries: isLocked,
  },
];

/** The lock class that a symbol is. */
export function lockClassOf(symbol: ts.Symbol | undefined): LockClass | undefined {
  const declaration = symbol?.declarations?.find(
    (each) => ts.isClassDeclaration(each) || ts.isInterfaceDeclaration(each),
  );
  const [, name] =
    /.*\/node_modules\/(?:@types\/)?((?:@[^/]+\/)?[^/]+)\//.exec(declaration?.getSourceFile().fileName ?? '') ?? [];
  return LOCK_CLASSES.find((each) => each.package === name && each.names.includes(declaration?.name?.text ?? ''));
}

/** Tells which types are those libraries' locks, or containers of them. */
export class LockTypes {
  readonly #checker: ts.TypeChecker;
  readonly #borne = new Map<ts.Type, LockClass | undefined>();

  constructor(checker: ts.TypeChecker) {
    this.#checker = checker;
  }

  /** The lock that a value of this type is, if it is there at all. A subclass counts. */
  lockOf(type: ts.Type): LockClass | undefined {
    if (type.isUnionOrIntersection()) return type.types.map((each) => this.lockOf(each)).find(Boolean);
    const bound = type.isTypeParameter() ? this.#checker.getBaseConstraintOfType(type) : undefined;
    if (bound) return this.lockOf(bound);
    const declared = (type as Partial<ts.TypeReference>).target ?? type;
    if (!declared.isClassOrInterface()) return undefined;
    return (
      lockClassOf(declared.symbol) ??
      this.#checker
        .getBaseTypes(declared)
        .map((base) => this.lockOf(base))
        .find(Boolean)
    );
  }

  /** The lock that a value is, or that it holds as an array, map, record or promise does. Named members are not meant. */
  borneBy(type: ts.Type): LockClass | undefined {
    if (!(type.flags & ts.TypeFlags.StructuredOrInstantiable)) return undefined;
    if (!this.#borne.has(type)) this.#borne.set(type, this.#search(type, 4));
    return this.#borne.get(type);
  }

  #search(type: ts.Type, depth: number): LockClass | undefined {
    const own = this.lockOf(type);
    if (own || depth === 0) return own;
    const isReference =
      (type as Partial<ts.TypeReference>).target && (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference;
    const items = type.isUnionOrIntersection()
      ? type.types
      : isReference
        ? this.#checker.getTypeArguments(type as ts.TypeReference)
        : type.flags & ts.TypeFlags.Object
          ? this.#checker.getIndexInfosOfType(type).map((info) => info.type)
          : [];
    return items.map((item) => this.#search(item, depth - 1)).find(Boolean);
  }
}
