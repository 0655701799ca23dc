import ts from 'typescript';
import type { Project } from '../../project.js';
import { Safety } from '../../safety/safety.js';
import { isAssignment, outermost } from '../../syntax.js';
import { Summaries } from '../flow/summaries.js';
import { Variables } from '../identity/variables.js';
import { isResult, isWritten, nameOf, namesIn, outermostSettled, receiverOf, scopeOf, walkOwn } from '../shapes.js';

/** A place where a guarded value is used under another name, or is handed to the caller. */
export interface AliasUse {
  readonly node: ts.Node;
  readonly returned: boolean;
}

const GIVES_PART = /^(?:get|at|find|findLast|values|entries|keys)$/;
const TAKES_OUT = /^(?:delete|splice|shift|pop|clear)$/;
const COLLECTIONS = /^(?:Array|Map|Set)$/;
const MAX_ALIASES = 32;

/** Whether the function goes on to replace the field, or to take something out of it. What it read is then its own. */
function isTakenOut(touch: ts.Node): boolean {
  const text = touch.getText();
  let taken = false;
  walkOwn(scopeOf(touch), (node) => {
    if (taken || node.end <= touch.pos) return false;
    if (node.kind !== touch.kind || node.pos < touch.end || node.getText() !== text) return true;
    const outer = outermost(node).parent;
    const isMember = ts.isExpression(outer) && receiverOf(outer) !== undefined;
    taken =
      isWritten(node) || (isMember && (TAKES_OUT.test(nameOf(outer) ?? '') || ts.isDeleteExpression(outer.parent)));
    return false;
  });
  return taken;
}

/** The widest expression around `start` that still gives the value or a part of it. */
function widen(start: ts.Node): ts.Node {
  for (let node = outermostSettled(start); ;) {
    const { parent } = node;
    const isChoice = ts.isConditionalExpression(parent)
      ? parent.condition !== node
      : ts.isBinaryExpression(parent) && /^(?:\?\?|\|\|)$/.test(parent.operatorToken.getText());
    const isPart = ts.isExpression(parent) && receiverOf(parent) === node;
    const isLookup =
      ts.isCallExpression(parent) && parent.expression === node && GIVES_PART.test(nameOf(parent.expression) ?? '');
    if (!isChoice && !isPart && !isLookup) return node;
    node = outermostSettled(parent);
  }
}

/** Follows a guarded value that is not vault-safe into variables, and out of the callback of a lock. */
export function aliasUsesOf(project: Project, touch: ts.Node): AliasUse[] {
  const variables = project.use(Variables);
  const typeOf = (node: ts.Node): ts.Type => project.checker.getTypeAtLocation(node);
  const isLive = (node: ts.Node): boolean => {
    const type = typeOf(node).getNonNullableType();
    const isOpaque =
      type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.TypeParameter) ||
      type.getCallSignatures().length > 0;
    return !isOpaque && !type.getProperty('then') && !project.use(Safety).isSafe(type);
  };
  const uses: AliasUse[] = [];
  const sources = [touch];
  const bind = (declaration: ts.Node, name: ts.Node, typed = name): void => {
    if (!isLive(typed)) return;
    const rebound = variables.writesOf(declaration).find((write) => write.pos > name.end);
    for (const use of variables.referencesOf(declaration)) {
      if (use.pos < name.end || use === rebound || (rebound && use.pos >= outermost(rebound).parent.end)) continue;
      uses.push({ node: use, returned: false });
      if (sources.length < MAX_ALIASES) sources.push(use);
    }
  };

  for (const source of sources) {
    const value = ts.isBindingElement(source) ? source.name : widen(source);
    const { parent } = value;
    if (ts.isVariableDeclaration(parent) || ts.isBindingElement(parent)) {
      for (const name of namesIn(parent.name)) bind(name.parent, name);
    } else if (isAssignment(parent) && parent.right === value && ts.isIdentifier(parent.left)) {
      const declaration = variables.declarationOf(parent.left);
      // A `let` without a type is `any` where it is assigned.
      if (declaration)
        bind(declaration, parent.left, typeOf(parent.left).flags & ts.TypeFlags.Any ? value : parent.left);
    } else if (ts.isCallExpression(source) && (value !== outermostSettled(source) || ts.isForOfStatement(parent))) {
      // What a lock's callback gave is used at once, and so after the release.
      if (isLive(outermostSettled(source))) uses.push({ node: outermostSettled(source), returned: false });
    } else if (isResult(value)) {
      const scope = scopeOf(value);
      const call = outermost(scope).parent;
      const isLent = ts.isExpression(scope) && project.use(Summaries).factsOf(scopeOf(scope))?.lent.has(scope);
      if (isLent && ts.isCallExpression(call)) {
        sources.push(call);
      } else if (value === outermostSettled(source) && COLLECTIONS.test(typeOf(touch).getSymbol()?.name ?? '')) {
        const type = project.checker.getAwaitedType(typeOf(value));
        if (type === typeOf(touch)) uses.push({ node: value, returned: true });
      }
    }
  }
  return uses.length > 0 && isTakenOut(touch) ? [] : uses;
}
