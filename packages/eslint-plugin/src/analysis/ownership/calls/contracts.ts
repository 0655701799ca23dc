import ts from 'typescript';
import type { FunctionSetting } from '../../../settings.js';
import { cached } from '../../cached.js';
import type { Project } from '../../project.js';
import { symbolMatches } from '../../specifiers.js';
import { tagsMentionedIn } from '../../tag-reach.js';
import { tagsOf } from '../../tags.js';

export const ROLES = ['borrows', 'mutates', 'consumes', 'lends'] as const;
export type Role = (typeof ROLES)[number];

/** The position that stands for `this`. */
export const RECEIVER = -1;

interface Clause {
  readonly role: Role;
  readonly position: number;
  /** A rest parameter covers every later argument too. */
  readonly isRest: boolean;
}

/** What tags and settings say that a function does with each of its arguments. */
export class Contract {
  constructor(
    private readonly clauses: readonly Clause[],
    readonly signature: ts.Signature | undefined,
  ) {}

  get isEmpty(): boolean {
    return this.clauses.length === 0;
  }

  get consumes(): boolean {
    return this.clauses.some(({ role }) => role === 'consumes');
  }

  /** Whether it holds on to something, and changes nothing that it is given. */
  get onlyLends(): boolean {
    const roles = this.clauses.map(({ role }) => role);
    return roles.includes('lends') && !roles.includes('mutates');
  }

  rolesAt(position: number): Role[] {
    const covers = (clause: Clause): boolean =>
      clause.isRest ? clause.position <= position : clause.position === position;
    return this.clauses.filter(covers).map(({ role }) => role);
  }
}

const NO_CONTRACT = new Contract([], undefined);

function clausesFor(role: Role, parameter: string | number, signatures: readonly ts.Signature[]): Clause[] {
  if (parameter === 'this') return [{ role, position: RECEIVER, isRest: false }];
  return signatures.flatMap(({ parameters }) => {
    const position = typeof parameter === 'number' ? parameter : parameters.findIndex(({ name }) => name === parameter);
    const declaration = parameters[position]?.valueDeclaration;
    const isRest = !!declaration && ts.isParameter(declaration) && !!declaration.dotDotDotToken;
    return position < 0 ? [] : [{ role, position, isRest }];
  });
}

/** Reads the contracts of functions and constructors. */
export class Contracts {
  readonly #project: Project;
  readonly #known = new Map<ts.Symbol | ts.Type | ts.Node, Contract>();

  constructor(project: Project) {
    this.#project = project;
  }

  ofFunction(symbol: ts.Symbol | undefined): Contract {
    if (!symbol) return NO_CONTRACT;
    return cached(this.#known, symbol, () => {
      const signatures = this.#project.checker.getTypeOfSymbol(symbol).getNonNullableType().getCallSignatures();
      return this.#read(symbol, symbol.declarations ?? [], signatures);
    });
  }

  ofConstructor(type: ts.Type): Contract {
    return cached(this.#known, type, () => this.#read(type.getSymbol(), [], type.getConstructSignatures()));
  }

  /** For a function or class that is met as source. */
  ofUnit(unit: ts.Node): Contract {
    return cached(this.#known, unit, () => {
      if (!tagsMentionedIn(unit.getSourceFile()).has('consumes')) return NO_CONTRACT;
      const own = ts.isClassLike(unit)
        ? unit.members.filter(ts.isConstructorDeclaration)
        : [unit].filter(ts.isFunctionLike);
      const name = ts.isClassLike(unit) ? undefined : ts.getNameOfDeclaration(unit as ts.Declaration);
      const overloads = (name && this.#project.checker.getSymbolAtLocation(name)?.declarations) ?? [];
      const signatures = own.flatMap((each) => this.#project.checker.getSignatureFromDeclaration(each) ?? []);
      return this.#read(undefined, overloads, signatures);
    });
  }

  #read(
    symbol: ts.Symbol | undefined,
    declarations: readonly ts.Node[],
    signatures: readonly ts.Signature[],
  ): Contract {
    const clauses: Clause[] = [];
    const tagged = new Set([...declarations, ...signatures.flatMap(({ declaration }) => declaration ?? [])]);
    for (const declaration of tagged) {
      const mentioned = tagsMentionedIn(declaration.getSourceFile());
      const own = signatures.filter((signature) => signature.declaration === declaration);
      for (const role of ROLES.filter((each) => mentioned.has(each))) {
        const names = tagsOf(declaration, role).flatMap((tag) => tag.names);
        clauses.push(...names.flatMap((name) => clausesFor(role, name, own.length > 0 ? own : signatures)));
      }
    }
    for (const setting of this.#project.settings.functions) {
      if (!symbol || !this.#describes(setting, symbol)) continue;
      for (const role of ROLES)
        clauses.push(...(setting[role] ?? []).flatMap((name) => clausesFor(role, name, signatures)));
    }
    return clauses.length > 0 ? new Contract(clauses, signatures[0]) : NO_CONTRACT;
  }

  #describes({ target, method }: FunctionSetting, symbol: ts.Symbol): boolean {
    if (method === undefined) return symbolMatches(this.#project, symbol, target);
    return (
      [method].flat().includes(symbol.name) &&
      (symbol.declarations ?? []).some(({ parent }) => {
        const name = ts.getNameOfDeclaration(parent as ts.Declaration);
        const owner = name && this.#project.checker.getSymbolAtLocation(name);
        return owner !== undefined && symbolMatches(this.#project, owner, target);
      })
    );
  }
}
