import ts from 'typescript';

export type TagName =
  | 'vaultSafe'
  | 'vaultSafeTypeParam'
  | 'notProtectable'
  | 'byValue'
  | 'scoped'
  | 'noUnsafeCapture'
  | 'borrows'
  | 'mutates'
  | 'consumes'
  | 'lends'
  | 'guardedBy'
  | 'requiresLock';

export interface Tag {
  readonly node: ts.JSDocTag;
  /** The comma-separated words that open the tag's text. What follows them is prose. */
  readonly names: readonly string[];
}

const NAMES = /^[^\s,]+(?:\s*,\s*[^\s,]+)*/;

export function readTag(node: ts.JSDocTag): Tag {
  const text = ts.getTextOfJSDocComment(node.comment)?.trim() ?? '';
  return { node, names: NAMES.exec(text)?.[0].split(/\s*,\s*/) ?? [] };
}

/** Every `@name` tag on a declaration, in source order. */
export function tagsOf(declaration: ts.Node, name: TagName): Tag[] {
  // A JavaScript `@typedef` is itself a tag, and those that describe it stand beside it.
  const nodes = ts.isJSDocTypedefTag(declaration) ? declaration.parent.tags : ts.getJSDocTags(declaration);
  return nodes?.filter((node) => node.tagName.text === name).map(readTag) ?? [];
}

/** Every `@name` tag on any of a symbol's declarations. */
export function symbolTagsOf(symbol: ts.Symbol | undefined, name: TagName): Tag[] {
  return symbol?.declarations?.flatMap((declaration) => tagsOf(declaration, name)) ?? [];
}
