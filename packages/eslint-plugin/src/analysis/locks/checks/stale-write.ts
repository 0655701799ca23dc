import ts from 'typescript';
import { cached } from '../../cached.js';
import { excerptOf, placeOf, spanOf, type Finding, type Pass } from '../../finding.js';
import type { Project } from '../../project.js';
import { hasBody } from '../../syntax.js';
import { Operations } from '../catalog/operations.js';
import { HeldLocks } from '../held-locks.js';
import { Kinds } from '../identity/kinds.js';
import { textOf } from '../identity/path.js';
import { NameIndex } from '../name-index.js';
import { outermostSettled, unitOf } from '../shapes.js';
import { overlaps, type Access } from '../stale/accesses.js';
import { Writes, type Write } from '../stale/writes.js';
import { Survey } from '../survey.js';

/** The outermost functions of a file that may carry a value from one hold to another. */
function candidatesIn(project: Project, file: ts.SourceFile): ts.Node[] {
  const names = project.use(NameIndex);
  const units = new Map<ts.Node, ts.CallExpression[]>();
  for (const call of names.lockingCallsIn(file)) cached(units, unitOf(call), () => []).push(call);
  const gives = (call: ts.CallExpression): boolean =>
    !ts.isExpressionStatement(outermostSettled(call).parent) ||
    project.use(Operations).of(call) !== undefined ||
    call.arguments.some(hasBody);
  return [...units].flatMap(([unit, calls]) => (calls.length > 1 && calls.some(gives) ? [unit] : []));
}

/** The read, under an earlier hold, whose value a write puts back without having looked again. */
function staleReadOf(writes: Writes, write: Write): Access | undefined {
  const isCurrent = (read: Access): boolean => read.lock.id === write.lock.id && read.hold === write.hold;
  const isOld = (read: Access): boolean => read.lock.id === write.lock.id && read.hold !== write.hold;
  const { reads } = write.from;
  const stale = reads.find((read) => isOld(read) && overlaps(read.place, write.place));
  // Merging the old value with the current one loses nothing.
  if (!stale || reads.some((read) => isCurrent(read) && overlaps(read.place, write.place))) return undefined;
  const isRechecked = writes.testsBefore(write).some((test) => test.reads.some(isCurrent) && test.reads.some(isOld));
  return isRechecked ? undefined : stale;
}

/** Whether an outer, exclusive hold lasts from the read to the write, and so keeps other writers out. */
function isCovered(project: Project, read: Access, write: Write): boolean {
  const [before = [], after = []] = [read.node, write.value].map((node) =>
    project
      .use(HeldLocks)
      .at(node)
      .filter(({ path, mode }) => mode === 'write' && (path.id !== write.lock.id || read.site !== write.site))
      .filter(({ path, hold }) => !hold || project.use(Kinds).natureOf(path, hold.library) !== 'semaphore'),
  );
  return before.some(({ path, hold }) =>
    after.some((each) => each.path.id === path.id && each.hold?.route.node === hold?.route.node),
  );
}

/** Finds the values that are read under one hold of a lock and written back under a later one. */
export const staleWrites: Pass = (project, file) => {
  const units = project.use(NameIndex).reaches(file) ? candidatesIn(project, file) : [];
  if (units.length === 0) return [];
  project.use(Survey);
  const writes = project.use(Writes);
  const findings = new Map<string, Finding>();
  for (const write of units.flatMap((unit) => writes.in(unit))) {
    const read = staleReadOf(writes, write);
    // Several fields that are written back in one go are one lost update.
    const key = `${read?.hold ?? ''} ${write.hold}`;
    if (!read || findings.has(key) || isCovered(project, read, write)) continue;
    const data = { lock: textOf(write.lock), value: excerptOf(write.value), place: placeOf(read.node) };
    findings.set(key, { rule: 'no-stale-write', span: spanOf(write.node), messageId: 'stale', data });
  }
  return [...findings.values()];
};
