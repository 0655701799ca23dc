import ts from 'typescript';
import { cached } from './cached.js';
import type { Project } from './project.js';
import { walk } from './syntax.js';

export type Member = (ts.ClassElement | ts.ObjectLiteralElementLike) & {
  readonly parent: ts.ClassLikeDeclaration | ts.ObjectLiteralExpression;
};

/** Purely syntactic, so it holds for as long as the file's nodes do. */
const byFile = new WeakMap<ts.SourceFile, readonly (readonly [string, Member])[]>();

function mayHoldCode(member: ts.ClassElement | ts.ObjectLiteralElementLike): boolean {
  if (!ts.isPropertyAssignment(member)) return true;
  const value = member.initializer;
  return ts.isFunctionLike(value) || ts.isIdentifier(value) || ts.isPropertyAccessExpression(value);
}

function membersIn(file: ts.SourceFile): (readonly [string, Member])[] {
  const found: (readonly [string, Member])[] = [];
  walk(file, (node) => {
    if (ts.isTypeNode(node) || ts.isInterfaceDeclaration(node)) return false;
    const members = ts.isClassLike(node) ? node.members : ts.isObjectLiteralExpression(node) ? node.properties : [];
    for (const member of members) {
      if (member.name && 'text' in member.name && mayHoldCode(member)) found.push([member.name.text, member as Member]);
    }
    return true;
  });
  return found;
}

/** The members of every class and object literal in the program's source, by name. */
export class MemberIndex {
  readonly #byName = new Map<string, Member[]>();

  constructor({ program }: Project) {
    for (const file of program.getSourceFiles()) {
      if (file.isDeclarationFile) continue;
      for (const [name, member] of cached(byFile, file, () => membersIn(file))) {
        cached(this.#byName, name, () => []).push(member);
      }
    }
  }

  named(name: string): readonly Member[] {
    return this.#byName.get(name) ?? [];
  }
}
