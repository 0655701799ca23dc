import ts from 'typescript';
import { cached } from './cached.js';
import { instanceTypeOf } from './heritage.js';
import { MemberIndex, type Member } from './member-index.js';
import type { Project } from './project.js';
import { hasBody, unwrap, type Body } from './syntax.js';

/** Finds the source that a call may run. */
export class Callees {
  readonly #project: Project;
  readonly #checker: ts.TypeChecker;
  readonly #own = new Map<ts.Symbol, readonly Body[]>();
  readonly #overrides = new Map<ts.Declaration, readonly Member[]>();
  readonly #heirs = new Map<string, readonly Member[]>();
  readonly #ancestors = new Map<ts.Type, ReadonlySet<ts.Symbol>>();

  constructor(project: Project) {
    this.#project = project;
    this.#checker = project.checker;
  }

  /** The symbol that a name or a member access refers to, through imports and re-exports. */
  symbolOf(expression: ts.Expression): ts.Symbol | undefined {
    const node = unwrap(expression);
    const symbol = ts.isElementAccessExpression(node)
      ? this.#indexed(node)
      : ts.isShorthandPropertyAssignment(node.parent) && node.parent.name === node
        ? this.#checker.getShorthandAssignmentValueSymbol(node.parent)
        : this.#checker.getSymbolAtLocation(node);
    return symbol && symbol.flags & ts.SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
  }

  /**
   * The functions that calling `callee` may run: through constants and overloads, and for a member of an interface or
   * base class, every implementation in the program. Empty when none is visible, as for a parameter.
   */
  bodiesOf(callee: ts.Expression): readonly Body[] {
    const node = unwrap(callee);
    if (hasBody(node)) return [node];
    const symbol = this.symbolOf(node);
    if (!symbol) return [];
    const isMember = ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
    return isMember && node.expression.kind !== ts.SyntaxKind.SuperKeyword
      ? this.dispatch(symbol, node)
      : this.declaredBodies(symbol);
  }

  /** A member's own bodies, and those of all that override or implement it. `callee` rules out other classes' overrides. */
  dispatch(member: ts.Symbol, callee?: ts.Expression): readonly Body[] {
    const overriding = this.overridesOf(member)
      .filter((declaration) => !callee || this.#mayReceive(callee, member, declaration.parent))
      .flatMap((declaration) => this.#bodiesAt(declaration));
    const own = this.declaredBodies(member);
    return overriding.length ? [...new Set([...own, ...overriding])] : own;
  }

  /** The members of classes and object literals in the program that override or implement `member`. */
  overridesOf(member: ts.Symbol): readonly Member[] {
    return (member.declarations ?? []).flatMap((declaration) =>
      cached(this.#overrides, declaration, () => this.#findOverrides(declaration, member.name)),
    );
  }

  /** The functions that a symbol's own declarations give it. */
  declaredBodies(symbol: ts.Symbol): readonly Body[] {
    return cached(this.#own, symbol, () => {
      // Ends a cycle of constants, as in `const a = b, b = a`.
      this.#own.set(symbol, []);
      return (symbol.declarations ?? []).flatMap((declaration) => this.#bodiesAt(declaration));
    });
  }

  #bodiesAt(declaration: ts.Node): readonly Body[] {
    if (hasBody(declaration)) return ts.isAccessor(declaration) ? [] : [declaration];
    if (ts.isShorthandPropertyAssignment(declaration)) return this.bodiesOf(declaration.name);
    if (ts.isExportAssignment(declaration)) return this.bodiesOf(declaration.expression);
    // In `exports.name = …` and `owner.name = …`, the assignment or its target is the declaration.
    const assignment = ts.isPropertyAccessExpression(declaration) ? declaration.parent : declaration;
    if (ts.isBinaryExpression(assignment)) return this.bodiesOf(assignment.right);
    const initialized =
      ts.isVariableDeclaration(declaration) ||
      ts.isPropertyDeclaration(declaration) ||
      ts.isPropertyAssignment(declaration);
    return initialized && declaration.initializer ? this.bodiesOf(declaration.initializer) : [];
  }

  /** An instance of one class is no instance of a sibling that shares its base. A mixin may be put on any class. */
  #mayReceive(callee: ts.Expression, member: ts.Symbol, owner: Member['parent']): boolean {
    const node = unwrap(callee);
    if (!ts.isPropertyAccessExpression(node) || !ts.isClassDeclaration(owner) || this.symbolOf(node) !== member)
      return true;
    const receiver = this.#checker.getApparentType(
      this.#checker.getTypeAtLocation(node.expression).getNonNullableType(),
    );
    const named = receiver.getSymbol();
    if (!named || !(named.flags & ts.SymbolFlags.Class) || ts.findAncestor(owner, ts.isFunctionLike)) return true;
    const type = instanceTypeOf(this.#checker, owner);
    return this.ancestorsOf(type).has(named) || this.ancestorsOf(receiver).has(type.symbol);
  }

  #indexed(node: ts.ElementAccessExpression): ts.Symbol | undefined {
    const key = this.#checker.getTypeAtLocation(node.argumentExpression);
    if (!key.isStringLiteral()) return undefined;
    const owner = this.#checker.getTypeAtLocation(node.expression).getNonNullableType();
    return this.#checker.getPropertyOfType(this.#checker.getApparentType(owner), key.value);
  }

  #findOverrides(declaration: ts.Declaration, name: string): Member[] {
    const owner = declaration.parent;
    const structural = ts.isInterfaceDeclaration(owner) || ts.isTypeLiteralNode(owner);
    if (!structural && !ts.isClassLike(owner)) return [];
    if (name.startsWith('#') || this.#project.program.isSourceFileDefaultLibrary(owner.getSourceFile())) return [];
    if (ts.getCombinedModifierFlags(declaration) & (ts.ModifierFlags.Private | ts.ModifierFlags.Static)) return [];

    const named = this.#project.use(MemberIndex).named(name);
    const candidates = structural
      ? named
      : cached(this.#heirs, name, () => named.filter((each) => this.mayInherit(each)));
    const base = instanceTypeOf(this.#checker, owner);
    return candidates.filter((member) => {
      if (member.parent === owner || ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static) return false;
      const type = instanceTypeOf(this.#checker, member.parent);
      if (this.#declaresItself(member.parent, type, base.symbol)) return true;
      return structural && this.#checker.isTypeAssignableTo(type, base);
    });
  }

  /** Whether a member can override that of a class, going by syntax. A class that names no parent has none. */
  protected mayInherit({ parent }: Member): boolean {
    return !ts.isClassLike(parent) || parent.heritageClauses !== undefined;
  }

  /** Assignability cannot tell whether `Queue<T>` is some `Sink<…>`, so what the source declares counts too. */
  #declaresItself(owner: Member['parent'], type: ts.Type, base: ts.Symbol): boolean {
    const declared = ts.isClassLike(owner) ? type : this.#checker.getContextualType(owner)?.getNonNullableType();
    return declared !== undefined && this.ancestorsOf(declared).has(base);
  }

  /** A type's own symbol, and those of all that it extends or implements, nearest first. */
  ancestorsOf(type: ts.Type): ReadonlySet<ts.Symbol> {
    return cached(this.#ancestors, type, () => {
      const found = new Set<ts.Symbol>();
      const add = (each: ts.Type): void => {
        if (each.isIntersection()) each.types.forEach(add);
        const symbol = each.getSymbol();
        if (each.aliasSymbol) found.add(each.aliasSymbol);
        if (symbol) found.add(symbol);
      };
      add(type);
      for (const symbol of found) {
        for (const declaration of symbol.declarations ?? []) {
          if (!ts.isClassLike(declaration) && !ts.isInterfaceDeclaration(declaration)) continue;
          for (const clause of declaration.heritageClauses ?? []) {
            for (const parent of clause.types) add(this.#checker.getTypeAtLocation(parent));
          }
        }
      }
      return found;
    });
  }
}
