import { ts } from 'ts-morph';
import { replace, type Edit } from '../edits.js';
import { looselyNamedMember } from '../members.js';
import { Obstacle, runtimeName } from '../rewrite.js';
import { callOf, findAll, hasModifier, isAccess, outermost, symbolOf } from '../syntax.js';

/** A function that takes a lock and returns the releaser. It can return the guard instead if all its callers follow. */
export interface Wrapper {
  readonly calls: readonly ts.CallExpression[];
  /** Corrects the declared return type. */
  readonly edits: readonly Edit[];
}

/** The function whose one result is this acquisition, with nothing left to run after it. */
function functionReturning(acquisition: ts.CallExpression): ts.SignatureDeclaration | undefined {
  const { parent } = outermost(acquisition);
  const holder = ts.isAwaitExpression(parent) ? parent.parent : parent;
  if (ts.isArrowFunction(holder)) return holder;
  if (!ts.isReturnStatement(holder)) return undefined;
  const owner = holder.parent.parent;
  if (!ts.isFunctionLike(owner)) return undefined;
  const returns = findAll(owner, ts.isReturnStatement).filter(
    (each) => ts.findAncestor(each, ts.isFunctionLike) === owner,
  );
  return returns.length === 1 ? owner : undefined;
}

/** The name of a function that nothing can stand in for: no override, and no interface that describes it. */
function ownNameOf(owner: ts.SignatureDeclaration): ts.MemberName | undefined {
  const { parent } = owner;
  const isConstant = ts.isVariableDeclaration(parent) && parent.parent.flags & ts.NodeFlags.Const && !parent.type;
  const isOwnMethod =
    ts.isMethodDeclaration(owner) &&
    ts.isClassLike(parent) &&
    (!parent.heritageClauses || hasModifier(owner, ts.ModifierFlags.Private) || ts.isPrivateIdentifier(owner.name));
  const name = isConstant ? parent.name : isOwnMethod || ts.isFunctionDeclaration(owner) ? owner.name : undefined;
  return name && ts.isMemberName(name) ? name : undefined;
}

/** The wrapper that returns this acquisition, if one does. Throws an Obstacle when its callers cannot all be found. */
export function wrapperOf(
  checker: ts.TypeChecker,
  acquisition: ts.CallExpression,
  files: readonly ts.SourceFile[],
): Wrapper | undefined {
  const owner = functionReturning(acquisition);
  if (!owner) return undefined;
  const refuse = (node: ts.Node): never => {
    throw new Obstacle(node, 'its releaser is returned to callers that cannot all be followed');
  };
  const name = ownNameOf(owner) ?? refuse(acquisition);
  const { valueDeclaration } = symbolOf(checker, name) ?? {};
  const isMember = ts.isMethodDeclaration(owner);
  const calls: ts.CallExpression[] = [];
  for (const file of files.filter(({ text }) => text.includes(name.text))) {
    const mentions = findAll(file, (node) => (ts.isMemberName(node) || ts.isStringLiteralLike(node)) && node !== name);
    for (const node of mentions.filter((each) => (each as ts.Identifier).text === name.text)) {
      const { parent } = node;
      const isIt = symbolOf(checker, node)?.valueDeclaration === valueDeclaration;
      if (isIt && (ts.isImportSpecifier(parent) || ts.isExportSpecifier(parent)) && !parent.propertyName) continue;
      const call = isIt ? callOf(isAccess(parent) && parent.expression !== node ? parent : node) : undefined;
      const isNamesake = ts.isClassElement(parent) || ts.isTypeElement(parent) || ts.isStringLiteralLike(node);
      if (call) calls.push(call);
      else if (isIt || (isMember && (isNamesake || looselyNamedMember(checker, parent, new Set([name.text])))))
        refuse(node);
    }
  }
  if (calls.length === 0) refuse(acquisition);
  return { calls, edits: owner.type ? [replace(owner.type, `Promise<${runtimeName('Permit', 'type')}>`)] : [] };
}
