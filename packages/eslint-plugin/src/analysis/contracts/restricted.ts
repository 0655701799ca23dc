import ts from 'typescript';
import { Callees } from '../callees.js';
import { signaturesAbove } from '../heritage.js';
import type { Project } from '../project.js';
import { unwrap } from '../syntax.js';
import { symbolTagsOf, tagsOf, type Tag } from '../tags.js';

function parametersOf(signature: ts.SignatureDeclaration): ts.ParameterDeclaration[] {
  return signature.parameters.filter(({ name }) => name.getText() !== 'this');
}

/** The parameters that `@noUnsafeCapture` names: in `tags`, on the function, or on a method that it overrides. */
function restrictedParameters(
  { checker }: Project,
  signature: ts.SignatureDeclaration,
  tags: readonly Tag[] = [],
): ts.ParameterDeclaration[] {
  const isNamedBy = (owner: ts.SignatureDeclaration, index: number): boolean => {
    const all = [
      ...tagsOf(owner, 'noUnsafeCapture'),
      ...(ts.isFunctionTypeNode(owner) ? tagsOf(owner.parent, 'noUnsafeCapture') : []),
      ...(owner === signature ? tags : []),
    ];
    return all.some(({ names }) => names.includes(parametersOf(owner)[index]?.name.getText() ?? ''));
  };
  const owners = [signature, ...signaturesAbove(checker, signature)];
  return parametersOf(signature).filter((_, index) => owners.some((owner) => isNamedBy(owner, index)));
}

/** Whether a declaration is a parameter whose callers may pass only callbacks that capture vault-safe values. */
export function isRestricted(project: Project, declaration: ts.Declaration): boolean {
  if (!ts.isParameter(declaration)) return false;
  const owner = declaration.parent;
  const overloads = symbolTagsOf(owner.name && project.checker.getSymbolAtLocation(owner.name), 'noUnsafeCapture');
  return restrictedParameters(project, owner, overloads).includes(declaration);
}

/** The arguments of a call that its function names in `@noUnsafeCapture`. */
export function restrictedArguments(project: Project, call: ts.CallExpression | ts.NewExpression): ts.Expression[] {
  const { checker } = project;
  const member = unwrap(call.expression);
  const [forwarded] =
    ts.isPropertyAccessExpression(member) && member.name.text === 'call'
      ? checker.getTypeAtLocation(member.expression).getCallSignatures()
      : [];
  const declaration = (forwarded ?? checker.getResolvedSignature(call))?.declaration;
  if (!declaration || ts.isJSDocSignature(declaration)) return [];
  const given = (call.arguments ?? []).slice(forwarded ? 1 : 0);
  const tags = symbolTagsOf(project.use(Callees).symbolOf(member), 'noUnsafeCapture');
  return restrictedParameters(project, declaration, tags).flatMap((parameter) => {
    const index = parametersOf(declaration).indexOf(parameter);
    return given.slice(index, parameter.dotDotDotToken ? undefined : index + 1);
  });
}
