import type ts from 'typescript';
import { cached } from '../../cached.js';
import { placeOf, spanOf, type Finding, type Message, type Pass } from '../../finding.js';
import { isVaultsafe } from '../catalog/operations.js';
import { abridge, nodesOf, routeText, type Claim } from '../flow/effects.js';
import { textOf } from '../identity/path.js';
import type { Edge } from '../order/edges.js';
import { LockOrder, type Hazard } from '../order/lock-order.js';
import type { Scope } from '../shapes.js';
import { Survey } from '../survey.js';

/** At a site with several hazards, the first of these is reported. */
const PRIORITY: readonly Hazard['kind'][] = ['nested', 'until', 'instances', 'keys', 'lockAll', 'cycle'];

function nestedMessage({ held, wanted }: Edge): string {
  if (nodesOf(held.route).at(-1) === wanted.route.node && held.route.node === wanted.route.node) return 'listedTwice';
  if (held.mode === 'read') return wanted.mode === 'read' ? 'readInRead' : 'writeInRead';
  return held.mode === 'upgradable' && wanted.mode === 'write' ? 'writeInUpgradable' : 'nested';
}

function remedyOf({ library }: Claim): string {
  return isVaultsafe(library)
    ? 'Take both with `lockAll`.'
    : 'Sort the two by a fixed id, and lock them in that order.';
}

function legText({ from, to, held, wanted }: Edge): string {
  return `\`${from.name}\` (${placeOf(held.route.node)}) then \`${to.name}\`, by ${routeText(wanted.route)}`;
}

function messageOf(edge: Edge, hazard: Hazard): Message {
  const { held, wanted } = edge;
  const data = {
    held: textOf(held.path),
    wanted: textOf(wanted.path),
    taken: placeOf(held.route.node),
    route: routeText(wanted.route),
    remedy: remedyOf(wanted),
  };
  if (edge.repeated) return { messageId: hazard.kind === 'nested' ? 'everyRound' : 'collected', data };
  switch (hazard.kind) {
    case 'nested':
      return { messageId: nestedMessage(edge), data };
    case 'lockAll':
      return { messageId: 'lockAll', data: { ...data, together: placeOf(hazard.together.route.node) } };
    case 'cycle':
      return {
        messageId: 'cycle',
        data: { here: legText(edge), elsewhere: abridge(hazard.rest().map(legText), '; and ') },
      };
    default:
      return { messageId: hazard.kind, data };
  }
}

/** Finds the waits that never end, and those that do not when two tasks meet. */
export const deadlocks: Pass = (project, file) => {
  if (!Survey.in(project, file).length) return [];
  const order = project.use(LockOrder);
  const candidates = order.in(file).flatMap((edge) => {
    const hazard = order.hazards.get(edge);
    return hazard && (hazard.kind !== 'cycle' || hazard.blamed) ? [{ edge, hazard }] : [];
  });
  candidates.sort(
    (a, b) => PRIORITY.indexOf(a.hazard.kind) - PRIORITY.indexOf(b.hazard.kind) || a.edge.site.pos - b.edge.site.pos,
  );

  const findings = new Map<ts.Node, Finding>();
  const misordered = new Map<Scope, Set<string>>();
  for (const { edge, hazard } of candidates) {
    const isNested = hazard.kind === 'nested' || hazard.kind === 'until';
    // A function that takes three locks backwards has made one mistake.
    const known = cached(misordered, edge.scope, () => new Set<string>());
    const isRepeat = !isNested && (known.has(edge.from.id) || known.has(edge.to.id));
    if (findings.has(edge.site)) continue;
    if (!isNested) known.add(edge.from.id).add(edge.to.id);
    if (isRepeat) continue;
    const rule = isNested ? 'no-nested-lock' : 'lock-order';
    findings.set(edge.site, { rule, span: spanOf(edge.site), ...messageOf(edge, hazard) });
  }
  return [...findings.values()];
};
