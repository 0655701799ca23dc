import ts from 'typescript';
import { cached } from '../../cached.js';
import { Callees } from '../../callees.js';
import type { Project } from '../../project.js';
import { walk } from '../../syntax.js';
import { isReference } from '../../references.js';

/** Stand-ins for the declarations of `this` and `arguments`, which are otherwise variables like any other. */
export const THIS: ts.Node = ts.factory.createThis();
export const ARGUMENTS: ts.Node = ts.factory.createIdentifier('arguments');

/** The function, class or module whose execution creates a variable. A constructor's variables are its class's. */
export function ownerOf(declaration: ts.Node): ts.Node | undefined {
  const owner = ts.findAncestor(
    declaration.parent,
    (node) => ts.isFunctionLike(node) || ts.isSourceFile(node) || ts.isClassStaticBlockDeclaration(node),
  );
  return owner && ts.isConstructorDeclaration(owner) ? owner.parent : owner;
}

export function isInside(node: ts.Node, outer: ts.Node): boolean {
  return node.pos >= outer.pos && node.end <= outer.end && node.getSourceFile() === outer.getSourceFile();
}

function thisOwnerOf(node: ts.Node): ts.Node | undefined {
  return ts.findAncestor(
    node.parent,
    (each) => (ts.isFunctionLike(each) && !ts.isArrowFunction(each)) || ts.isClassLike(each),
  );
}

/** Finds which variables from outside a function it mentions. */
export class Captures {
  readonly #callees: Callees;
  readonly #known = new Map<ts.Node, readonly ts.Node[]>();

  constructor(project: Project) {
    this.#callees = project.use(Callees);
  }

  of(closure: ts.Node): readonly ts.Node[] {
    return cached(this.#known, closure, () => {
      const found = new Set<ts.Node>();
      const isFree = (node: ts.Node): boolean => {
        const owner = thisOwnerOf(node);
        return !owner || !isInside(owner, closure);
      };
      walk(closure, (node) => {
        if (node.kind === ts.SyntaxKind.ThisKeyword || node.kind === ts.SyntaxKind.SuperKeyword) {
          if (isFree(node)) found.add(THIS);
        } else if (ts.isIdentifier(node) && node.text === 'arguments') {
          if (isFree(node)) found.add(ARGUMENTS);
        } else if (ts.isIdentifier(node) && isReference(node)) {
          const declaration = this.#callees.symbolOf(node)?.valueDeclaration;
          if (declaration && (declaration === closure || !isInside(declaration, closure))) found.add(declaration);
        }
        return !ts.isTypeNode(node) || ts.isExpressionWithTypeArguments(node);
      });
      return [...found];
    });
  }
}
