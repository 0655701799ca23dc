import ts from 'typescript';
import { Callees } from '../callees.js';
import { spanOf, type Finding, type Pass } from '../finding.js';
import { DeclaredCallees } from '../locks/declared-callees.js';
import type { Project } from '../project.js';
import { declaredTypeOf, isMarkedType } from '../safety/claims.js';
import { aliasParametersOf, typeArgumentsOf } from '../safety/known-types.js';
import { describeHazard, Safety } from '../safety/safety.js';
import { hasBody, isAssignment, outermost, walk } from '../syntax.js';
import { TagReach } from '../tag-reach.js';
import { Protectability } from './protectability.js';

/** One type parameter with the argument that it gets at some place. */
interface Binding {
  readonly parameter: ts.Type;
  readonly argument: ts.Type;
  readonly node: ts.Node;
}

type Reference = ts.TypeReferenceNode | ts.ExpressionWithTypeArguments | ts.ImportTypeNode | ts.TypeQueryNode;

/** How the checker records an instantiated signature's arguments. TypeScript 5 has no public way to ask. */
interface Instantiated {
  readonly target?: ts.Signature;
  readonly mapper?: { readonly target?: ts.Type; readonly targets?: readonly ts.Type[] };
}

function isReference(node: ts.Node): node is Reference {
  return (
    ts.isTypeReferenceNode(node) ||
    ts.isExpressionWithTypeArguments(node) ||
    ts.isImportTypeNode(node) ||
    ts.isTypeQueryNode(node)
  );
}

function zip(parameters: readonly ts.Type[], types: readonly ts.Type[], node: ts.Node): Binding[] {
  const written = (node as ts.CallExpression).typeArguments;
  const place = ts.isCallExpression(node) || ts.isNewExpression(node) ? node.expression : node;
  return parameters.flatMap((parameter, index) => {
    const argument = types[index];
    return argument ? [{ parameter, argument, node: written?.[index] ?? place }] : [];
  });
}

function writtenBindings(project: Project, node: Reference): Binding[] {
  const { checker } = project;
  const written = node.typeArguments?.map((each) => checker.getTypeFromTypeNode(each)) ?? [];
  const name = ts.isTypeReferenceNode(node)
    ? node.typeName
    : ts.isImportTypeNode(node)
      ? node.qualifier
      : ts.isTypeQueryNode(node)
        ? node.exprName
        : node.expression;
  const symbol = name && project.use(Callees).symbolOf(name as ts.Expression);
  if (!symbol) return [];
  if (symbol.flags & ts.SymbolFlags.TypeAlias && !ts.isTypeQueryNode(node)) {
    const parameters = aliasParametersOf(checker, symbol);
    const types = parameters.flatMap((parameter, index) => written[index] ?? parameter.getDefault() ?? []);
    return zip(parameters, types, node);
  }
  if (ts.isTypeQueryNode(node) || (ts.isExpressionWithTypeArguments(node) && !ts.isHeritageClause(node.parent))) {
    const generic = checker.getTypeOfSymbol(symbol);
    const [signature] = [...generic.getCallSignatures(), ...generic.getConstructSignatures()];
    return zip(signature?.typeParameters ?? [], written, node);
  }
  const type = checker.getTypeAtLocation(node);
  return zip(declaredTypeOf(type)?.typeParameters ?? [], typeArgumentsOf(checker, type), node);
}

/** A generic function passed by name, as in `items.map(publish)`, gets its arguments from the callback's type. */
function callbackBindings(checker: ts.TypeChecker, node: ts.Expression): Binding[] {
  if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node)) return [];
  const symbol = checker.getSymbolAtLocation(node);
  const [generic] = symbol ? checker.getTypeOfSymbol(symbol).getCallSignatures() : [];
  if (!generic?.typeParameters?.some((each) => isMarkedType(checker, each))) return [];
  const [expected] = checker.getContextualType(node)?.getNonNullableType().getCallSignatures() ?? [];
  if (expected?.typeParameters) return [];
  return generic.parameters.flatMap((each, index) => {
    const given = expected?.parameters[index];
    return given ? [{ parameter: checker.getTypeOfSymbol(each), argument: checker.getTypeOfSymbol(given), node }] : [];
  });
}

/** Resolving a call checks all its arguments. That is wasted on a function with no type parameter that can matter. */
function needsResolving(project: Project, node: ts.CallLikeExpression): boolean {
  const symbol = ts.isCallExpression(node) ? project.use(DeclaredCallees).symbolOf(node.expression) : undefined;
  const isPlain = (declaration: ts.Declaration): boolean =>
    (ts.isFunctionDeclaration(declaration) ||
      ts.isMethodDeclaration(declaration) ||
      ts.isMethodSignature(declaration)) &&
    !(declaration.flags & ts.NodeFlags.JavaScriptFile) &&
    (!declaration.typeParameters || project.program.isSourceFileDefaultLibrary(declaration.getSourceFile()));
  return !symbol?.declarations?.every(isPlain) || /^(?:call|apply|bind)$/.test(symbol.name);
}

function callBindings(project: Project, node: ts.CallLikeExpression): Binding[] {
  const { checker } = project;
  const signature = needsResolving(project, node) ? checker.getResolvedSignature(node) : undefined;
  const { target, mapper } = (signature ?? {}) as Instantiated;
  const types = mapper?.targets ?? (mapper?.target ? [mapper.target] : []);
  const callbacks = ts.isCallExpression(node) ? node.arguments.flatMap((each) => callbackBindings(checker, each)) : [];
  return [...zip(target?.typeParameters ?? [], types, node), ...callbacks];
}

/** Whether an expression's type only repeats an annotation, which is where the mistake is reported. */
function repeatsAnnotation(checker: ts.TypeChecker, expression: ts.Expression): boolean {
  let node = outermost(expression);
  while (
    ts.isAwaitExpression(node.parent) ||
    ts.isArrayLiteralExpression(node.parent) ||
    ts.isPropertyAssignment(node.parent) ||
    ts.isObjectLiteralExpression(node.parent)
  ) {
    node = outermost(node.parent);
  }
  const { parent } = node;
  const holder = ts.isReturnStatement(parent) ? ts.findAncestor(parent, hasBody) : parent;
  const annotation = holder && ((holder as Partial<ts.VariableDeclaration>).type ?? ts.getJSDocType(holder));
  if (!annotation && !isAssignment(parent)) return false;
  const expected = checker.getContextualType(expression);
  const type = checker.getTypeAtLocation(expression);
  const options = expected?.isUnion() ? expected.types : expected ? [expected] : [];
  return (
    typeArgumentsOf(checker, type).some(Boolean) &&
    options.some(
      (option) =>
        option === type ||
        (declaredTypeOf(option) === declaredTypeOf(type) && checker.isTypeAssignableTo(type, option)),
    )
  );
}

function unsafeArgument(project: Project, bindings: readonly Binding[]): Finding | undefined {
  for (const { parameter, argument, node } of bindings) {
    const hazard = isMarkedType(project.checker, parameter) && project.use(Safety).hazardBeyondClaims(argument);
    if (!hazard) continue;
    const name = parameter.symbol.name;
    const owner = ts.findAncestor(parameter.symbol.declarations?.[0]?.parent, (each) =>
      Boolean((each as ts.NamedDeclaration).name),
    );
    return {
      rule: 'vault-safe-type-argument',
      span: spanOf(node),
      messageId: hazard.verdict === 'unverified' ? 'unverified' : ts.isTypeNode(node) ? 'written' : 'inferred',
      data: {
        parameter: name,
        generic: (owner as ts.NamedDeclaration | undefined)?.name?.getText() ?? 'this function',
        argument: project.checker.typeToString(argument),
        hazard: describeHazard(hazard, name),
      },
    };
  }
  return undefined;
}

function unprotectable(project: Project, node: ts.Node, bindings: readonly Binding[]): Finding | undefined {
  const { checker } = project;
  const protectability = project.use(Protectability);
  const type = checker.getTypeAtLocation(node);
  const resource = protectability.resourceOf(checker.getAwaitedType(type) ?? type);
  // A function that is given a vault and returns it does not choose the resource.
  const chosen = bindings.find(
    ({ argument }) => !protectability.resourceOf(argument) && protectability.hazardOf(argument),
  );
  const initial = ts.isNewExpression(node) ? node.arguments?.[0] : undefined;
  if (!resource) return undefined;
  const hazard = chosen
    ? protectability.hazardOf(resource)
    : initial && bindings.length > 0 && protectability.hazardOf(checker.getTypeAtLocation(initial));
  if (!hazard) return undefined;
  return {
    rule: 'vault-safe-type-argument',
    span: spanOf(chosen?.node ?? initial ?? node),
    messageId: hazard.verdict === 'unverified' ? 'unverified' : 'notProtectable',
    data: { hazard: describeHazard(hazard, 'value') },
  };
}

/** Checks the arguments of `@vaultSafeTypeParam` parameters, and that no vault keeps a `@notProtectable` type. */
export const typeArgumentPass: Pass = (project, file) => {
  const reach = project.use(TagReach);
  const seesMarks = reach.reaches(file, 'vaultSafeTypeParam');
  const seesUnprotectable = reach.reaches(file, 'notProtectable') && reach.reaches(file, 'scoped');
  if (!seesMarks && !seesUnprotectable) return [];

  const findings: Finding[] = [];
  const visit = (node: ts.Node): boolean => {
    // `extends BasicVault<infer T>` is a pattern, and makes no vault.
    if (!ts.isSourceFile(node) && ts.isConditionalTypeNode(node.parent) && node.parent.extendsType === node)
      return false;
    if (node.flags & ts.NodeFlags.JavaScriptFile) {
      for (const comment of (node as { jsDoc?: ts.JSDoc[] }).jsDoc ?? []) walk(comment, visit);
    }
    const isCall = ts.isCallExpression(node) || ts.isNewExpression(node) || ts.isTaggedTemplateExpression(node);
    const bindings = isReference(node)
      ? writtenBindings(project, node)
      : isCall || ts.isJsxOpeningLikeElement(node)
        ? callBindings(project, node)
        : ts.isVariableDeclaration(node) && node.type && node.initializer
          ? callbackBindings(project.checker, node.initializer)
          : [];
    if (bindings.length === 0) return true;
    const finding =
      unsafeArgument(project, bindings) ?? (seesUnprotectable ? unprotectable(project, node, bindings) : undefined);
    if (finding && !(isCall && repeatsAnnotation(project.checker, node))) findings.push(finding);
    return true;
  };
  walk(file, visit);
  return findings;
};
