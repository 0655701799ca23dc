import ts from 'typescript';
import { cached } from '../../cached.js';
import { excerptOf, placeOf, spanOf, type Finding, type Pass } from '../../finding.js';
import type { Project } from '../../project.js';
import { hasBody, outermost } from '../../syntax.js';
import { isVaultsafe } from '../catalog/operations.js';
import { Summaries } from '../flow/summaries.js';
import { GuardTags, type NamedLock } from '../guard-tags.js';
import { HeldLocks, isWithin, type Held } from '../held-locks.js';
import { textOf, type Path } from '../identity/path.js';
import { Paths } from '../identity/paths.js';
import { chainEndOf, contains, idOf, isDiscarded, isResult, receiverOf, scopeOf } from '../shapes.js';
import { Survey } from '../survey.js';
import { aliasUsesOf } from './aliases.js';
import { changes } from './changes.js';
import { touchesIn, type Touch } from './touches.js';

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

  #pathOf(touch: Touch, lock: NamedLock, passed?: Path): Path {
    return this.#tags.pathOf(lock, touch.node, () => this.#ownerOf(touch) ?? this.#paths.thisAt(touch.node), passed);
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
    const lack = this.#lackAt(node, lock, () => changes(this.project, node), touch);
    if (lack) {
      this.#report(node, lock, lack === 'lock' ? 'touched' : 'written', data);
      return;
    }
    if (this.#lackAt(node, lock, () => false)) return;
    for (const use of aliasUsesOf(this.project, node)) {
      const lacking = use.returned
        ? this.#held.onEntry(scopeOf(use.node)).length === 0 && 'lock'
        : this.#lackAt(use.node, lock, () => changes(this.project, use.node));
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
    const writes = (): boolean => lock.mode === undefined && this.#writes(declaration);
    let lack = this.#lackAt(node, lock, writes, touch);
    if (call && !lack && this.#outlasts(call, declaration, lock)) {
      this.#report(node, lock, 'outlasts', { name: excerptOf(node), lock: textOf(lock) });
    }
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
    return cached(this.#writers, declaration, () => {
      // Ends a recursion.
      this.#writers.set(declaration, false);
      return this.#touchesOf(declaration).some(({ node, declarations }) =>
        declarations.some((each) =>
          this.#isTagged(each, 'guardedBy') ? changes(this.project, node) : this.#writes(each),
        ),
      );
    });
  }

  #isTagged(declaration: ts.Node, tag: 'guardedBy' | 'requiresLock'): boolean {
    return this.#tags.locksOf(declaration, tag).length > 0;
  }

  #touchesOf(declaration: ts.Node): Touch[] {
    return this.#isTagged(declaration, 'requiresLock') ? touchesIn(this.project, declaration) : [];
  }

  /** Whether a function still needs the lock after an `await`, and its caller lets the lock go without waiting for it. */
  #outlasts(call: ts.CallExpression, declaration: ts.Node, lock: Path): boolean {
    const isOwnGuard = ({ path, hold }: Held): boolean =>
      isWithin(path, lock) &&
      !!hold &&
      isVaultsafe(hold.library) &&
      !contains(hold.route.node, call) &&
      scopeOf(hold.route.node) === scopeOf(call);
    if (!isDiscarded(call) && !(isResult(chainEndOf(call)) && this.#held.at(call).some(isOwnGuard))) return false;
    const code = (declaration as ts.VariableDeclaration).initializer ?? declaration;
    const pause = hasBody(code) ? this.project.use(Summaries).factsOf(code)?.suspensions[0] : undefined;
    const isTagged = (each: ts.Node): boolean =>
      this.#isTagged(each, 'guardedBy') || this.#isTagged(each, 'requiresLock');
    return (
      !!pause &&
      this.#touchesOf(declaration).some((each) => each.node.pos >= pause.node.end && each.declarations.some(isTagged))
    );
  }

  #ownerOf({ receiver }: Touch): Path | undefined {
    return receiver && (ts.isParameter(receiver) ? this.#paths.variable(receiver, receiver) : this.#paths.of(receiver));
  }

  /** What is missing at a node. For a `touch`, it is enough that its object is still being built. */
  #lackAt(node: ts.Node, lock: Path, writes: () => boolean, touch?: Touch): 'lock' | 'mode' | undefined {
    const held = this.#held.at(node);
    const owner = touch && this.#ownerOf(touch);
    if (owner && held.some((each) => each.mode === 'building' && each.path.id === owner.id)) return undefined;
    const modes = held.filter((each) => each.mode !== 'building' && isWithin(each.path, lock)).map((each) => each.mode);
    if (modes.length === 0) return 'lock';
    return !modes.includes('write') && !modes.includes('upgrade') && writes() ? 'mode' : undefined;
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
