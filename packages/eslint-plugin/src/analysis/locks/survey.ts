import ts from 'typescript';
import { cached } from '../cached.js';
import type { Project } from '../project.js';
import { isWait, isWrapper, type Facts, type Summary } from './flow/effects.js';
import { Summaries } from './flow/summaries.js';
import { GuardTags } from './guard-tags.js';
import { needsCaller } from './identity/path.js';
import { NameIndex } from './name-index.js';
import { byPlace, scopeOf, type Scope } from './shapes.js';

/** Whether what a function does with locks can be judged only where it is called. */
function concernsCallers(summary: Summary): boolean {
  const leavesOpen = [...summary.now.effects, ...summary.later.effects].some(
    (effect) => isWait(effect) && effect.under.some((hold) => needsCaller(hold.path) || needsCaller(effect.path)),
  );
  return leavesOpen || isWrapper(summary);
}

/**
 * Follows every function of a project that holds a lock: those with a lock site, then the callers of wrappers. It
 * always starts from the same end, so that no finding depends on which file is linted first.
 */
export class Survey {
  /** In source order. */
  readonly facts: readonly (readonly [Scope, Facts])[];
  readonly #byFile = new Map<ts.SourceFile, (readonly [Scope, Facts])[]>();

  constructor(project: Project) {
    const names = project.use(NameIndex);
    const summaries = project.use(Summaries);
    for (const { call } of names.sites) summaries.of(scopeOf(call));
    for (const body of project.use(GuardTags).requirers) summaries.of(body);
    const searched = new Set<string>();
    for (const scope of summaries.scopes()) {
      const facts = summaries.factsOf(scope);
      if (!facts || ts.isSourceFile(scope)) continue;
      const isUsed = concernsCallers(facts.summary);
      if (isUsed) summaries.of(scopeOf(scope));
      if (isUsed) for (const call of names.callersOf(scope, searched)) summaries.of(scopeOf(call));
    }
    this.facts = [...summaries.scopes()].sort(byPlace).flatMap((scope) => {
      const facts = summaries.factsOf(scope);
      return facts ? [[scope, facts] as const] : [];
    });
    for (const entry of this.facts) cached(this.#byFile, entry[0].getSourceFile(), () => []).push(entry);
  }

  /** The followed scopes of one file. A file that cannot reach a lock costs no survey. */
  static in(project: Project, file: ts.SourceFile): readonly (readonly [Scope, Facts])[] {
    return project.use(NameIndex).reaches(file) ? (project.use(Survey).#byFile.get(file) ?? []) : [];
  }
}
