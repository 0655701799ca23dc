import type { AST, Linter } from 'eslint';
import { ts } from 'eslint-plugin-vaultsafe/internal';

type Comment = AST.Program['comments'][number];

/** The diagnostic, always at the start of the file, for a name that was saved in a legacy code page. */
const APPEARS_BINARY = 1490;

function locate(file: ts.SourceFile, start: number, end: number): Pick<AST.Program, 'range' | 'loc'> {
  const position = (offset: number): AST.SourceLocation['start'] => {
    const { line, character } = file.getLineAndCharacterOfPosition(offset);
    return { line: line + 1, column: character };
  };
  return { range: [start, end], loc: { start: position(start), end: position(end) } };
}

/** A file's comments in order. Only the syntax tree can tell them from the text of a string, a pattern or JSX. */
function commentsOf(file: ts.SourceFile): Comment[] {
  const comments = new Map<number, Comment>();
  const add = (start: number, end: number, kind: ts.CommentKind): void => {
    const isLine = kind === ts.SyntaxKind.SingleLineCommentTrivia;
    const value = file.text.slice(start + 2, isLine ? end : end - 2);
    comments.set(start, { type: isLine ? 'Line' : 'Block', value, ...locate(file, start, end) });
  };
  const pending: ts.Node[] = [file];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (!ts.isToken(node)) {
      for (const child of node.getChildren(file)) if (!ts.isJSDoc(child)) pending.push(child);
    } else if (!ts.isJsxText(node)) {
      ts.forEachTrailingCommentRange(file.text, node.pos, add);
      ts.forEachLeadingCommentRange(file.text, node.pos, add);
    }
  }
  return [...comments].sort(([a], [b]) => a - b).map(([, comment]) => comment);
}

function syntaxError(file: ts.SourceFile, { code, start, messageText }: ts.DiagnosticWithLocation): SyntaxError {
  const [at, message] =
    code === APPEARS_BINARY
      ? [Math.max(file.text.indexOf('\uFFFD'), 0), 'This is not valid UTF-8. Save the file as UTF-8.']
      : [start, ts.flattenDiagnosticMessageText(messageText, ' ')];
  const { line, column } = locate(file, at, at).loc.start;
  return Object.assign(new SyntaxError(message), { lineNumber: line, column: column + 1 });
}

/**
 * Shows ESLint a file that TypeScript has already parsed. The rules read only TypeScript's tree, so ESLint gets an empty
 * one with the comments, for `eslint-disable`. That saves converting and walking every file.
 */
export function programParser(program: ts.Program, file: ts.SourceFile): Linter.Parser {
  return {
    parseForESLint() {
      const [error] = program.getSyntacticDiagnostics(file);
      if (error) throw syntaxError(file, error);
      const comments = file.text.includes('eslint') ? commentsOf(file) : [];
      const whole = locate(file, 0, file.text.length);
      const ast: AST.Program = { type: 'Program', sourceType: 'module', body: [], tokens: [], comments, ...whole };
      return { ast, services: { program, esTreeNodeToTSNodeMap: new Map([[ast, file]]) } };
    },
  };
}
