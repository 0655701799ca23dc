import ts from 'typescript';
import { Callees } from '../callees.js';
import { excerptOf, placeOf, spanOf, type Finding, type Pass } from '../finding.js';
import type { Project } from '../project.js';
import { isWritten, referencesTo } from '../references.js';
import { alternativesOf, isNothing, resultsOf } from '../results.js';
import { hasBody, isAssignment, outermost, unwrap, walk, type Body } from '../syntax.js';
import { TagReach } from '../tag-reach.js';
import { sourcesOf, unsafeCaptureIn, unsafeValue, type Capture } from './captures.js';
import { isRestricted, restrictedArguments } from './restricted.js';

/** A forbidden capture, or a function whose source cannot be seen. */
type Offence = Capture | 'unseen';

function firstOffence(project: Project, values: readonly ts.Expression[], seen: Set<ts.Node>): Offence | undefined {
  for (const node of values.flatMap(alternativesOf)) {
    if (seen.has(node) || isNothing(node)) continue;
    seen.add(node);
    const offence = offenceOf(project, node, seen);
    if (offence) return offence;
  }
  return undefined;
}

function unsafeAmong(project: Project, values: readonly ts.Expression[]): Capture | undefined {
  for (const node of values) {
    const reason = unsafeValue(project, node, excerptOf(node));
    if (reason) return { node, name: excerptOf(node), reason };
  }
  return undefined;
}

function capturesParameter(project: Project, factory: Body, index: number): boolean {
  const parameter = factory.parameters[index];
  if (!parameter || !ts.isIdentifier(parameter.name) || isRestricted(project, parameter)) return false;
  return referencesTo(project, parameter.name).some((use) => ts.findAncestor(use, hasBody) !== factory);
}

function offenceOfCall(project: Project, call: ts.CallExpression, seen: Set<ts.Node>): Offence | undefined {
  const callee = unwrap(call.expression);
  if (ts.isPropertyAccessExpression(callee) && callee.name.text === 'bind') {
    return unsafeAmong(project, call.arguments) ?? firstOffence(project, [callee.expression], seen);
  }
  const factories = project.use(Callees).bodiesOf(callee);
  if (factories.length === 0) return 'unseen';
  // The factory trusts its parameters' types, so the arguments that its closure keeps are judged here.
  const kept = call.arguments.filter((_, index) =>
    factories.some((factory) => capturesParameter(project, factory, index)),
  );
  return firstOffence(project, factories.flatMap(resultsOf), seen) ?? unsafeAmong(project, kept.flatMap(sourcesOf));
}

function offenceOf(project: Project, node: ts.Expression, seen: Set<ts.Node>): Offence | undefined {
  if (hasBody(node)) return unsafeCaptureIn(project, node);
  if (ts.isCallExpression(node)) return offenceOfCall(project, node, seen);
  if (ts.isSpreadElement(node)) return firstOffence(project, [node.expression], seen);
  if (ts.isArrayLiteralExpression(node)) return firstOffence(project, node.elements, seen);

  const callees = project.use(Callees);
  const symbol = callees.symbolOf(node);
  const declaration = symbol?.valueDeclaration;
  if (!symbol || !declaration) return 'unseen';
  if (ts.isParameter(declaration) && ts.isIdentifier(node))
    return isRestricted(project, declaration) ? undefined : 'unseen';
  if (ts.isVariableDeclaration(declaration) && declaration.initializer && ts.isIdentifier(declaration.name)) {
    const writes = referencesTo(project, declaration.name)
      .filter(isWritten)
      .map((use) => outermost(use).parent);
    if (!writes.every(isAssignment)) return 'unseen';
    return firstOffence(project, [declaration.initializer, ...writes.map((write) => write.right)], seen);
  }
  const bodies = callees.bodiesOf(node);
  // A library's function stands at the top of its module, where there is nothing of the caller's to capture.
  if (bodies.length === 0)
    return declaration.getSourceFile().isDeclarationFile && !ts.isPropertySignature(declaration) ? undefined : 'unseen';
  return bodies.map((body) => unsafeCaptureIn(project, body)).find(Boolean);
}

function findingFor(call: ts.CallExpression | ts.NewExpression, argument: ts.Expression, offence: Offence): Finding {
  const rule = 'no-unsafe-capture';
  const callee = excerptOf(call.expression);
  if (offence === 'unseen')
    return { rule, span: spanOf(argument), messageId: 'unseen', data: { callee, callback: excerptOf(argument) } };
  const { node, name, reason } = offence;
  return ts.findAncestor(node, (each) => each === argument)
    ? { rule, span: spanOf(node), messageId: 'captured', data: { callee, name, reason } }
    : {
        rule,
        span: spanOf(argument),
        messageId: 'capturedElsewhere',
        data: { callee, name, reason, callback: excerptOf(argument), place: placeOf(node) },
      };
}

/** Checks the callbacks that are passed for `@noUnsafeCapture` parameters. */
export const capturePass: Pass = (project, file) => {
  if (!project.use(TagReach).reaches(file, 'noUnsafeCapture')) return [];
  const findings: Finding[] = [];
  walk(file, (node) => {
    if (!(ts.isCallExpression(node) || ts.isNewExpression(node)) || !node.arguments?.length) return;
    for (const argument of restrictedArguments(project, node)) {
      const offence = firstOffence(project, [argument], new Set());
      if (offence) findings.push(findingFor(node, argument, offence));
    }
  });
  return findings;
};
