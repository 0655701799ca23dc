import ts from 'typescript';
import { Callees } from '../callees.js';
import { excerptOf, placeOf, spanOf, type Finding, type Pass } from '../finding.js';
import type { Project } from '../project.js';
import { isWritten, referencesTo } from '../references.js';
import { alternativesOf, isNothing, resultsOf } from '../results.js';
import { hasBody, isAssignment, outermost, unwrap, walk } from '../syntax.js';
import { TagReach } from '../tag-reach.js';
import { symbolTagsOf, tagsOf } from '../tags.js';
import { unsafeCaptureIn, unsafeValue, type Capture } from './captures.js';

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

function offenceOfCall(project: Project, call: ts.CallExpression, seen: Set<ts.Node>): Offence | undefined {
  const callee = unwrap(call.expression);
  if (ts.isPropertyAccessExpression(callee) && callee.name.text === 'bind') {
    for (const node of call.arguments) {
      const reason = unsafeValue(project, node, excerptOf(node));
      if (reason) return { node, name: excerptOf(node), reason };
    }
    return firstOffence(project, [callee.expression], seen);
  }
  const factories = project.use(Callees).bodiesOf(callee);
  return factories.length > 0 ? firstOffence(project, factories.flatMap(resultsOf), seen) : 'unseen';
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
  if (ts.isParameter(declaration) && ts.isIdentifier(node)) {
    const isPromised = tagsOf(declaration.parent, 'noUnsafeCapture').some((tag) => tag.names.includes(node.text));
    return isPromised ? undefined : 'unseen';
  }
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

/** The arguments of a call that its function names in `@noUnsafeCapture`. */
function restrictedArguments(project: Project, call: ts.CallExpression | ts.NewExpression): ts.Expression[] {
  const declaration = project.checker.getResolvedSignature(call)?.declaration;
  if (!declaration || ts.isJSDocSignature(declaration)) return [];
  const tags = [
    ...tagsOf(declaration, 'noUnsafeCapture'),
    ...(ts.isFunctionTypeNode(declaration) ? tagsOf(declaration.parent, 'noUnsafeCapture') : []),
    ...symbolTagsOf(project.use(Callees).symbolOf(call.expression), 'noUnsafeCapture'),
  ];
  const names = new Set(tags.flatMap((tag) => tag.names));
  const given: readonly ts.Expression[] = call.arguments ?? [];
  return declaration.parameters
    .filter((parameter) => parameter.name.getText() !== 'this')
    .flatMap(({ name, dotDotDotToken }, index) =>
      names.has(name.getText()) ? given.slice(index, dotDotDotToken ? undefined : index + 1) : [],
    );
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
