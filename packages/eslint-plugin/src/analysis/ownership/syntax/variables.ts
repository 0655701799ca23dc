import ts from 'typescript';

import { Callees } from '../../callees.js';
import { hasBody, unwrap, type Body } from '../../syntax.js';
import { checkUse } from '../effects/expiry.js';
import { leak } from '../effects/leak.js';
import { touch, touchVariable } from '../effects/tasks.js';
import { valueIn } from '../model/flow.js';
import { literalSelector } from '../model/heap.js';
import { idOf } from '../model/ids.js';
import { NOTHING, type Obj, type Value, type Variable } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { ARGUMENTS, Captures, ownerOf, THIS } from './captures.js';
import { isModuleCode, isShared } from './module-variables.js';
import { assignedIn } from '../calls/replaceable.js';
import { forgetDropped } from '../effects/lifetimes.js';
import { assignFree } from './free-variables.js';

export function newVariable(run: Run, declaration: ts.Node): Variable {
  const time = run.now();
  return { declaration, time, base: NOTHING, declared: false, selector: `$${time}`, sites: new Map() };
}

/** A closure over the variables that `node`, a function or a class, mentions. */
export function closureOf(run: Run, node: Body | ts.ClassLikeDeclaration): Obj {
  const closure = run.fresh('function', node);
  const captures = new Map<ts.Node, Variable>();
  closure.code = { body: hasBody(node) ? node : undefined, captures };
  for (const declaration of run.project.use(Captures).of(node)) {
    const variable = declaration === node && ts.isExpression(node) ? undefined : variableFor(run, declaration);
    if (variable) captures.set(declaration, Object.assign(variable, { captured: true as const }));
  }
  if (ts.isFunctionExpression(node) && node.name) {
    captures.set(node, { ...newVariable(run, node), base: [closure], declared: true });
  }
  return closure;
}

/** Undefined for a variable that the run does not own: a global, an import, or one of an enclosing function. */
export function variableFor(run: Run, declaration: ts.Node): Variable | undefined {
  const { frame } = run;
  const known = frame.variables.get(declaration) ?? frame.captures?.get(declaration);
  if (known || declaration === THIS || declaration === ARGUMENTS) return known;
  if (ownerOf(declaration) !== frame.unit || isModuleCode(declaration)) return undefined;

  // It is used ahead of its declaration: by a closure, or as a hoisted function.
  const variable = newVariable(run, declaration);
  frame.variables.set(declaration, variable);
  if (ts.isFunctionDeclaration(declaration)) {
    const body = declaration.name && run.checker.getSymbolAtLocation(declaration.name)?.declarations?.find(hasBody);
    if (body) give(run, variable, (variable.base = [closureOf(run, body)]));
  }
  return variable;
}

function give(run: Run, variable: Variable, value: Value): void {
  if (value.length === 0) return;
  const site = run.here();
  for (const object of value) {
    object.variables.add(variable);
    variable.sites.set(object, site);
    if (run.flow.inLoop) run.flow.learn(`${idOf(variable.declaration)} ${object.origin}`, variable.time);
  }
  run.touchHolder(variable.time);
  if (variable.sharedAs !== undefined) leak(run, value, variable.sharedAs);
}

/** Gives a variable its first value. Each execution of a declaration makes a new variable. */
export function declare(run: Run, declaration: ts.Node, value: Value): Variable {
  const { variables, unit } = run.frame;
  const early = variables.get(declaration);
  const variable = early && !early.declared ? early : newVariable(run, declaration);
  variables.set(declaration, variable);
  variable.declared = true;
  variable.base = value;
  if (ts.isSourceFile(unit) && declaration !== THIS) {
    const name = ts.getNameOfDeclaration(declaration as ts.Declaration)?.getText() ?? '';
    if (isShared(run.project.use(Callees), declaration, name)) variable.sharedAs ??= name;
  }
  give(run, variable, value);
  return variable;
}

function declarationOf(run: Run, name: ts.Identifier): ts.Node | undefined {
  return name.text === 'arguments' ? ARGUMENTS : run.project.use(Callees).symbolOf(name)?.valueDeclaration;
}

export function variableNamed(run: Run, name: ts.Identifier): Variable | undefined {
  const declaration = declarationOf(run, name);
  return declaration && variableFor(run, declaration);
}

export function assign(run: Run, name: ts.Identifier, value: Value): void {
  const variable = variableNamed(run, name);
  if (!variable) {
    assignFree(run, name, value);
    return;
  }
  const old = valueIn(run.flow.state, variable);
  variable.selector = `$${run.now()}`;
  run.flow.set(variable, value);
  give(run, variable, value);
  if (run.hasExpired) forgetDropped(run, old);
}

function isReassignable({ declaration }: Variable): boolean {
  const name = ts.getNameOfDeclaration(declaration as ts.Declaration);
  return !!name && ts.isIdentifier(name) && assignedIn(declaration.getSourceFile()).has(name.text);
}

/** Reads a variable, which uses what it holds. */
export function readVariable(run: Run, variable: Variable, whole: boolean): Value {
  const value = valueIn(run.flow.state, variable);
  checkUse(run, value, variable, whole);
  touch(run, value);
  if (run.task && isReassignable(variable)) touchVariable(run, variable);
  return value;
}

/** What is equal for two expressions that are known to give one index or map key. */
export function selectorOf(run: Run, expression: ts.Expression): string | undefined {
  const node = unwrap(expression);
  if (ts.isStringLiteralLike(node) || ts.isNumericLiteral(node)) return literalSelector(node.text);
  if (node.kind === ts.SyntaxKind.ThisKeyword) return variableFor(run, THIS)?.selector;
  if (ts.isIdentifier(node)) {
    const declaration = declarationOf(run, node);
    if (!declaration) return undefined;
    const isFixed = ts.isParameter(declaration) || ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const;
    return variableFor(run, declaration)?.selector ?? (isFixed ? `#${idOf(declaration)}` : undefined);
  }
  if (ts.isPropertyAccessExpression(node)) {
    const owner = selectorOf(run, node.expression);
    return owner && `${owner}.${node.name.text}`;
  }
  // The position of an element names that element.
  const isPosition =
    ts.isCallExpression(node) &&
    ts.isPropertyAccessExpression(node.expression) &&
    node.expression.name.text === 'indexOf';
  return isPosition && node.arguments[0] ? selectorOf(run, node.arguments[0]) : undefined;
}
