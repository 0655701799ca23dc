import ts from 'typescript';
import { cached } from '../cached.js';
import { Callees } from '../callees.js';
import type { Member } from '../member-index.js';
import type { Project } from '../project.js';
import { unwrap } from '../syntax.js';
import { hasModifier, ownerOf, thisScopeOf } from './shapes.js';

/** Purely textual, so it holds for as long as the file's nodes do. */
const narrowedByFile = new WeakMap<ts.SourceFile, ReadonlySet<string>>();

function isNarrowed(name: ts.Identifier | ts.PrivateIdentifier): boolean {
  const file = name.getSourceFile();
  const tested = (): Set<string> =>
    new Set(file.text.includes('instanceof') ? file.text.match(/(?<![#\w$])[#\w$]+(?= instanceof )/g) : []);
  return cached(narrowedByFile, file, tested).has(name.text);
}

/**
 * Looks a member up in its receiver's declared type. Asking the checker about the expression would make it narrow the
 * receiver, and for that it checks most of the statements before it.
 */
export class DeclaredCallees extends Callees {
  readonly #checker: ts.TypeChecker;

  constructor(project: Project) {
    super(project);
    this.#checker = project.checker;
  }

  override symbolOf(expression: ts.Expression): ts.Symbol | undefined {
    return this.#member(unwrap(expression)) ?? super.symbolOf(expression);
  }

  /** An object literal that stands in for a class is a test's double, and its type is costly to ask for. */
  protected override mayInherit(member: Member): boolean {
    return ts.isClassLike(member.parent) && super.mayInherit(member);
  }

  #member(node: ts.Expression): ts.Symbol | undefined {
    if (!ts.isPropertyAccessExpression(node)) return undefined;
    const type = this.#typeOf(node.expression);
    const owner = type?.isUnion() ? type.getNonNullableType() : type;
    if (!owner || !(owner.flags & ts.TypeFlags.Object)) return undefined;
    const member = ts.isPrivateIdentifier(node.name)
      ? this.#checker.getPrivateIdentifierPropertyOfType(owner, node.name.text, node)
      : owner.getProperty(node.name.text);
    return member && !(member.flags & ts.SymbolFlags.Alias) ? member : undefined;
  }

  #typeOf(node: ts.Expression): ts.Type | undefined {
    if (ts.isNonNullExpression(node)) return this.#typeOf(node.expression);
    if (node.kind === ts.SyntaxKind.ThisKeyword) {
      const member = thisScopeOf(node);
      const owner = ownerOf(member);
      const isInstance =
        owner &&
        ts.isClassDeclaration(owner) &&
        !ts.isClassStaticBlockDeclaration(member) &&
        !hasModifier(member, ts.ModifierFlags.Static);
      return isInstance ? this.#checker.getTypeAtLocation(owner) : undefined;
    }
    const name = ts.isPropertyAccessExpression(node) ? node.name : node;
    if (!ts.isMemberName(name) || isNarrowed(name)) return undefined;
    const symbol = name === node ? super.symbolOf(node) : this.#member(node);
    return symbol && this.#checker.getTypeOfSymbol(symbol);
  }
}
