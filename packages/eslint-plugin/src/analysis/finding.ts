import type ts from 'typescript';
import type { Project } from './project.js';

/** Offsets into the text of the file being checked. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Edit extends Span {
  readonly text: string;
}

/** One of a rule's messages, with the values for its placeholders. */
export interface Message {
  readonly messageId: string;
  readonly data?: Readonly<Record<string, string>>;
}

export interface Suggestion extends Message {
  readonly edits: readonly Edit[];
}

export interface Finding extends Message {
  /** The name of the rule that reports it. */
  readonly rule: string;
  readonly span: Span;
  /** Only a change that keeps behaviour. All else is a suggestion. */
  readonly fix?: readonly Edit[] | undefined;
  readonly suggestions?: readonly Suggestion[] | undefined;
}

/** One part of the analysis. It gives a file's findings for all the rules that stand on it. */
export type Pass = (project: Project, file: ts.SourceFile) => readonly Finding[];

export function spanOf(node: ts.Node): Span {
  return { start: node.getStart(), end: node.end };
}

/** Where a node is, as messages give it: `cache.ts:12`. */
export function placeOf(node: ts.Node): string {
  const file = node.getSourceFile();
  const { line } = file.getLineAndCharacterOfPosition(node.getStart(file));
  return `${file.fileName.slice(file.fileName.lastIndexOf('/') + 1)}:${line + 1}`;
}

/** A node's source on one line, cut to a length that reads well inside a message. */
export function excerptOf(node: ts.Node): string {
  const text = node
    .getText()
    .replace(/\s*\n\s*(?=\??\.)/g, '')
    .replace(/\s+/g, ' ');
  return text.length > 60 ? `${text.slice(0, 59)}…` : text;
}
