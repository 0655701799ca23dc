import ts from 'typescript';
import { cached } from '../../cached.js';
import { Callees } from '../../callees.js';
import { excerptOf, placeOf, spanOf, type Finding, type Pass } from '../../finding.js';
import type { Project } from '../../project.js';
import { hasBody, outermost, walk } from '../../syntax.js';
import { Summaries } from '../flow/summaries.js';
import { GuardTags, type NamedLock } from '../guard-tags.js';
import { HeldLocks, isWithin } from '../held-locks.js';
import { textOf, type Path } from '../identity/path.js';
import { Paths } from '../identity/paths.js';
import { contains, idOf, isWritten, nameOf, receiverOf, scopeOf } from '../shapes.js';
import { Survey } from '../survey.js';
import { aliasUsesOf } from './aliases.js';

const MUTATORS = /^(?:push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|set|add|delete|clear|set[A-Z]\w*)$/;

/** A use of something tagged. */
interface Touch {
  readonly node: ts.Node;
  readonly declarations: readonly ts.Node[];
  readonly receiver: ts.Expression | undefined;
}

/** Whether a use changes the value, or a part of it. */
function changes(use: ts.Node): boolean {
  let node = outermost(use);
  while (ts.isExpression(node.parent) && receiverOf(node.parent) === node) node = outermost(node.parent);
  const isMethod = node !== outermost(use) && ts.isCallExpression(node.parent) && node.parent.expression === node;
  return isWritten(node) || (isMethod && MUTATORS.test(nameOf(node as ts.Expression) ?? ''));
}

function touchesIn(project: Project, root: ts.Node): Touch[] {
  const { names } = project.use(GuardTags);
  const callees = project.use(Callees);
  const touches: Touch[] = [];
  const add = (node: ts.Node, symbol: ts.Symbol | undefined, receiver?: ts.Expression): void => {
    const declarations = symbol?.declarations ?? [];
    const declares = (each: ts.Node): boolean => each === node.parent && !ts.isShorthandPropertyAssignment(each);
    if (!declarations.some(declares)) touches.push({ node, declarations, receiver });
  };
  const imported = new Set<string>();
  walk(root, (node) => {
    if (ts.isImportSpecifier(node) && names.has(node.propertyName?.text ?? '')) imported.add(node.name.text);
    if (ts.isTypeNode(node) || ts.isImportSpecifier(node) || ts.isExportDeclaration(node)) return false;
    if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent)) {
      const name = node.propertyName ?? node.name;
      const source = node.parent.parent;
      if (ts.isIdentifier(name) && names.has(name.text) && ts.isVariableDeclaration(source) && source.initializer) {
        add(node, project.checker.getTypeAtLocation(node.parent).getProperty(name.text), source.initializer);
      }
    } else if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) {
      if (names.has(nameOf(node) ?? '')) add(node, callees.symbolOf(node), node.expression);
    } else if (ts.isIdentifier(node) && (names.has(node.text) || imported.has(node.text))) {
      const { name, propertyName } = node.parent as Partial<ts.BindingElement>;
      const isLabel = (name === node && !ts.isShorthandPropertyAssignment(node.parent)) || propertyName === node;
      if (!isLabel) add(node, callees.symbolOf(node));
    }
    return true;
  });
  return touches;
}

/** Checks one file's touches. A function that lacks a lock is reported once for it, however much it touches. */
class Check {
  readonly findings: Finding[] = [];
  readonly #reported = new Set<string>();
  readonly #writers = new Map<ts.Node, boolean>();
  readonly #tags: GuardTags;
  readonly #paths: Paths;
  readonly #held: HeldLocks;

  constructor(private readonly project: Project) {
    this.#tags = project.use(GuardTags);
    this.#paths = project.use(Paths);
    this.#held = project.use(HeldLocks);
  }

  touch(touch: Touch): void {
    for (const declaration of touch.declarations) {
      for (const lock of this.#tags.locksOf(declaration, 'guardedBy')) this.#field(touch, lock, declaration);
      for (const lock of this.#tags.locksOf(declaration, 'requiresLock')) this.#call(touch, lock, declaration);
    }
  }

  #pathOf({ node, receiver }: Touch, lock: NamedLock, passed?: Path): Path {
    return this.#tags.pathOf(
      lock,
      node,
      () => (receiver ? this.#paths.of(receiver) : this.#paths.thisAt(node)),
      passed,
    );
  }

  #field(touch: Touch, named: NamedLock, declaration: ts.Node): void {
    const { node } = touch;
    const scope = scopeOf(node);
    // The code that declares a variable initializes it, until its first `await`.
    const isEarly = (): boolean =>
      !this.project
        .use(Summaries)
        .factsOf(scope)
        ?.suspensions.some((each) => each.node.pos < node.pos);
    if (ts.isVariableDeclaration(declaration) && scope === scopeOf(declaration) && isEarly()) return;
    const lock = this.#pathOf(touch, named);
    const data = { name: excerptOf(node), lock: textOf(lock) };
    const lack = this.#lackAt(node, lock, changes(node), touch);
    if (lack) {
      this.#report(node, lock, lack === 'lock' ? 'touched' : 'written', data);
      return;
    }
    if (this.#lackAt(node, lock, false)) return;
    for (const use of aliasUsesOf(this.project, node)) {
      const lacking = use.returned
        ? this.#held.onEntry(scopeOf(use.node)).length === 0 && 'lock'
        : this.#lackAt(use.node, lock, changes(use.node));
      if (!lacking) continue;
      const messageId = use.returned ? 'returned' : lacking === 'lock' ? 'alias' : 'written';
      this.#report(use.node, lock, messageId, { ...data, alias: excerptOf(use.node), place: placeOf(node) });
      return;
    }
  }

  #call(touch: Touch, named: NamedLock, declaration: ts.Node): void {
    const { node } = touch;
    const outer = outermost(node);
    const call = ts.isCallExpression(outer.parent) && outer.parent.expression === outer ? outer.parent : undefined;
    const { start } = named;
    const isPassed = start !== 'this' && ts.isParameter(start) && contains(declaration, start);
    const argument = isPassed ? call?.arguments[start.parent.parameters.indexOf(start)] : undefined;
    if (isPassed && !argument) return;
    const lock = this.#pathOf(touch, named, argument && this.#paths.of(argument));
    const writes = lock.mode === undefined && this.#writes(declaration);
    let lack = this.#lackAt(node, lock, writes, touch);
    if (!call && !ts.isAccessor(declaration)) {
      // Passed by name: it must be run under the lock by what it is passed to.
      const facts = this.project.use(Summaries).factsOf(scopeOf(node));
      const runs = facts?.runs.get(node) ?? [facts?.lent.get(node) ?? []];
      if (runs.every((holds) => holds.some((hold) => isWithin(hold.path, lock)))) return;
      const bound = ts.isExpression(outer.parent) && receiverOf(outer.parent) ? outer.parent.parent : outer;
      if (!facts?.runs.has(node)) lack = ts.isCallExpression(bound.parent) ? 'lock' : undefined;
    }
    if (lack)
      this.#report(node, lock, lack === 'lock' ? 'called' : 'calledReading', {
        name: excerptOf(node),
        lock: textOf(lock),
      });
  }

  /** Whether a `@requiresLock` function changes something guarded, and so needs the write mode. */
  #writes(declaration: ts.Node): boolean {
    const isGuarded = (each: ts.Node): boolean => this.#tags.locksOf(each, 'guardedBy').length > 0;
    const hasCode =
      hasBody(declaration) || ts.isVariableDeclaration(declaration) || ts.isPropertyDeclaration(declaration);
    return cached(
      this.#writers,
      declaration,
      () =>
        hasCode &&
        touchesIn(this.project, declaration).some((each) => each.declarations.some(isGuarded) && changes(each.node)),
    );
  }

  /** What is missing at a node. For a `touch`, it is enough that its object is still being built. */
  #lackAt(node: ts.Node, lock: Path, writes: boolean, touch?: Touch): 'lock' | 'mode' | undefined {
    const held = this.#held.at(node);
    const owner = touch?.receiver && this.#paths.of(touch.receiver);
    if (owner && held.some((each) => each.mode === 'building' && each.path.id === owner.id)) return undefined;
    const modes = held.filter((each) => each.mode !== 'building' && isWithin(each.path, lock)).map((each) => each.mode);
    if (modes.length === 0) return 'lock';
    return writes && !modes.includes('write') && !modes.includes('upgrade') ? 'mode' : undefined;
  }

  #report(node: ts.Node, lock: Path, messageId: string, data: Record<string, string>): void {
    const key = `${idOf(scopeOf(node))} ${lock.id}`;
    if (this.#reported.has(key)) return;
    this.#reported.add(key);
    this.findings.push({ rule: 'guarded-by', span: spanOf(node), messageId, data });
  }
}

/** Finds what is tagged `@guardedBy` or `@requiresLock` and used without its lock. */
export const guardedUses: Pass = (project, file) => {
  if (!project.use(GuardTags).reaches(file)) return [];
  project.use(Survey);
  const check = new Check(project);
  for (const touch of touchesIn(project, file)) check.touch(touch);
  return check.findings;
};
