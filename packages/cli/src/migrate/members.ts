import { ts } from 'ts-morph';
import { findAll, hasModifier, isAccess } from './syntax.js';

export function isPrivate(member: ts.NamedDeclaration): boolean {
  return hasModifier(member, ts.ModifierFlags.Private) || Boolean(member.name && ts.isPrivateIdentifier(member.name));
}

/** The member that a node names without the type checker knowing which: `(room as any).lock`, `room['lock']`. */
export function looselyNamedMember(
  checker: ts.TypeChecker,
  node: ts.Node,
  names: { has(name: string): boolean },
): string | undefined {
  if (!isAccess(node)) return undefined;
  const key = ts.isPropertyAccessExpression(node) ? node.name : node.argumentExpression;
  if (!(ts.isMemberName(key) || ts.isStringLiteralLike(key)) || !names.has(key.text)) return undefined;
  return checker.getTypeAtLocation(node).flags & ts.TypeFlags.Any && !checker.getSymbolAtLocation(key)?.declarations
    ? key.text
    : undefined;
}

function classOf(member: ts.Node): ts.ClassLikeDeclaration | undefined {
  return [member.parent, member.parent.parent].find(ts.isClassLike);
}

/**
 * The pairs of members that may be one and the same at run time. Objects fit an interface by their members' names, so
 * that is most namesakes. Two classes share a member only by inheritance, and a private one is reached only by a cast.
 */
export function namesakesAmong(
  checker: ts.TypeChecker,
  byName: ReadonlyMap<string, ReadonlySet<ts.Node>>,
  files: readonly ts.SourceFile[],
): [ts.Node, ts.Node][] {
  const declarationsIn = (type: ts.Type, name: string): readonly ts.Node[] =>
    type.getNonNullableType().getProperty(name)?.declarations ?? [];
  const pairs: [ts.Node, ts.Node][] = [];
  for (const [name, members] of byName) {
    const visible = [...members].filter((member) => !isPrivate(member as ts.NamedDeclaration));
    for (const first of visible) {
      const owner = classOf(first);
      const bases = owner && (checker.getTypeAtLocation(owner).getBaseTypes() ?? []);
      for (const second of bases?.flatMap((base) => declarationsIn(base, name)) ?? visible) pairs.push([first, second]);
    }
  }
  for (const cast of files.flatMap((file) => findAll(file, ts.isAssertionExpression))) {
    let operand = cast.expression;
    while (ts.isAssertionExpression(operand) || ts.isParenthesizedExpression(operand)) operand = operand.expression;
    for (const [name, members] of byName) {
      const [seen] = declarationsIn(checker.getTypeAtLocation(cast), name);
      if (!seen || !members.has(seen)) continue;
      const actual = declarationsIn(checker.getTypeAtLocation(operand), name);
      // A cast to a class means that class. A cast to a bare shape may mean any object.
      for (const member of actual.length > 0 || classOf(seen) ? actual : members) pairs.push([seen, member]);
    }
  }
  return pairs;
}
