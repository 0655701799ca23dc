import ts from 'typescript';
import { cached } from '../cached.js';
import { instanceTypeOf } from '../heritage.js';
import type { Project } from '../project.js';
import { hasBody, isAssignment, outermost, walk, type Body } from '../syntax.js';
import { TagReach } from '../tag-reach.js';
import { tagsOf } from '../tags.js';
import type { Path } from './identity/path.js';
import { Paths } from './identity/paths.js';
import { declaredName, hasModifier, nameOf, scopeOf } from './shapes.js';

type GuardTag = 'guardedBy' | 'requiresLock';

/** A lock as a tag names it: members of `this`, of a parameter or of a variable. */
export interface NamedLock {
  readonly start: ts.Node | 'this';
  readonly members: readonly { readonly name: string; readonly declaration: ts.Node | undefined }[];
}

function nameOfTagged(node: ts.Node): string | undefined {
  // In JavaScript, `this.count = 0` declares the field.
  if (isAssignment(node)) return nameOf(node.left);
  return ts.isExpression(node) || ts.isTypeParameterDeclaration(node) ? undefined : declaredName(node);
}

/** The declaration that carries a function's tags: its own, or that of the variable or field that holds it. */
export function taggedNodeOf(body: ts.Node): ts.Node {
  return ts.isExpression(body) ? outermost(body).parent : body;
}

/** The project's `@guardedBy` and `@requiresLock` tags. One that names no lock is left to vault-safe-type. */
export class GuardTags {
  /** The names of all that is tagged. */
  readonly names = new Set<string>();
  /** The functions that are tagged `@requiresLock`. */
  readonly requirers: Body[] = [];

  readonly #project: Project;
  readonly #tagged = new Set<ts.Node>();
  readonly #files = new Set<ts.SourceFile>();
  readonly #shared = new Set<string>();
  readonly #reached = new Map<ts.SourceFile, boolean>();
  readonly #locks = { guardedBy: new Map<ts.Node, NamedLock[]>(), requiresLock: new Map<ts.Node, NamedLock[]>() };

  constructor(project: Project) {
    this.#project = project;
    const reach = project.use(TagReach);
    for (const file of new Set([...reach.filesWith('guardedBy'), ...reach.filesWith('requiresLock')])) {
      walk(file, (node) => {
        const name = nameOfTagged(node);
        if (name === undefined || tagsOf(node, 'guardedBy').length + tagsOf(node, 'requiresLock').length === 0) return;
        this.#tagged.add(node);
        this.#files.add(file);
        this.names.add(name);
        const code = (node as ts.VariableDeclaration).initializer ?? node;
        if (hasBody(code) && tagsOf(node, 'requiresLock').length > 0) this.requirers.push(code);
        if (!name.startsWith('#') && !hasModifier(node, ts.ModifierFlags.Private)) this.#shared.add(name);
      });
    }
  }

  /** Whether a file may use something that is tagged. */
  reaches(file: ts.SourceFile): boolean {
    if (this.#files.has(file) || this.#shared.size === 0) return this.#files.has(file);
    return cached(
      this.#reached,
      file,
      () => file.text.match(/[\p{ID_Continue}$]+/gu)?.some((word) => this.#shared.has(word)) ?? false,
    );
  }

  locksOf(declaration: ts.Node | undefined, tag: GuardTag): readonly NamedLock[] {
    if (!declaration || !this.#tagged.has(declaration)) return [];
    return cached(this.#locks[tag], declaration, () =>
      tagsOf(declaration, tag).flatMap(({ names }) => names.flatMap((name) => this.#resolve(name, declaration) ?? [])),
    );
  }

  /** The path of a named lock, given the paths of `this` and of the variable or parameter that it starts from. */
  pathOf({ start, members }: NamedLock, at: ts.Node, self: () => Path, passed?: Path): Path {
    const paths = this.#project.use(Paths);
    const base = start === 'this' ? self() : (passed ?? paths.variable(start, at));
    return members.reduce((path, { name, declaration }) => paths.member(path, name, declaration, at), base);
  }

  #resolve(text: string, tagged: ts.Node): NamedLock | undefined {
    const { checker } = this.#project;
    const [first = '', ...rest] = text.replace(/^[`{]|[`}.]+$/g, '').split('.');
    const initializer = (tagged as ts.VariableDeclaration).initializer;
    const signature = ts.isFunctionLike(tagged) ? tagged : initializer && ts.isFunctionLike(initializer) && initializer;
    const parameter =
      !ts.isParameter(tagged) && signature && signature.parameters.find((each) => declaredName(each) === first);
    if (parameter) return this.#follow(parameter, [checker.getTypeAtLocation(parameter)], rest);

    const owner =
      ts.isParameter(tagged) || isAssignment(tagged)
        ? scopeOf(ts.isParameter(tagged) ? tagged.name : tagged).parent
        : tagged.parent;
    const hasMembers =
      ts.isClassLike(owner) ||
      ts.isInterfaceDeclaration(owner) ||
      ts.isObjectLiteralExpression(owner) ||
      ts.isTypeLiteralNode(owner);
    if (hasMembers) {
      const own = instanceTypeOf(checker, owner);
      const types = ts.isClassLike(owner) ? [own, checker.getTypeOfSymbol(own.symbol)] : [own];
      const sibling = this.#follow('this', types, first === 'this' ? rest : [first, ...rest]);
      if (sibling ?? first === 'this') return sibling;
    }
    const found = checker.resolveName(first, tagged, ts.SymbolFlags.Value, false);
    const symbol = found && found.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(found) : found;
    const variable = symbol && checker.getExportSymbolOfSymbol(symbol);
    return (
      variable?.valueDeclaration && this.#follow(variable.valueDeclaration, [checker.getTypeOfSymbol(variable)], rest)
    );
  }

  #follow(start: NamedLock['start'], startTypes: readonly ts.Type[], names: readonly string[]): NamedLock | undefined {
    const members: NamedLock['members'][number][] = [];
    let types = startTypes;
    for (const name of names) {
      const all = types.flatMap((type) => type.getNonNullableType().getProperties());
      const member = all.find((each) => each.name === name) ?? all.find((each) => each.name === `#${name}`);
      if (!member) return undefined;
      members.push({ name: member.name, declaration: member.valueDeclaration ?? member.declarations?.[0] });
      types = [this.#project.checker.getTypeOfSymbol(member)];
    }
    const isPrimitive = ({ flags }: ts.Type): boolean =>
      (flags & (ts.TypeFlags.StringLike | ts.TypeFlags.NumberLike | ts.TypeFlags.BooleanLike)) !== 0;
    return types.some(isPrimitive) ? undefined : { start, members };
  }
}
