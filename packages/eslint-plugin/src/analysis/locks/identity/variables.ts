import ts from 'typescript';
import { cached } from '../../cached.js';
import type { Project } from '../../project.js';
import { isAssignment, outermost, walk } from '../../syntax.js';
import { DeclaredCallees } from '../declared-callees.js';
import { declaredName, isThis, isWritten, receiverOf, scopeOf } from '../shapes.js';

type Name = ts.Identifier | ts.PrivateIdentifier;

const namesByContainer = new WeakMap<ts.Node, Map<string, Name[]>>();

/** Every identifier below a node, by its text. */
export function identifiersIn(container: ts.Node): ReadonlyMap<string, readonly Name[]> {
  return cached(namesByContainer, container, () => {
    const names = new Map<string, Name[]>();
    walk(container, (node) => {
      if (ts.isIdentifier(node) || ts.isPrivateIdentifier(node)) cached(names, node.text, () => []).push(node);
    });
    return names;
  });
}

/** The variable declaration or parameter that a binding element is part of. Any other declaration is its own. */
export function outerDeclarationOf(declaration: ts.Node): ts.Node {
  return ts.isBindingElement(declaration) ? ts.walkUpBindingElementsAndPatterns(declaration) : declaration;
}

/** Whether a variable is declared by `const` or `using`. */
export function isConstant(declaration: ts.Node): boolean {
  const outer = outerDeclarationOf(declaration);
  return ts.isVariableDeclaration(outer) && (outer.parent.flags & (ts.NodeFlags.Const | ts.NodeFlags.Using)) !== 0;
}

function containerOf(declaration: ts.Node): ts.Node {
  const outer = outerDeclarationOf(declaration);
  if (ts.isParameter(outer))
    return ts.isParameterPropertyDeclaration(outer, outer.parent) ? outer.parent.parent : outer.parent;
  if (ts.isClassElement(outer)) return outer.parent;
  const blockScoped = ts.isVariableDeclaration(outer) && outer.parent.flags & ts.NodeFlags.BlockScoped;
  return (blockScoped ? ts.findAncestor(outer, ts.isBlock) : undefined) ?? scopeOf(outer);
}

/** Connects names with their declarations. */
export class Variables {
  readonly #callees: DeclaredCallees;
  readonly #declarations = new Map<ts.Expression, ts.Declaration | undefined>();
  readonly #references = new Map<ts.Node, readonly ts.Expression[]>();
  readonly #writes = new Map<ts.Node, readonly ts.Expression[]>();

  constructor(project: Project) {
    this.#callees = project.use(DeclaredCallees);
  }

  /** The declaration behind a name or a member access. */
  declarationOf(expression: ts.Expression): ts.Declaration | undefined {
    return cached(this.#declarations, expression, () => {
      const symbol = this.#callees.symbolOf(expression);
      return symbol?.valueDeclaration ?? symbol?.declarations?.[0];
    });
  }

  /** The uses of a variable in its scope, or of a member in its class, in source order. */
  referencesOf(declaration: ts.Node): readonly ts.Expression[] {
    return cached(this.#references, declaration, () => this.#usesOf(declaration, () => true));
  }

  /** The references that assign to it. */
  writesOf(declaration: ts.Node): readonly ts.Expression[] {
    if (isConstant(declaration)) return [];
    return cached(this.#writes, declaration, () => this.#usesOf(declaration, isWritten));
  }

  /** The value that a variable or field is given, if it is given only one. */
  onlyValueOf(declaration: ts.Node): ts.Expression | undefined {
    const holds =
      ts.isVariableDeclaration(declaration) ||
      ts.isPropertyDeclaration(declaration) ||
      ts.isPropertyAssignment(declaration);
    // In JavaScript, `this.mutex = …` declares the field.
    if (!holds) return ts.isBinaryExpression(declaration) ? declaration.right : undefined;
    const writes = ts.isPropertyAssignment(declaration) ? [] : this.writesOf(declaration);
    const [write] = writes;
    if (!write) return declaration.initializer;
    const receiver = receiverOf(write);
    const assignment = outermost(write).parent;
    const isOnly = writes.length === 1 && !declaration.initializer && (!receiver || isThis(receiver));
    const sets = isAssignment(assignment) && /^(?:\?\?|\|\|)?=$/.test(assignment.operatorToken.getText());
    return isOnly && sets ? assignment.right : undefined;
  }

  #usesOf(declaration: ts.Node, keep: (use: ts.Expression) => boolean): ts.Expression[] {
    const own = (declaration as ts.NamedDeclaration).name;
    return (identifiersIn(containerOf(declaration)).get(declaredName(declaration) ?? '') ?? [])
      .filter((name) => name !== own)
      .map((name) => (ts.isPropertyAccessExpression(name.parent) && name.parent.name === name ? name.parent : name))
      .filter((use) => keep(use) && this.declarationOf(use) === declaration);
  }
}
