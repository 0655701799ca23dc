import ts from 'typescript';
import { cached } from '../cached.js';
import { Callees } from '../callees.js';
import { instanceTypeOf } from '../heritage.js';
import type { Project } from '../project.js';
import { referencesTo } from '../references.js';
import { lineageOf } from '../safety/claims.js';
import { ScopedTypes } from '../scoped.js';
import { isAssignment, outermost, unwrap, walk } from '../syntax.js';
import { isDisposeMember } from './disposal.js';

/** What runs when an instance of a class is disposed. */
interface Disposal {
  /** The dispose methods, and the members that they call. */
  readonly members: ReadonlySet<ts.Node>;
  /** The names of the fields that those release or hand on. */
  readonly fields: ReadonlySet<string>;
}

/** Whether a use of a value could release it. Reading one of its members, or testing it, cannot. */
function mayRelease(use: ts.Node): boolean {
  const node = outermost(use);
  const { parent } = node;
  if (ts.isPropertyAccessExpression(parent)) {
    const { parent: outer } = outermost(parent);
    if (ts.isElementAccessExpression(outer) && outer.expression === parent) return true;
    return /^(?:dispose|disposeAsync|forEach|map|pop|shift|splice|reverse|toReversed|values)$/.test(parent.name.text);
  }
  const isComparison = ts.isBinaryExpression(parent) && /^[!=]==?$/.test(parent.operatorToken.getText());
  const isTest =
    isComparison || ts.isIfStatement(parent) || ts.isPrefixUnaryExpression(parent) || ts.isVoidExpression(parent);
  return !isTest && !(isAssignment(parent) && parent.left === node);
}

/** Knows the classes that are `@scoped` themselves, and so may own a guard as long as they dispose it. */
export class Wrappers {
  readonly #project: Project;
  readonly #disposals = new Map<ts.Type, Disposal>();

  constructor(project: Project) {
    this.#project = project;
  }

  isScoped(type: ts.Type): boolean {
    return this.#project.use(ScopedTypes).accessOf(type) !== undefined;
  }

  /** The type of a class's instances, or the type that an object literal is made as. */
  typeOf(owner: ts.ClassLikeDeclaration | ts.ObjectLiteralExpression): ts.Type {
    const { checker } = this.#project;
    const type = instanceTypeOf(checker, owner);
    const expected = ts.isObjectLiteralExpression(owner) && checker.getContextualType(owner);
    return expected ? (checker.getAwaitedType(expected) ?? expected) : type;
  }

  /** Whether a node runs as part of a scoped wrapper's own disposal. */
  isInOwnDisposal(node: ts.Node): boolean {
    for (let member = node; !ts.isSourceFile(member); member = member.parent) {
      const owner = member.parent;
      if (!(ts.isClassLike(owner) || ts.isObjectLiteralExpression(owner))) continue;
      const type = this.typeOf(owner);
      if (!this.isScoped(type)) continue;
      if (isDisposeMember(this.#project, member) || this.#disposalOf(type).members.has(member)) return true;
    }
    return false;
  }

  /** Whether `field`, as in `this.#guard`, belongs to a scoped object that disposes it. */
  disposesField(field: ts.Expression): boolean {
    const node = unwrap(field);
    if (!ts.isPropertyAccessExpression(node)) return false;
    const { checker } = this.#project;
    return this.disposes(checker.getApparentType(checker.getTypeAtLocation(node.expression)), node.name.text);
  }

  disposes(owner: ts.Type, field: string): boolean {
    return this.isScoped(owner) && this.#disposalOf(owner).fields.has(field);
  }

  /**
   * Whether the scoped object that `creation` makes disposes its argument at `index`, or that argument's member
   * `key`. A library's class is believed.
   */
  disposesArgument(creation: ts.NewExpression, index: number, key?: string): boolean {
    const { checker } = this.#project;
    const type = checker.getTypeAtLocation(creation);
    const declaration = checker.getResolvedSignature(creation)?.declaration;
    if (!declaration || !ts.isConstructorDeclaration(declaration) || !declaration.body) return true;
    const parameter = declaration.parameters[index] ?? declaration.parameters.at(-1);
    if (!parameter) return false;
    if (ts.isParameterPropertyDeclaration(parameter, declaration) && this.disposes(type, parameter.name.text))
      return true;
    return this.#usesOf(parameter.name, key).some((use) => {
      const { parent } = outermost(use);
      const field = isAssignment(parent) && unwrap(parent.left);
      return field && ts.isPropertyAccessExpression(field) ? this.disposes(type, field.name.text) : mayRelease(use);
    });
  }

  /** The uses of a parameter, or of its member `key`. */
  #usesOf(name: ts.BindingName, key: string | undefined): ts.Node[] {
    if (!ts.isIdentifier(name)) {
      const elements = ts.isObjectBindingPattern(name) ? name.elements : [];
      const element = elements.find((each) => (each.propertyName ?? each.name).getText() === key);
      return element ? this.#usesOf(element.name, undefined) : [];
    }
    return referencesTo(this.#project, name).flatMap((use) => {
      const { parent } = use;
      if (key === undefined || !ts.isPropertyAccessExpression(parent)) return use;
      return parent.name.text === key ? parent : [];
    });
  }

  #disposalOf(type: ts.Type): Disposal {
    return cached(this.#disposals, type, () => {
      const all = lineageOf(this.#project.checker, type)
        .flatMap((each) => each.symbol.declarations ?? [])
        .flatMap((declaration) => (ts.isClassLike(declaration) ? [...declaration.members] : []));
      const members = new Set<ts.Node>(all.filter((member) => isDisposeMember(this.#project, member)));
      const fields = new Set<string>();
      for (const member of members) {
        walk(member, (node) => {
          if (ts.isBindingElement(node)) fields.add((node.propertyName ?? node.name).getText());
          if (!ts.isPropertyAccessExpression(node) || node.expression.kind !== ts.SyntaxKind.ThisKeyword) return;
          if (mayRelease(node)) fields.add(node.name.text);
          for (const body of this.#project.use(Callees).bodiesOf(node)) {
            members.add(ts.isPropertyDeclaration(body.parent) ? body.parent : body);
          }
        });
      }
      return { members, fields };
    });
  }
}
