import { rewriteFile } from '../rewrite-file.js';
import { note } from '../terminal.js';
import { UsageError } from '../usage-error.js';
import type { FileReport } from './lint-file.js';

/** A fix that touches an earlier one is left for the next round. */
function fixedText({ text, messages }: FileReport): string {
  const fixes = messages.flatMap(({ fix }) => fix ?? []).sort((a, b) => a.range[0] - b.range[0]);
  let fixed = '';
  let done = -1;
  for (const { range, text: replacement } of fixes) {
    if (range[0] <= done) continue;
    fixed += text.slice(Math.max(done, 0), range[0]) + replacement;
    done = range[1];
  }
  return fixed + text.slice(Math.max(done, 0));
}

/** Writes a file's fixes, and tells whether it changed. A file that cannot be written keeps its findings. */
export function applyFixes(report: FileReport): boolean {
  const text = fixedText(report);
  if (text === report.text) return false;
  try {
    rewriteFile(report.path, text);
    return true;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    note(error.message);
    return false;
  }
}
