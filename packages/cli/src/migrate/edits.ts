import { ts } from 'ts-morph';
import { findAll } from './syntax.js';

/** A replacement in one file. Its text uses `\n`, whatever the file does. */
export interface Edit {
  readonly file: ts.SourceFile;
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

// Rewrites nest, so they do not re-indent lines themselves. They leave marks, which are Unicode noncharacters, and the
// marks are resolved once all edits are in.
/** The lines that follow move one level in. */
export const INDENT = '\uFDD0';
/** The lines that follow move one level out. */
export const DEDENT = '\uFDD1';
/** Opens a line whose leading space is part of a string. */
const VERBATIM = '\uFDD2';

const COMMENT = /\/\/[^\r\n]*|\/\*[^]*?\*\//g;

export function replace(node: ts.Node, text: string, start = node.getStart(), end = node.end): Edit {
  return { file: node.getSourceFile(), start, end, text };
}

export function insert(node: ts.Node, at: number, text: string): Edit {
  return replace(node, text, at, at);
}

/** The leading space of the line on which a node starts. */
export function indentOf(node: ts.Node, at = node.getStart()): string {
  const { text } = node.getSourceFile();
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', at - 1) + 1, at))?.[0] ?? '';
}

/** One level of a file's indentation: the step that it takes most often after an opening brace. */
export function indentUnitOf({ text }: ts.SourceFile): string {
  const counts = new Map<string, number>();
  for (const [, , step = ''] of text.matchAll(/^([ \t]*)(?:\S.*)?\{\r?\n(?=\1([ \t]+)\S)/gm)) {
    counts.set(step, (counts.get(step) ?? 0) + 1);
  }
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0] ?? '  ';
}

/** The comments in a stretch of code that holds no string. */
export function commentsIn(code: string): string[] {
  return code.match(COMMENT) ?? [];
}

/** Removes code that holds no string, with its line if nothing else is on it. Its comments stay, at `indent`. */
export function erase(node: ts.Node, start = node.getStart(), end = node.end, indent = indentOf(node, start)): Edit {
  const { text } = node.getSourceFile();
  const comments = commentsIn(text.slice(start, end));
  const before = text.slice(text.lastIndexOf('\n', start - 1) + 1, start);
  const after = /^[ \t]*(\r?\n)?/.exec(text.slice(end, end + 200)) ?? [''];
  const isAlone = before.trim() === '' && after[1] !== undefined;
  if (isAlone) {
    const lines = comments.map((comment) => `${indent}${comment}\n`).join('');
    return replace(node, lines, start - before.length, end + after[0].length);
  }
  if (after[1] !== undefined) {
    const lines = comments.map((comment) => `\n${indent}${comment}`).join('');
    return replace(node, lines, start - (before.length - before.trimEnd().length), end);
  }
  const kept = comments.map((comment) => (comment.startsWith('//') ? `${comment}\n${indent}` : `${comment} `));
  return replace(node, kept.join(''), start, end + after[0].length);
}

function verbatimMarks(file: ts.SourceFile): Edit[] {
  const isText = (node: ts.Node): boolean =>
    ts.isStringLiteralLike(node) || ts.isTemplateLiteralToken(node) || ts.isJsxText(node);
  return findAll(file, isText).flatMap((node) => {
    const start = node.getStart();
    return [...file.text.slice(start, node.end).matchAll(/\n/g)].map(({ index }) =>
      insert(node, start + index + 1, VERBATIM),
    );
  });
}

function resolveMarks(text: string, unit: string): string {
  let shift = 0;
  const lines = text.split('\n').map((marked) => {
    const [opening = ''] = /^[\uFDD0\uFDD1]*/.exec(marked) ?? [];
    const count = (part: string): number => part.split(INDENT).length - part.split(DEDENT).length;
    shift += count(opening);
    let line = marked.replace(/[\uFDD0-\uFDD2]/g, '');
    if (!marked.includes(VERBATIM) && line.trim() !== '') {
      for (let level = shift; level < 0 && line.startsWith(unit); level++) line = line.slice(unit.length);
      line = unit.repeat(Math.max(shift, 0)) + line;
    }
    shift += count(marked.slice(opening.length));
    return line;
  });
  return lines.join('\n');
}

/** A file's text after its edits. Insertions at one place keep their order, and come before a replacement there. */
export function applyEdits(file: ts.SourceFile, edits: readonly Edit[]): string {
  const shifts = edits.some(({ text }) => text.includes(INDENT) || text.includes(DEDENT));
  const ordered = [...edits, ...(shifts ? verbatimMarks(file) : [])].sort((a, b) => a.start - b.start || a.end - b.end);
  let result = '';
  let done = 0;
  for (const { start, end, text } of ordered) {
    // A file may mix its line endings, so new lines follow the line that they are put in.
    const lineEnd = file.text.indexOf('\n', start);
    const newline = file.text[(lineEnd < 0 ? file.text.lastIndexOf('\n') : lineEnd) - 1] === '\r' ? '\r\n' : '\n';
    result += file.text.slice(done, Math.max(done, start)) + text.replace(/\r?\n/g, newline);
    done = Math.max(done, end);
  }
  result += file.text.slice(done);
  return shifts ? resolveMarks(result, indentUnitOf(file)) : result;
}
