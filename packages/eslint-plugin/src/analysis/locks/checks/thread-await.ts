import ts from 'typescript';
import { placeOf, spanOf, type Finding, type Pass } from '../../finding.js';
import type { Hold } from '../flow/effects.js';
import { Summaries } from '../flow/summaries.js';
import { textOf } from '../identity/path.js';
import { scopeOf } from '../shapes.js';
import { Survey } from '../survey.js';

/** Finds the first point at which a function lets other tasks run while it holds a lock that it blocked for. */
export const suspendedThreadLocks: Pass = (project, file) => {
  const findings = new Map<ts.Node, Finding>();
  const reported = new Set<ts.Node>();
  for (const [scope, { suspensions }] of Survey.in(project, file)) {
    if (suspensions.length === 0) continue;
    const lent = ts.isExpression(scope) ? project.use(Summaries).factsOf(scopeOf(scope))?.lent.get(scope) : undefined;
    const isFresh = (hold: Hold): boolean => hold.blocking && !hold.doubtful && !reported.has(hold.route.node);
    for (const { node, held } of suspensions) {
      const holds = [...(lent ?? []), ...held].filter(isFresh);
      const [hold] = holds;
      if (!hold) continue;
      for (const each of holds) reported.add(each.route.node);
      const what = ts.isYieldExpression(node) ? 'yield' : ts.isVariableDeclaration(node) ? 'await using' : 'await';
      const data = { what, lock: textOf(hold.path), taken: placeOf(hold.route.node) };
      findings.set(node, { rule: 'no-await-holding-thread-lock', span: spanOf(node), messageId: 'suspended', data });
    }
  }
  return [...findings.values()];
};
