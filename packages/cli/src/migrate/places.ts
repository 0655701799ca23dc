import { diffLines } from 'diff';
import type { ts } from 'ts-morph';
import { shown } from '../paths.js';

/** The line of `to` that stands for a line of `from`, both counted from 0. A rewritten line goes to its replacement. */
function lineAfterEdits(from: string, to: string, line: number): number {
  let before = 0;
  let after = 0;
  for (const { added, removed, count } of diffLines(from, to, { ignoreWhitespace: true })) {
    if (!added && line < before + count) return removed ? after : after + line - before;
    if (!added) before += count;
    if (!removed) after += count;
  }
  return after;
}

/** Gives a node's place, as `src/cache.ts:12`. */
export type Locate = (node: ts.Node) => string;

/**
 * Nodes come from any stage of the rewriting, and the user opens what is on disk. `onDisk` has that text for each file
 * whose text has changed.
 */
export function locatorFor(onDisk: ReadonlyMap<string, string> = new Map()): Locate {
  return (node) => {
    const file = node.getSourceFile();
    const { line } = file.getLineAndCharacterOfPosition(node.getStart());
    const text = onDisk.get(file.fileName)?.replace(/\r(?!\n)/g, '\n') ?? file.text;
    return `${shown(file.fileName)}:${(text === file.text ? line : lineAfterEdits(file.text, text, line)) + 1}`;
  };
}
