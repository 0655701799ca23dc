import ts from 'typescript';
import { cached } from '../../cached.js';
import { excerptOf, placeOf, spanOf, type Finding, type Pass } from '../../finding.js';
import type { Project } from '../../project.js';
import { walk } from '../../syntax.js';
import { textOf } from '../identity/path.js';
import { calledNameOf, NameIndex } from '../name-index.js';
import { scopeOf } from '../shapes.js';
import { overlaps, type Access } from '../stale/accesses.js';
import { Origins, type Write } from '../stale/origins.js';
import { Survey } from '../survey.js';

/** The outermost functions of a file that may take a lock twice. */
function candidatesIn(project: Project, file: ts.SourceFile): ts.Node[] {
  const names = project.use(NameIndex);
  const counts = new Map<ts.Node, number>();
  walk(file, (node) => {
    if (!ts.isCallExpression(node) || !names.mayLock(calledNameOf(node))) return !ts.isTypeNode(node);
    let scope = scopeOf(node);
    while (!ts.isSourceFile(scope) && !ts.isSourceFile(scopeOf(scope))) scope = scopeOf(scope);
    const unit = ts.isSourceFile(scope) ? file : scope;
    counts.set(unit, cached(counts, unit, () => 0) + 1);
    return true;
  });
  return [...counts].flatMap(([unit, count]) => (count > 1 ? [unit] : []));
}

/** The read, under an earlier hold, whose value a write puts back without having looked again. */
function staleReadOf(origins: Origins, write: Write): Access | undefined {
  const isCurrent = (read: Access): boolean => read.lock.id === write.lock.id && read.hold === write.hold;
  const isOld = (read: Access): boolean => read.lock.id === write.lock.id && read.hold !== write.hold;
  const { reads } = write.from;
  const stale = reads.find((read) => isOld(read) && overlaps(read.place, write.place));
  // Merging the old value with the current one loses nothing.
  if (!stale || reads.some((read) => isCurrent(read) && overlaps(read.place, write.place))) return undefined;
  const isRechecked = origins.testsBefore(write).some((test) => test.reads.some(isCurrent) && test.reads.some(isOld));
  return isRechecked ? undefined : stale;
}

/** Finds the values that are read under one hold of a lock and written back under a later one. */
export const staleWrites: Pass = (project, file) => {
  const units = project.use(NameIndex).reaches(file) ? candidatesIn(project, file) : [];
  if (units.length === 0) return [];
  project.use(Survey);
  const origins = project.use(Origins);
  const findings = new Map<string, Finding>();
  for (const write of units.flatMap((unit) => origins.writesIn(unit))) {
    const read = staleReadOf(origins, write);
    // Several fields that are written back in one go are one lost update.
    const key = `${read?.hold ?? ''} ${write.hold}`;
    if (!read || findings.has(key)) continue;
    const data = { lock: textOf(write.lock), value: excerptOf(write.value), place: placeOf(read.node) };
    findings.set(key, { rule: 'no-stale-write', span: spanOf(write.node), messageId: 'stale', data });
  }
  return [...findings.values()];
};
