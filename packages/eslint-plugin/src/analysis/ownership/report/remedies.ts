import ts from 'typescript';
import { spanOf, type Suggestion } from '../../finding.js';
import { isStandard } from '../../safety/known-types.js';
import { describeHazard, Safety } from '../../safety/safety.js';
import { hasBody, isAssignment, isAsync, outermost } from '../../syntax.js';
import { pathTo } from '../model/reach.js';
import type { Run } from '../model/run.js';
import { Slot } from '../model/slots.js';
import type { Violation } from './violation.js';

/** The standard types that `structuredClone` copies whole. */
const CLONEABLE =
  /^(?:(?:Readonly)?(?:Array|Map|Set)|Date|RegExp|ArrayBuffer|DataView|(?:Big)?(?:Int|Uint|Float)\d+\w*Array)$/;
/** Past this many types, data is not known to be plain. */
const MAX_TYPES = 200;

/** Whether `structuredClone` keeps all of a type. It strips an instance of its methods, and refuses a function. */
function isPlainData(run: Run, root: ts.Type | undefined): boolean {
  if (!root) return false;
  const seen = new Set(run.types.objectsIn(root));
  for (const type of seen) {
    const symbol = type.getSymbol();
    const isBuiltin = isStandard(run.project, symbol) && !(symbol?.name ?? '').startsWith('__');
    if (seen.size > MAX_TYPES || run.types.isOpen(type) || run.types.isFunction(type)) return false;
    if (isBuiltin ? !CLONEABLE.test(symbol?.name ?? '') : (symbol?.flags ?? 0) & ts.SymbolFlags.Class) return false;
    const isCollection = isBuiltin || run.types.isArray(type);
    if (!isCollection && type.getProperties().some(({ flags }) => flags & ts.SymbolFlags.Method)) return false;
    const keys = run.types.isMap(type) ? [Slot.any, Slot.keys] : [Slot.any];
    for (const part of keys.flatMap((key) => run.types.partsOf(type, key))) {
      if (part.type) for (const each of run.types.objectsIn(part.type)) seen.add(each);
    }
  }
  return true;
}

/** The operand of the reported syntax that carries the culprit. */
function carrierOf(run: Run, { site: { node }, culprit }: Violation): ts.Expression | undefined {
  const path = pathTo(culprit).map(({ object }) => object);
  const operands = ts.isCallOrNewExpression(node)
    ? (node.arguments ?? [])
    : isAssignment(node)
      ? [node.right]
      : ts.isVariableDeclaration(node)
        ? [node.initializer]
        : ts.isYieldExpression(node)
          ? [node.expression]
          : [];
  const carries = (operand: ts.Node | undefined): boolean =>
    !!operand && !!run.operands.get(operand)?.some((object) => path.includes(object));
  const isResult = ts.isReturnStatement(node.parent) || ts.isArrowFunction(node.parent);
  return [...operands, isResult && ts.isExpression(node) ? node : undefined].find(carries);
}

function copyOf(run: Run, violation: Violation): Suggestion[] {
  const { deed, site } = violation;
  const carrier = deed === 'returned' ? site.node : carrierOf(run, violation);
  const hasClone = run.checker.resolveName('structuredClone', undefined, ts.SymbolFlags.Value, false);
  if (!carrier || !hasClone) return [];
  const operand = ts.isSpreadElement(carrier) ? carrier.expression : carrier;
  if (!isPlainData(run, run.checker.getTypeAtLocation(operand))) return [];
  const { start, end } = spanOf(operand);
  const isSequence = ts.isBinaryExpression(operand) && operand.operatorToken.kind === ts.SyntaxKind.CommaToken;
  const edits = [
    { start, end: start, text: isSequence ? 'structuredClone((' : 'structuredClone(' },
    { start: end, end, text: isSequence ? '))' : ')' },
  ];
  return [{ messageId: 'copy', edits }];
}

/** Whether the reported call gives a promise that is returned or dropped where `await` is allowed. */
function isAwaitable(run: Run, { site: { node } }: Violation): boolean {
  const { parent } = outermost(node);
  const owner = ts.findAncestor(node, hasBody);
  const isLoose = ts.isReturnStatement(parent) || ts.isExpressionStatement(parent) || ts.isVoidExpression(parent);
  return isLoose && !!owner && isAsync(owner) && run.types.isPromise(run.checker.getTypeAtLocation(node));
}

function awaitOf({ site: { node } }: Violation): Suggestion {
  const outer = outermost(node);
  const end = outer.getStart();
  const start = ts.isVoidExpression(outer.parent) ? outer.parent.getStart() : end;
  return { messageId: 'await', edits: [{ start, end, text: 'await ' }] };
}

export function suggestionsFor(run: Run, violation: Violation): Suggestion[] {
  switch (violation.deed) {
    case 'unfinished':
      return isAwaitable(run, violation) ? [awaitOf(violation)] : [];
    case 'underRead':
    case 'inCondition':
    case 'immutablePart':
    case 'acrossWait':
    case 'thrown':
      return [];
    default:
      return copyOf(run, violation);
  }
}

/** How to let the culprit be shared: "Use a copy (structuredClone), or make `Account` vault-safe: `Account.balance` is not readonly." */
export function remedyFor(run: Run, { culprit }: Violation, value: string): string {
  const { type } = culprit.object;
  const path = pathTo(culprit).map(({ object }) => object.shape);
  if (path.includes('iterator')) return 'Collect what is needed under the lock, as with `[...iterator]`.';
  if (path.includes('function')) return 'Let the closure capture only vault-safe values.';
  const copy = isPlainData(run, type) ? 'Use a copy (structuredClone)' : 'Use a copy';
  const own = type?.getNonNullableType();
  const hazard = own && !run.types.isOpen(own) && run.project.use(Safety).hazardOf(own);
  if (!hazard) return `${copy}, or a value of a vault-safe type.`;
  const name = run.checker.typeToString(own);
  const isSpelledOut = name.length > 40 || name.includes('{');
  return `${copy}, or make the type vault-safe: ${describeHazard(hazard, isSpelledOut ? value : name)}.`;
}
