import ts from 'typescript';
import type { Project } from '../../project.js';
import { hasBody, outermost } from '../../syntax.js';
import { DeclaredCallees } from '../declared-callees.js';
import type { Path } from '../identity/path.js';
import { Paths } from '../identity/paths.js';
import { outerDeclarationOf, Variables } from '../identity/variables.js';
import { namesIn, scopeOf, type Scope } from '../shapes.js';

/** Finds the functions that a scope, or one around it, was given by its caller. */
export class CallbackParameters {
  #names: Set<string> | undefined;

  constructor(
    private readonly project: Project,
    private readonly scope: Scope,
  ) {}

  /** The path of a parameter that is a function, or of a function in a parameter of options. */
  pathOf(node: ts.Expression): Path | undefined {
    const name = ts.isPropertyAccessExpression(node) ? node.expression : node;
    if (!ts.isIdentifier(name) || !(this.#names ??= this.#candidates()).has(name.text)) return undefined;
    const declaration = this.project.use(Variables).declarationOf(name);
    const parameter = declaration && outerDeclarationOf(declaration);
    if (!parameter || !ts.isParameter(parameter)) return undefined;
    const isFunction = name === node ? this.#isFunction(node, declaration, parameter) : this.#isOption(node, parameter);
    const path = isFunction ? this.project.use(Paths).of(node) : undefined;
    return path?.root.kind === 'parameter' ? path : undefined;
  }

  #candidates(): Set<string> {
    const names = new Set<string>();
    for (let { scope } = this; !ts.isSourceFile(scope); scope = scopeOf(scope)) {
      for (const { name, type } of hasBody(scope) ? scope.parameters : []) {
        const isData = type && (type.kind <= ts.SyntaxKind.LastToken || ts.isArrayTypeNode(type));
        if (!isData) for (const each of namesIn(name)) names.add(each.text);
      }
    }
    return names;
  }

  #isFunction(use: ts.Node, declaration: ts.Node, parameter: ts.ParameterDeclaration): boolean {
    const { parent } = outermost(use);
    if ((ts.isCallExpression(parent) && parent.expression === outermost(use)) || isCalledIndirectly(parent))
      return true;
    // The type of a callback's own parameter is known only once the whole call around it has been resolved.
    if (!parameter.type && ts.isCallOrNewExpression(outermost(parameter.parent).parent)) return false;
    const { checker } = this.project;
    const type = checker.getTypeAtLocation(declaration);
    return (type.isUnion() ? type.types : [type]).some(
      (each) =>
        each.flags & ts.TypeFlags.StructuredOrInstantiable &&
        !each.isClass() &&
        checker.getApparentType(each).getCallSignatures().length > 0,
    );
  }

  /** A member that an object literal may supply, and that nothing in the program is known to implement. */
  #isOption(access: ts.Expression, parameter: ts.ParameterDeclaration): boolean {
    const member = parameter.type && this.project.use(Variables).declarationOf(access);
    const isCallback = member && ts.isPropertySignature(member) && member.type && ts.isFunctionTypeNode(member.type);
    if (!isCallback || member.getSourceFile().isDeclarationFile) return false;
    const isClassMember = (body: ts.Node): boolean => ts.isClassElement(body) || ts.isClassElement(body.parent);
    return !this.project.use(DeclaredCallees).bodiesOf(access).some(isClassMember);
  }
}

function isCalledIndirectly(access: ts.Node): boolean {
  return ts.isPropertyAccessExpression(access) && /^(?:call|apply)$/.test(access.name.text);
}

/** Whether a parameter is declared as a promise, so that awaiting it waits for what the caller has started. */
export function isPromised(parameter: ts.Node): boolean {
  const type = ts.isParameter(parameter) && parameter.type;
  return !!type && ts.isTypeReferenceNode(type) && /^Promise(?:Like)?$/.test(type.typeName.getText());
}
