import ts from 'typescript';
import { placeOf, spanOf, type Finding } from '../../finding.js';
import { pathTo } from '../model/reach.js';
import type { Run, Unit } from '../model/run.js';
import type { Route } from '../model/site.js';
import { isInside, ownerOf } from '../syntax/captures.js';
import { nameOf, unitName } from './names.js';
import { remedyFor, suggestionsFor } from './remedies.js';
import type { Deed, Violation } from './violation.js';
import { ScopedTypes } from '../../scoped.js';
import type { Obj } from '../model/objects.js';
import type { PartType } from '../model/part-types.js';
import { Slot } from '../model/slots.js';

/** A longer route is shown by its ends. */
const SHOWN_STEPS = 8;

const RULES: Readonly<Record<Deed, string>> = {
  copied: 'no-guard-escape',
  returned: 'no-resource-escape',
  thrown: 'no-resource-escape',
  yielded: 'no-resource-escape',
  stored: 'no-resource-escape',
  consumed: 'no-resource-escape',
  otherVault: 'no-resource-escape',
  kept: 'no-resource-escape',
  unfinished: 'no-resource-escape',
  acrossWait: 'no-resource-escape',
  heldOutside: 'no-foreign-alias',
  storedOutside: 'no-foreign-alias',
  usedAfter: 'no-foreign-alias',
  inUse: 'no-foreign-alias',
  underRead: 'no-readonly-mutation',
  inCondition: 'no-readonly-mutation',
  immutablePart: 'no-readonly-mutation',
  unverified: 'no-unverified-call',
};

/** A guard, or the list of them that `lockAll` gives. */
function isGuard(run: Run, { kind, type, parent }: Obj): boolean {
  const isScoped = (part: PartType): boolean => !!part.type && !!run.project.use(ScopedTypes).accessOf(part.type);
  return kind === 'guard' || (parent?.kind === 'guard' && run.types.partsOf(type, Slot.any).some(isScoped));
}

function ruleOf(run: Run, { deed, culprit }: Violation): string {
  const escapes = ['returned', 'thrown', 'yielded', 'stored', 'kept', 'unfinished'].includes(deed);
  return escapes && isGuard(run, culprit.object) ? 'no-guard-escape' : RULES[deed];
}

/** Among the violations of one statement, the lowest rank is the one to report. */
function rankOf(run: Run, violation: Violation): number {
  return [
    'no-readonly-mutation',
    'no-guard-escape',
    'no-resource-escape',
    'no-foreign-alias',
    'no-unverified-call',
  ].indexOf(ruleOf(run, violation));
}

/** ", through `audit` (a.ts:5) → `remember` (a.ts:4)", where each place is the next call or the deed itself. */
function routeText(route: Route | undefined): string {
  const steps: Route[] = [];
  for (let step = route; step; step = step.next) steps.push(step);
  const describe = ({ unit, node }: Route): string => `${unitName(unit)} (${placeOf(node)})`;
  const half = SHOWN_STEPS / 2;
  const shown =
    steps.length > SHOWN_STEPS + 1
      ? [
          ...steps.slice(0, half).map(describe),
          `${steps.length - SHOWN_STEPS} more calls`,
          ...steps.slice(-half).map(describe),
        ]
      : steps.map(describe);
  return steps.length > 0 ? `, through ${shown.join(' → ')}` : '';
}

const HOLDERS = {
  function: 'a closure',
  iterator: 'an iterator',
  promise: 'a promise',
  array: 'an array',
  map: 'a map',
  object: 'an object',
};

/** ", inside a closure", when the culprit does not travel alone. */
function holderText({ culprit }: Violation): string {
  const holders = pathTo(culprit)
    .slice(0, -1)
    .map(({ object }) => object.shape ?? 'object');
  const shape = holders.find((each) => each === 'function' || each === 'iterator') ?? holders[0];
  return shape ? ` inside ${HOLDERS[shape]}` : '';
}

function findingOf(run: Run, violation: Violation): Finding {
  const { deed, site, culprit, lock, other } = violation;
  const value = nameOf(culprit.object, run.unit, site);
  const data = {
    value,
    lock,
    other,
    holder: holderText(violation),
    route: routeText(site.route),
    remedy: remedyFor(run, violation, value),
  };
  const rule = ruleOf(run, violation);
  const suggestions = rule === 'no-guard-escape' && deed !== 'unfinished' ? [] : suggestionsFor(run, violation);
  // A module's variable is itself the way by which others reach what it holds.
  const messageId = deed === 'storedOutside' && other === value ? 'heldOutside' : deed;
  const finding = { rule, span: spanOf(site.node), messageId, data, suggestions };
  const declaration = deed === 'heldOutside' ? culprit.object.root.symbol?.valueDeclaration : undefined;
  if (!declaration || !ts.isParameter(declaration) || ownerOf(declaration) !== run.unit) return finding;
  return { ...finding, messageId: 'heldByCaller', data: { ...data, other: declaration.name.getText() } };
}

function statementOf(node: ts.Node): ts.Node {
  const isWhole = (each: ts.Node): boolean =>
    ts.isStatement(each) ||
    ts.isClassElement(each) ||
    ts.isVariableDeclaration(each) ||
    (ts.isArrowFunction(each.parent) && each.parent.body === each);
  return ts.findAncestor(node, (each) => ts.isSourceFile(each) || isWhole(each)) ?? node;
}

/** One finding for each mistake of a run: one a statement, and none inside work that is reported for running too late. */
export function findingsOf(run: Run): Finding[] {
  const byStatement = new Map<ts.Node, Violation>();
  for (const violation of run.violations) {
    const statement = statementOf(violation.site.node);
    const known = byStatement.get(statement);
    if (!known || rankOf(run, violation) < rankOf(run, known)) byStatement.set(statement, violation);
  }
  const all = [...byStatement.values()];
  const late = all.filter(({ deed }) => deed === 'unfinished');
  const isCovered = (violation: Violation): boolean =>
    late.some((outer) => outer !== violation && isInside(violation.site.node, outer.site.node));
  return all.filter((violation) => !isCovered(violation)).map((violation) => findingOf(run, violation));
}

export function tooComplex(unit: Unit): Finding {
  const name = ts.isSourceFile(unit) ? undefined : ts.getNameOfDeclaration(unit);
  const start = name?.getStart() ?? unit.getStart();
  return { rule: 'no-unverified-call', span: { start, end: name?.end ?? start + 1 }, messageId: 'tooComplex' };
}
