import ts from 'typescript';

/** The type of the instances that a class, interface or object literal declares. */
export function instanceTypeOf(checker: ts.TypeChecker, owner: ts.Node): ts.Type {
  const type = checker.getTypeAtLocation(owner);
  if (!ts.isClassExpression(owner)) return type;
  // A mixin's constructor is an intersection of its own and its base's.
  const own = (type.isIntersection() ? type.types : [type]).find(
    (each) => each.getSymbol()?.valueDeclaration === owner,
  );
  return own ? checker.getDeclaredTypeOfSymbol(own.symbol) : type;
}

/** The signatures that a class's method overrides or implements, at any distance. Their tags bind it too. */
export function signaturesAbove(checker: ts.TypeChecker, method: ts.Node): ts.SignatureDeclaration[] {
  if (!ts.isMethodDeclaration(method) || !ts.isClassLike(method.parent)) return [];
  const name = method.name.getText();
  const found = new Set<ts.Declaration>([method]);
  for (const { parent } of found) {
    const clauses = ts.isClassLike(parent) || ts.isInterfaceDeclaration(parent) ? parent.heritageClauses : undefined;
    for (const base of clauses?.flatMap((clause) => clause.types) ?? []) {
      for (const each of checker.getTypeAtLocation(base).getProperty(name)?.declarations ?? []) found.add(each);
    }
  }
  return [...found].slice(1).filter(ts.isFunctionLike);
}
