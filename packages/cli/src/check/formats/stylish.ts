import { codeFrameColumns } from '@babel/code-frame';
import type { Linter } from 'eslint';
import { shown } from '../../paths.js';
import { counted, paint, printable } from '../../terminal.js';
import type { FileReport } from '../lint-file.js';

const MOST_MARKED_LINES = 3;

function frame(text: string, { line, column, endLine = line, endColumn = column }: Linter.LintMessage): string {
  const isShort = endLine - line < MOST_MARKED_LINES;
  const end = isShort ? { line: endLine, column: endColumn } : { line, column };
  const highlightCode = paint('red', '') !== '';
  return codeFrameColumns(text, { start: { line, column }, end }, { linesAbove: 2, linesBelow: 1, highlightCode });
}

function findingsIn({ path, text, messages }: FileReport): string[] {
  if (messages.length === 0) return [];
  const source = printable(text);
  return messages.map((finding) => {
    const place = paint('underline', `${printable(shown(path))}:${finding.line}:${finding.column}`);
    const level = finding.severity === 2 ? paint('red', 'error') : paint('yellow', 'warning');
    const heading = `${place}  ${level}  ${paint('dim', finding.ruleId ?? 'syntax')}`;
    return `${heading}\n${printable(finding.message)}\n\n${frame(source, finding)}\n\n`;
  });
}

function summary(reports: readonly FileReport[]): string {
  const messages = reports.flatMap((report) => report.messages);
  const checked = `Checked ${counted(reports.length, 'file')}`;
  if (messages.length === 0) return paint('green', `${checked}: no findings.`);
  const errors = messages.filter(({ severity }) => severity === 2).length;
  const fixable = messages.filter(({ fix }) => fix).length;
  const totals = `${checked}: ${counted(errors, 'error')}, ${counted(messages.length - errors, 'warning')}.`;
  return paint('bold', totals) + (fixable > 0 ? ` --fix repairs ${fixable}.` : '');
}

/** For people: each finding with the code around it. */
export function stylish(reports: readonly FileReport[]): string {
  return `${reports.flatMap(findingsIn).join('')}${summary(reports)}\n`;
}
