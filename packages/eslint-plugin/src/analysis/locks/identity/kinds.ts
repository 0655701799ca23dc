import ts from 'typescript';
import { cached } from '../../cached.js';
import type { Project } from '../../project.js';
import { unwrap } from '../../syntax.js';
import type { Library, LockKind } from '../catalog/libraries.js';
import { Operations } from '../catalog/operations.js';
import { DeclaredCallees } from '../declared-callees.js';
import { declaredName, idOf, nameOf } from '../shapes.js';
import { Constants, UNKNOWN } from './constants.js';
import { isLiteral, prefixOf, stepText, textOf, type Key, type Path, type Step } from './path.js';
import { isCreation } from './paths.js';
import { Variables } from './variables.js';

/**
 * A lock as the order graph knows it: its declaration, then each owner that tells it from others so declared.
 * `this.#a` and `other.#a` have one kind. A kind covers those whose `id` starts with its own.
 */
export interface Kind {
  readonly id: string;
  readonly name: string;
  /** The declarations that the id is made of, the lock's own first, with the text of any keys. */
  readonly parts: readonly (ts.Node | string)[];
}

/** How a held lock stands to a wanted one. `instances` and `keys` are two of a kind, in no known order. */
export type Relation = 'same' | 'instances' | 'keys' | 'distinct';

export function mayBeOne(a: Kind, b: Kind): boolean {
  return a.id.startsWith(b.id) || b.id.startsWith(a.id);
}

function patternOf(key: Key): string {
  return key.map((part) => (typeof part === 'string' ? JSON.stringify(part) : '*')).join('');
}

/** Keys that start or end with different text are never equal, so they have an order like any two locks. */
function areApart(a: Key, b: Key): boolean {
  if (isLiteral(a) && isLiteral(b)) return true;
  const text = (part: Key[number] | undefined): string => (typeof part === 'string' ? part : '');
  const [startA, startB, endA, endB] = [text(a[0]), text(b[0]), text(a.at(-1)), text(b.at(-1))];
  return !(startA.startsWith(startB) || startB.startsWith(startA)) || !(endA.endsWith(endB) || endB.endsWith(endA));
}

function qualifiedName(declaration: ts.Node): string | undefined {
  const owner = ts.isParameter(declaration) ? declaration.parent.parent : declaration.parent;
  return ts.isClassLike(owner) || ts.isInterfaceDeclaration(owner) ? declaredName(owner) : undefined;
}

/** Sorts locks into kinds, and tells which of them may nest. */
export class Kinds {
  readonly #project: Project;
  readonly #variables: Variables;
  readonly #kinds = new Map<Path, Kind>();
  readonly #natures = new Map<string, LockKind>();

  constructor(project: Project) {
    this.#project = project;
    this.#variables = project.use(Variables);
  }

  of(path: Path): Kind {
    return cached(this.#kinds, path, () => {
      const parts: (ts.Node | string)[] = [];
      let name = '';
      let declared: ts.Node | undefined;
      let complete = true;
      for (const step of path.steps.toReversed()) {
        if (declared && !this.#tellsApart(step)) {
          complete = false;
          break;
        }
        parts.push(step.key ? patternOf(step.key) : (step.declaration ?? step.name));
        name = (step.key && !isLiteral(step.key) ? `[${patternOf(step.key)}]` : stepText(step)) + name;
        if (!step.key) declared = step.declaration ?? path.root.node;
      }
      const { kind, node, pinned } = path.root;
      const named = kind === 'fixed' || (kind === 'local' && (pinned ?? this.isOwner(node)));
      if (complete && (named || !declared)) {
        parts.push(node);
        const own = kind === 'this' ? declaredName(node) : undefined;
        name = (own ?? textOf(prefixOf(path, 0))) + name;
      } else {
        const owner = declared && qualifiedName(declared);
        name = owner ? owner + name : name.slice(1);
      }
      const ids = parts.map((part) => `${typeof part === 'string' ? part : this.#idOf(part, path)}/`);
      return { id: ids.join(''), name, parts };
    });
  }

  /** Parameters that hold vaults of one declared type, such as `Vault<Ledger>`, are of one kind. */
  #idOf(declaration: ts.Node, { root, steps }: Path): string {
    if (root.kind === 'parameter' && steps.length === 0) {
      const { checker } = this.#project;
      const type = checker.getTypeAtLocation(declaration);
      const isReference =
        type.flags & ts.TypeFlags.Object && (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference;
      const [resource] = isReference ? checker.getTypeArguments(type as ts.TypeReference) : [];
      const isNamed = resource?.isClassOrInterface() ?? resource?.aliasSymbol;
      if (isNamed && /Vault$/.test(type.getSymbol()?.name ?? '')) return `type${idOf(type)}`;
    }
    return String(idOf(declaration));
  }

  #tellsApart(step: Step): boolean {
    if (step.key) return isLiteral(step.key) || step.pinned === true;
    return step.pinned ?? (step.declaration !== undefined && this.isOwner(step.declaration));
  }

  /** Whether a variable or field is given a new object, and never anything else. */
  isOwner(declaration: ts.Node): boolean {
    const value = ts.isExpression(declaration) ? declaration : this.#variables.onlyValueOf(declaration);
    return value !== undefined && isCreation(value);
  }

  relate(held: Path, wanted: Path): Relation {
    if (held.id === wanted.id) return 'same';
    const [a, b] = [held.steps.at(-1), wanted.steps.at(-1)];
    if (a?.key && b?.key) {
      const [one, other] = [prefixOf(held, held.steps.length - 1), prefixOf(wanted, wanted.steps.length - 1)];
      if (one.id === other.id) return areApart(a.key, b.key) ? 'distinct' : 'keys';
    }
    if (!a && !b) return this.#areInterchangeable(held, wanted) ? 'instances' : 'distinct';
    if (this.#areNamedParameters(held, wanted)) return 'instances';
    if (this.of(held).id !== this.of(wanted).id) return 'distinct';
    return this.#haveUnrelatedOwners(held, wanted) ? 'distinct' : 'instances';
  }

  #areInterchangeable(a: Path, b: Path): boolean {
    if (a.root.kind !== 'parameter' || b.root.kind !== 'parameter') return false;
    const { checker } = this.#project;
    const typeOf = ({ root }: Path): ts.Type => checker.getTypeAtLocation(root.node).getNonNullableType();
    const [one, other] = [typeOf(a), typeOf(b)];
    // A type that is spelled out twice is two types to the checker.
    return one === other || checker.typeToString(one) === checker.typeToString(other);
  }

  /** `{ from, to }: { from: Vault<T>; to: Vault<T> }` is two parameters of one type, passed by name. */
  #areNamedParameters(a: Path, b: Path): boolean {
    const [one, other] = [a, b].map(({ root, steps: [step, deeper] }) => {
      const member = root.kind === 'parameter' && !deeper && step && !step.key ? step.declaration : undefined;
      return member && ts.isPropertySignature(member) && member.parent.parent === root.node ? member : undefined;
    });
    return one !== undefined && one.parent === other?.parent && one.type?.getText() === other.type?.getText();
  }

  /** Two subclasses that inherit one lock field cannot trade places. */
  #haveUnrelatedOwners(a: Path, b: Path): boolean {
    const [one, other] = [a, b].map(({ root, steps }) => {
      const step = steps.at(-2);
      const owner = step ? (step.key ? undefined : step.declaration) : root.node;
      return owner && ts.isSourceFile(owner) ? undefined : owner;
    });
    return one !== undefined && other !== undefined && this.areUnrelated(one, other);
  }

  /** Whether two declarations are of classes of which neither extends the other. */
  areUnrelated(a: ts.Node, b: ts.Node): boolean {
    if (a === b) return false;
    const callees = this.#project.use(DeclaredCallees);
    const [one, other] = [a, b].map((each) => this.#project.checker.getTypeAtLocation(each).getNonNullableType());
    const isClass = (type: ts.Type | undefined): type is ts.Type =>
      ((type?.getSymbol()?.flags ?? 0) & ts.SymbolFlags.Class) !== 0;
    if (!isClass(one) || !isClass(other)) return false;
    return !callees.ancestorsOf(one).has(other.symbol) && !callees.ancestorsOf(other).has(one.symbol);
  }

  /** The `new` expression or factory call that made a lock, when its declaration shows it. */
  creationOf({ root, steps }: Path): ts.NewExpression | ts.CallExpression | undefined {
    const step = steps.findLast((each) => !each.key);
    const declaration = step ? step.declaration : root.node;
    if (!declaration) return undefined;
    const value = ts.isExpression(declaration) ? declaration : this.#variables.onlyValueOf(declaration);
    let made = value && unwrap(value);
    const operations = this.#project.use(Operations);
    while (made && ts.isCallExpression(made) && operations.decoratorOf(made))
      made = made.arguments[0] && unwrap(made.arguments[0]);
    return made && (ts.isNewExpression(made) || ts.isCallExpression(made)) ? made : undefined;
  }

  /** Whether a lock may nest. A semaphore that is made with one permit is a mutex. */
  natureOf(path: Path, library: Library): LockKind {
    return cached(this.#natures, `${path.id} ${idOf(library)}`, () => {
      const { checker } = this.#project;
      const operations = this.#project.use(Operations);
      const constants = this.#project.use(Constants);
      const creation = this.creationOf(path);
      const rowOf = (node: ts.Node | undefined): Library | undefined =>
        node && operations.libraryOf(checker.getTypeAtLocation(node));
      const made =
        creation && (ts.isNewExpression(creation) || nameOf(creation.expression) === 'create') && rowOf(creation);
      const kind = (made ? made.kind : (library.kind ?? rowOf(path.node)?.kind)) ?? 'mutex';
      const [first, second] = creation?.arguments ?? [];
      if (library.doneCallback) return constants.optionOf(first, 'domainReentrant') === true ? 'reentrant' : kind;
      if (kind !== 'semaphore' || !made || !first || constants.valueOf(first) !== 1) return kind;
      const most =
        second && ts.isObjectLiteralExpression(second) ? constants.optionOf(second, 'maxPermits') : undefined;
      return most === UNKNOWN || Number(most ?? 1) > 1 ? kind : 'mutex';
    });
  }
}
