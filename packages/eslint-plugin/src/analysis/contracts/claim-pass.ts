import ts from 'typescript';
import { spanOf, type Finding, type Pass, type Suggestion } from '../finding.js';
import { instanceTypeOf } from '../heritage.js';
import type { Project } from '../project.js';
import { claimOf, lineageOf } from '../safety/claims.js';
import { describeHazard, Safety, type Hazard } from '../safety/safety.js';
import { walk } from '../syntax.js';
import { TagReach } from '../tag-reach.js';
import { tagsOf } from '../tags.js';
import { malformedTagsIn } from './tag-syntax.js';

type Claimant = ts.ClassLikeDeclaration | ts.InterfaceDeclaration | ts.TypeAliasDeclaration | ts.JSDocTypedefTag;

function declaredType(checker: ts.TypeChecker, node: Claimant): ts.Type {
  return instanceTypeOf(checker, ts.isJSDocTypedefTag(node) ? (node.name ?? node) : node);
}

/** Whether the offending member comes from an ancestor that answers for it itself. */
function isInherited(checker: ts.TypeChecker, type: ts.Type, { path: [first] }: Hazard): boolean {
  const owner =
    first?.node && ts.findAncestor(first.node, (node) => ts.isClassLike(node) || ts.isInterfaceDeclaration(node));
  if (!owner) return type.isClass() && Boolean(first?.step.startsWith('<'));
  const [, ...ancestors] = lineageOf(checker, type);
  const ancestor = ancestors.find((each) => each.symbol.declarations?.includes(owner));
  if (!ancestor) return false;
  return (ancestor.isClass() ? lineageOf(checker, ancestor) : [ancestor]).some((each) => claimOf(each.symbol));
}

function makeReadonly({ path, reason }: Hazard, file: ts.SourceFile): Suggestion[] {
  const node = path.at(-1)?.node;
  if (reason !== 'is not readonly' || node?.getSourceFile() !== file) return [];
  const isField = ts.isPropertySignature(node) || ts.isParameter(node) || ts.isPropertyDeclaration(node);
  if (!isField || ts.isAutoAccessorPropertyDeclaration(node) || /\.[cm]?jsx?$/.test(file.fileName)) return [];
  if (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Readonly) return [];
  const at = node.name.getStart();
  return [
    {
      messageId: 'makeReadonly',
      data: { member: node.name.getText() },
      edits: [{ start: at, end: at, text: 'readonly ' }],
    },
  ];
}

/** The ancestor whose promise a class must keep. A lock's own state is its business, and so is a lock subclass's. */
function promisingAncestor(checker: ts.TypeChecker, type: ts.Type): ts.Type | undefined {
  if (type.getProperty('withLock')) return undefined;
  return lineageOf(checker, type).find((each) => claimOf(each.symbol));
}

function checkClaim(project: Project, node: Claimant, isTagged: boolean): Finding | undefined {
  const { checker } = project;
  const type = declaredType(checker, node);
  const ancestor = isTagged ? type : promisingAncestor(checker, type);
  if (!ancestor) return undefined;
  const safety = project.use(Safety);
  const isAnotherName = ts.isTypeAliasDeclaration(node) && claimOf(type.getSymbol());
  const hazard = isAnotherName ? undefined : safety.hazardInClaim(type);
  if (!hazard || isInherited(checker, type, hazard)) return undefined;

  const name = node.name?.text ?? 'class';
  const member = hazard.path.find((part) => part.node)?.node;
  const isOwn = member && ts.findAncestor(member, (each) => each === node);
  const place = (isOwn && ts.getNameOfDeclaration(member)) ?? node.name ?? node.getFirstToken() ?? node;
  return {
    rule: 'vault-safe-type',
    span: spanOf(place),
    messageId: hazard.verdict === 'unverified' ? 'unverified' : isTagged ? 'falseClaim' : 'brokenPromise',
    data: { name, hazard: describeHazard(hazard, name), ancestor: ancestor.getSymbol()?.name ?? name },
    suggestions: makeReadonly(hazard, node.getSourceFile()),
  };
}

function typedefsOf(node: ts.Node): ts.JSDocTypedefTag[] {
  const comments = (node as { jsDoc?: ts.JSDoc[] }).jsDoc ?? [];
  return comments.flatMap((comment) => comment.tags?.filter(ts.isJSDocTypedefTag) ?? []);
}

/** Verifies `@vaultSafe` claims, and that each of our tags is well formed. */
export const claimPass: Pass = (project, file) => {
  const malformed = malformedTagsIn(project, file);
  const findings = [...malformed.values()];
  if (file.isDeclarationFile || !project.use(TagReach).reaches(file, 'vaultSafe')) return findings;

  const check = (node: Claimant): void => {
    const tags = tagsOf(node, 'vaultSafe');
    const isSubclass =
      ts.isClassLike(node) && node.heritageClauses?.some((each) => each.token === ts.SyntaxKind.ExtendsKeyword);
    if (tags.length === 0 && !isSubclass) return;
    if (tags.some((tag) => /^onFaith\b/.test(tag.names[0] ?? ''))) return;
    // A claim is not judged until its comment says what was meant.
    if ([...tags, ...tagsOf(node, 'vaultSafeTypeParam')].some((tag) => malformed.has(tag.node))) return;
    const finding = checkClaim(project, node, tags.length > 0);
    if (finding) findings.push(finding);
  };
  const isJavaScript = (file.flags & ts.NodeFlags.JavaScriptFile) !== 0;
  walk(file, (node) => {
    if (ts.isClassLike(node) || ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node)) check(node);
    if (isJavaScript) typedefsOf(node).forEach(check);
  });
  return findings;
};
