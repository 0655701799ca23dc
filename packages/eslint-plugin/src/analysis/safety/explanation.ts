import type ts from 'typescript';
import { placeOf } from '../finding.js';
import type { Project } from '../project.js';
import type { Part } from './anatomy.js';
import { isPrimitive } from './dissect.js';
import { Safety } from './safety.js';

/** One line of the tree that says why a type is or is not vault-safe. */
export interface Explanation {
  /** How the parent reaches it: `.notes`, `[]`, `<value>`. Empty for the root and for a member of a union. */
  readonly step: string;
  readonly type: string;
  readonly verdict: 'safe' | 'unsafe' | 'unverified';
  /** A clause without its subject, as in "is not readonly". */
  readonly reason: string;
  /** Where the member is declared, as `bank.ts:12`. */
  readonly place: string | undefined;
  readonly children: readonly Explanation[];
  /** How many children are left out, because the type is spelled out elsewhere in the tree or the tree is full. */
  readonly omitted: number;
}

const MAX_DEPTH = 16;
const MAX_LINES = 400;

/** Why a type is or is not vault-safe, member by member. A large tree keeps its unsafe branches first. */
export function explainSafety(project: Project, root: ts.Type): Explanation {
  const safety = project.use(Safety);
  const spelledOut = new Set<ts.Type>();
  let lines = 0;

  const offends = (part: Part): boolean => part.fault !== undefined || !safety.isSafe(part.type);
  const explain = ({ step, type, node, fault }: Part, depth: number): Explanation => {
    const { note, parts } = safety.anatomyOf(type);
    const hazard = safety.hazardOf(type);
    const verdict = fault ? 'unsafe' : (hazard?.verdict ?? 'safe');
    const opens = !fault && verdict !== 'unverified' && depth < MAX_DEPTH && !spelledOut.has(type);
    const all = fault || parts.every((part) => !part.step && isPrimitive(part.type)) ? [] : parts;
    let shown = opens ? all : [];
    if (lines + shown.length > MAX_LINES) shown = shown.filter(offends).slice(0, Math.max(1, MAX_LINES - lines));
    if (opens) spelledOut.add(type);
    lines += shown.length;
    return {
      step,
      type: project.checker.typeToString(type),
      verdict,
      reason: fault ?? (hazard?.verdict === 'unverified' ? hazard.reason : note),
      place: node && placeOf(node),
      children: shown.map((part) => explain(part, depth + 1)),
      omitted: all.length - shown.length,
    };
  };
  return explain({ step: '', type: root }, 0);
}
