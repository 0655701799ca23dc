import fs from 'node:fs';
import { structuredPatch } from 'diff';
import { shown } from '../paths.js';
import { counted, paint, printable } from '../terminal.js';
import type { LockOutcome } from './locks/convert.js';
import type { Locate } from './places.js';
import type { Reason } from './rewrite.js';
import type { FieldOutcome } from './vaults/gather.js';

/** A unified diff that `git apply` takes. Only on a terminal is its text made printable. */
export function describeChange({ file, before, after }: { file: string; before: string; after: string }): string {
  const mark = fs.readFileSync(file).toString('hex', 0, 3) === 'efbbbf' ? '\uFEFF' : '';
  const { hunks } = structuredPatch('', '', mark + before, mark + after, '', '', { context: 3 });
  const name = printable(shown(file));
  const body = hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
    paint('cyan', `@@ -${oldStart},${oldLines} +${newStart},${newLines} @@`),
    ...lines.map((raw) => {
      const line = process.stdout.isTTY ? printable(raw) : raw;
      return /^[+-]/.test(line) ? paint(line.startsWith('+') ? 'green' : 'red', line) : line;
    }),
  ]);
  return [paint('bold', `--- a/${name}`), paint('bold', `+++ b/${name}`), ...body].join('\n');
}

function section(title: string, entries: readonly (readonly string[])[]): string[] {
  const lines = entries.flatMap(([head, ...details]) => [`  ${head ?? ''}`, ...details.map((each) => `    ${each}`)]);
  return entries.length > 0 ? [[paint('bold', title), ...lines.map(printable)].join('\n')] : [];
}

function describeReason({ node, message }: Reason, locate: Locate): string {
  return node ? `${locate(node)}: ${message}` : message;
}

/** The paragraphs that say which locks were left alone, and why. Locks that share their uses share their reasons. */
export function describeLocks(outcomes: readonly LockOutcome[], locate: Locate): string[] {
  const left = outcomes.filter(({ reasons }) => reasons.length > 0);
  return section(
    'Left alone',
    left.map(({ locks, reasons }) => [
      locks.map(({ node, name }) => `${locate(node)}  ${name}`).join('\n  '),
      ...new Set(reasons.map((reason) => describeReason(reason, locate))),
    ]),
  );
}

/** The paragraphs about the fields that were not moved. */
export function describeFields(fields: readonly FieldOutcome[], locate: Locate): string[] {
  const kept = fields.flatMap(({ node, name, lock, reason }) =>
    reason ? [[`${locate(node)}  ${name}, under ${lock}`, describeReason(reason, locate)]] : [],
  );
  const raced = fields
    .filter(({ unguarded }) => unguarded.length > 0)
    .map(({ node, name, lock, guarded, unguarded }) => [
      `${locate(node)}  ${name} is under ${lock} in ${guarded} of ${guarded + unguarded.length} uses, but not at`,
      ...new Set(unguarded.map(locate)),
    ]);
  return [...section('Always under a lock, but not moved', kept), ...section('Likely races', raced)];
}

/** One line of totals. */
export function summarize(outcomes: readonly LockOutcome[], fields: readonly FieldOutcome[] | undefined): string {
  const all = outcomes.flatMap(({ locks }) => locks).length;
  const converted = outcomes.flatMap(({ locks, reasons }) => (reasons.length === 0 ? locks : [])).length;
  const moved = fields?.filter(({ reason, unguarded }) => reason === undefined && unguarded.length === 0).length;
  const first =
    all > 0
      ? `${converted} of ${counted(all, 'lock')} converted`
      : 'No lock of async-mutex, async-lock, async-sema or @livekit/mutex found';
  return `${first}${moved === undefined ? '' : `, ${counted(moved, 'field')} moved into vaults`}.`;
}
