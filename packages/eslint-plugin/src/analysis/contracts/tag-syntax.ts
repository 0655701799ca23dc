import ts from 'typescript';
import type { Finding, Message } from '../finding.js';
import { instanceTypeOf } from '../heritage.js';
import type { Project } from '../project.js';
import { isPrimitive } from '../safety/dissect.js';
import { unwrap, walk } from '../syntax.js';
import { TagReach } from '../tag-reach.js';
import { readTag, type Tag, type TagName } from '../tags.js';

/** Gives what is wrong with a tag on a declaration. */
type Check = (tag: Tag, owner: ts.Node, project: Project) => Message | undefined;

const misplaced = (places: string): Message => ({ messageId: 'misplacedTag', data: { places } });
const nameless = (expected: string): Message => ({ messageId: 'namelessTag', data: { expected } });
const unknown = (name: string, expected: string): Message => ({ messageId: 'unknownName', data: { name, expected } });

function isType(node: ts.Node): boolean {
  return (
    ts.isClassLike(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    ts.isJSDocTypedefTag(node)
  );
}

/** What a comment describes: the declaration that it stands on, or the function or class that initializes it. */
function ownerOf(comment: ts.JSDoc): ts.Node {
  const typedef = comment.tags?.find((tag) => ts.isJSDocTypedefTag(tag) || ts.isJSDocCallbackTag(tag));
  if (typedef) return typedef;
  const host: ts.Node = comment.parent;
  const node = ts.isVariableStatement(host) ? (host.declarationList.declarations[0] ?? host) : host;
  return ts.isExpressionStatement(node) ? node.expression : node;
}

/** The function, function type or class that a declaration is given, or else the declaration itself. */
function definitionOf(owner: ts.Node): ts.Node {
  if (ts.isFunctionLike(owner)) return owner;
  const { initializer, type } = owner as Partial<ts.VariableDeclaration>;
  const value = ts.isBinaryExpression(owner)
    ? owner.right
    : ts.isExportAssignment(owner)
      ? owner.expression
      : initializer;
  const given = [value && unwrap(value), type].find(
    (node) => node && (ts.isFunctionLike(node) || ts.isClassLike(node)),
  );
  return given ?? owner;
}

/** A tag on a type, which takes at most one fixed word. A sentence after it is prose. */
function onType(word?: string): Check {
  return ({ node, names: [first] }, owner) => {
    if (!isType(owner) && !isType(definitionOf(owner))) return misplaced('a class, an interface or a type alias');
    if (word === undefined || first === undefined || first.replace(/[.:;]$/, '') === word) return undefined;
    const [line = ''] = node
      .getSourceFile()
      .text.slice(node.tagName.end, node.end)
      .split(/\n|\*\//);
    const isLoneWord = /^\s*[\w-]+\s*$/.test(line);
    const resembles = line.replace(/\W/g, '').toLowerCase().startsWith(word.toLowerCase());
    return isLoneWord || resembles ? unknown(line.trim(), `\`${word}\`, the only word that it takes`) : undefined;
  };
}

function amongNames({ names }: Tag, known: readonly string[], kind: string): Message | undefined {
  const expected = known.length > 0 ? `${kind} (${known.join(', ')})` : kind;
  if (names.length === 0) return nameless(expected);
  const stray = names.find((name) => !known.includes(name));
  return stray === undefined ? undefined : unknown(stray, expected);
}

const onTypeParameters: Check = (tag, owner) => {
  const parameters = [owner, definitionOf(owner)].flatMap((node) =>
    isType(node) || ts.isFunctionLike(node)
      ? ts.getEffectiveTypeParameterDeclarations(node as ts.DeclarationWithTypeParameters)
      : [],
  );
  if (parameters.length === 0) return misplaced('a generic declaration');
  return amongNames(tag, [...new Set(parameters.map((each) => each.name.text))], 'one of its type parameters');
};

/** The names of a function's parameters. Undefined when the declaration is no function. */
function parameterNames(owner: ts.Node, { checker }: Project): string[] | undefined {
  const definition = definitionOf(owner);
  if (ts.isFunctionLike(definition)) {
    return definition.parameters.flatMap(({ name }) => (ts.isIdentifier(name) ? [name.text] : []));
  }
  const signatures = ts.isClassLike(definition)
    ? []
    : checker.getTypeAtLocation(owner).getNonNullableType().getCallSignatures();
  return signatures.length > 0 ? signatures.flatMap((each) => each.parameters.map(({ name }) => name)) : undefined;
}

const onCallback: Check = (tag, owner, project) => {
  const known = parameterNames(owner, project);
  return known ? amongNames(tag, known, 'one of its parameters') : misplaced('a function');
};

const onParameters: Check = (tag, owner, project) => {
  // JSDoc has its own `@borrows a as b` and `@lends Class.prototype`, and OpenAPI comments have `@consumes text/plain`.
  if (/^\S+ as |^\S*[./#]\S/.test(ts.getTextOfJSDocComment(tag.node.comment) ?? '')) return undefined;
  if (project.use(TagReach).filesWith('scoped').length === 0) return undefined;
  const isMember = ts.isPropertySignature(owner) || ts.isPropertyDeclaration(owner);
  const known = parameterNames(owner, project) ?? (isMember ? [] : undefined);
  if (known) return amongNames(tag, [...new Set([...known, 'this'])], 'one of its parameters');
  return ts.isObjectLiteralExpression(owner) ? undefined : misplaced('a function');
};

/** The field or variable that the first segment of a lock's path names. */
function lockSymbol(path: string, owner: ts.Node, { checker }: Project): ts.Symbol | undefined {
  const [, viaThis, name = ''] = /^(this\.)?([^.[(]*)/.exec(path) ?? [];
  const holder = ts.findAncestor(
    owner.parent,
    (node) =>
      ts.isClassLike(node) ||
      ts.isInterfaceDeclaration(node) ||
      ts.isTypeLiteralNode(node) ||
      ts.isObjectLiteralExpression(node),
  );
  const type = holder && instanceTypeOf(checker, holder);
  const symbol = type?.getSymbol();
  const sides = type && symbol ? [type, checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)] : [];
  const sibling = sides
    .flatMap((side) => side.getProperties())
    .find((member) => member.name === name || member.name === `#${name}`);
  const inside = ts.isFunctionLike(definitionOf(owner))
    ? (definitionOf(owner) as ts.FunctionDeclaration).body
    : undefined;
  return (
    sibling ??
    (viaThis
      ? undefined
      : checker.resolveName(name, inside ?? owner, ts.SymbolFlags.Value | ts.SymbolFlags.Alias, false))
  );
}

function onLock(places: string, fits: (owner: ts.Node, project: Project) => boolean): Check {
  return ({ names }, owner, project) => {
    const expected = 'a lock in a sibling field or a variable';
    if (!fits(owner, project)) return misplaced(places);
    if (names.length === 0) return nameless(expected);
    const stray = names.find((name) => {
      if (name === 'this' || parameterNames(owner, project)?.includes(name.replace(/\..*/, ''))) return false;
      const symbol = lockSymbol(name, owner, project);
      return !symbol || isPrimitive(project.checker.getTypeOfSymbol(symbol));
    });
    return stray === undefined ? undefined : unknown(stray, expected);
  };
}

function isStorage(node: ts.Node): boolean {
  const isField = ts.isPropertyDeclaration(node) || ts.isPropertySignature(node) || ts.isPropertyAssignment(node);
  return (
    isField ||
    ts.isVariableDeclaration(node) ||
    ts.isParameter(node) ||
    ts.isBinaryExpression(node) ||
    ts.isAccessor(node)
  );
}

const CHECKS: Record<TagName, Check> = {
  vaultSafe: onType('onFaith'),
  scoped: onType('readonly'),
  notProtectable: onType(),
  byValue: onType(),
  vaultSafeTypeParam: onTypeParameters,
  noUnsafeCapture: onCallback,
  borrows: onParameters,
  mutates: onParameters,
  consumes: onParameters,
  lends: onParameters,
  guardedBy: onLock('a field or a variable', isStorage),
  requiresLock: onLock('a function', (owner, project) => parameterNames(owner, project) !== undefined),
};

/** Slips in case, in a plural or in the length of the last word are all taken to mean our tag. */
const stem = (name: string): string =>
  name
    .toLowerCase()
    .replace(/[-_]|(?:eters?|s)$/g, '')
    .replace('requires', 'require');
const BY_STEM = new Map(Object.keys(CHECKS).map((name) => [stem(name), name as TagName]));
const MENTION =
  /@(?:vault.?safe|scoped|not.?protectable|no.?unsafe|borrow|mutate|consume|lend|guarded.?by|requires?.?lock)/i;

function check(project: Project, node: ts.JSDocTag, comment: ts.JSDoc): Message | undefined {
  const meant = BY_STEM.get(stem(node.tagName.text));
  // TypeScript also finds a tag in the middle of a sentence, where it is only being talked about.
  const before = node.getSourceFile().text.slice(comment.pos, node.pos);
  if (!meant || !/(?:^\/\*\*|\n)[\s*]*(?:@.*)?$/.test(before)) return undefined;
  if (meant === node.tagName.text) return CHECKS[meant](readTag(node), ownerOf(comment), project);
  const mayBeForeign = CHECKS[meant] === onParameters || meant === 'scoped';
  if (mayBeForeign && !project.use(TagReach).reaches(node.getSourceFile(), 'scoped')) return undefined;
  return { messageId: 'misspeltTag', data: { meant } };
}

/** The findings for a file's tags that are misspelt, misplaced or name nothing, and so would be ignored in silence. */
export function malformedTagsIn(project: Project, file: ts.SourceFile): Map<ts.JSDocTag, Finding> {
  const findings = new Map<ts.JSDocTag, Finding>();
  if (!MENTION.test(file.text)) return findings;
  walk(file, (host) => {
    for (const comment of (host as { jsDoc?: ts.JSDoc[] }).jsDoc ?? []) {
      for (const node of comment.tags ?? []) {
        const fault = check(project, node, comment);
        if (!fault) continue;
        const span = { start: node.pos, end: node.tagName.end };
        const data = { tag: node.tagName.text, ...fault.data };
        const meant = fault.data?.meant;
        const suggestions = meant ? [{ messageId: 'respell', data, edits: [{ ...span, text: `@${meant}` }] }] : [];
        findings.set(node, { rule: 'vault-safe-type', span, messageId: fault.messageId, data, suggestions });
      }
    }
  });
  return findings;
}
