import { ts } from 'ts-morph';
import { replace, type Edit } from '../edits.js';
import { Obstacle, orObstacle, runtimeName, type Reason, type Rewrite } from '../rewrite.js';
import { callOf, freshName, isAssignment, namesIn, outermost, symbolOf } from '../syntax.js';
import { applyVerified } from '../verify.js';
import type { Workspace } from '../workspace.js';
import { rewriteCreation } from './creation.js';
import { holdOf, type Request } from './hold.js';
import { LOCK_CLASSES, lockClassOf, LockTypes } from './libraries.js';
import { methodFor, rewriteQuery, rewriteRun, type Operation } from './operations.js';
import { dropEmptiedFinallies, rewriteHold } from './scope.js';
import { traceLocks, type LockFamily } from './trace.js';
import { wrapperOf } from './wrappers.js';

/** What became of the locks that have to change together. */
export interface LockOutcome {
  /** Each `new` of another library's lock. */
  readonly locks: readonly { readonly name: string; readonly node: ts.Node }[];
  /** Why they were left alone. Empty when they were converted. */
  readonly reasons: Reason[];
}

/** What a created lock is called: the variable or field that it goes to. */
function nameOf(creation: ts.Node): string {
  const { parent } = outermost(creation);
  return (isAssignment(parent) ? parent.left : ((parent as ts.NamedDeclaration).name ?? creation))
    .getText()
    .replace(/\s+/g, ' ');
}

class Converter {
  readonly #workspace: Workspace;
  readonly #checker: ts.TypeChecker;
  readonly #types: LockTypes;
  readonly #timeout: number;
  /** The names in use in each function that gets a guard. */
  readonly #names = new Map<ts.Node, Set<string>>();

  constructor(workspace: Workspace, timeout: number) {
    this.#workspace = workspace;
    this.#checker = workspace.program.getTypeChecker();
    this.#types = new LockTypes(this.#checker);
    this.#timeout = timeout;
  }

  isCreation(node: ts.Node): node is ts.NewExpression {
    return ts.isNewExpression(node) && this.#types.lockOf(this.#checker.getTypeAtLocation(node)) !== undefined;
  }

  /** Whether a method is looked up on this lock. */
  isReceiver(node: ts.Node): boolean {
    const { parent } = node;
    if (!ts.isPropertyAccessExpression(parent) || parent.expression !== node) return false;
    return this.#types.lockOf(this.#checker.getTypeAtLocation(node)) !== undefined;
  }

  /** The edits for all of a family's uses, and whatever stands in their way. */
  plan({ nodes, obstacles }: LockFamily): { edits: Edit[]; obstacles: readonly Obstacle[] } {
    if (obstacles.length > 0) return { edits: [], obstacles };
    const releases: ts.Node[] = [];
    // In source order, so that guards are numbered as they are read.
    const results = nodes
      .toSorted((a, b) => a.pos - b.pos)
      .map((node) => orObstacle(() => this.#rewrite(node, releases)));
    const edits = results.flatMap((result) => (result instanceof Obstacle ? [] : result));
    const found = results.filter((result) => result instanceof Obstacle);
    if (found.length > 0) return { edits, obstacles: found };

    const isErased = (node: ts.Node): boolean =>
      edits.some(
        ({ file, start, end }) => file === node.getSourceFile() && start <= node.getStart() && node.end <= end,
      );
    found.push(
      ...releases
        .filter((node) => !isErased(node))
        .map((node) => new Obstacle(node, 'it is released apart from where it is taken')),
    );
    const outside = edits.find(({ file }) => !this.#workspace.covers(file))?.file;
    const use = nodes.find((node) => node.getSourceFile() === outside) ?? outside;
    if (use) found.push(new Obstacle(use, 'it is used outside the paths that were given'));
    return { edits, obstacles: found };
  }

  #rewrite(node: ts.Node, releases: ts.Node[]): Edit[] {
    if (ts.isTypeReferenceNode(node) || ts.isImportTypeNode(node)) {
      const name = ts.isTypeReferenceNode(node) ? node.typeName : node.qualifier;
      const lock = name && lockClassOf(symbolOf(this.#checker, name));
      return lock ? [replace(node, runtimeName(lock.becomes, 'type'))] : [];
    }
    const lock = ts.isExpression(node) ? this.#types.lockOf(this.#checker.getTypeAtLocation(node)) : undefined;
    if (!lock) return [];
    const created = ts.isNewExpression(node) ? rewriteCreation(this.#checker, node, lock, String(this.#timeout)) : [];
    const member = node.parent;
    if (ts.isElementAccessExpression(member) && member.expression === node)
      throw new Obstacle(member, 'a method of it is called by a computed name');
    if (!ts.isPropertyAccessExpression(member)) return created;
    const call = callOf(member);
    if (!call) throw new Obstacle(member, `its \`${member.name.text}\` is used without being called`);
    if (member.name.text !== 'release') return [...created, ...this.#rewriteCall({ lock, member, call })];
    releases.push(call);
    return created;
  }

  #rewriteCall(operation: Operation): Edit[] {
    const { lock, member, call } = operation;
    const method = member.name.text;
    if (method === lock.run) return rewriteRun(this.#checker, operation);
    const property = Object.hasOwn(lock.queries, method) ? lock.queries[method] : undefined;
    if (property) return rewriteQuery(operation, property);
    if (method !== lock.acquire) throw new Obstacle(call, `\`${method}\` has no equivalent`);

    // `(await lock.acquire())();` only waits for its turn.
    const turn =
      ts.isAwaitExpression(call.parent) && lock.gives === 'releaser' ? callOf(outermost(call.parent)) : undefined;
    if (turn && ts.isExpressionStatement(turn.parent)) {
      return [
        replace(turn, '', turn.getStart(), call.parent.getStart()),
        replace(turn, `${methodFor(operation, 0, 'withLock')}(() => undefined)`, member.name.getStart(), turn.end),
      ];
    }
    const renaming = replace(call, `${methodFor(operation, 0, 'lock')}()`, member.name.getStart(), call.end);
    const wrapper = lock.gives === 'releaser' ? wrapperOf(this.#checker, call, this.#workspace.files) : undefined;
    if (!wrapper) return this.#rewriteHold({ lock, call, operation, renaming });
    return [renaming, ...wrapper.edits, ...wrapper.calls.flatMap((each) => this.#rewriteHold({ lock, call: each }))];
  }

  #rewriteHold(request: Request): Edit[] {
    const { call } = request;
    const hold = holdOf(this.#checker, request);
    const scope = ts.findAncestor(call, ts.isFunctionLike) ?? call.getSourceFile();
    const names = this.#names.get(scope) ?? namesIn(scope);
    this.#names.set(scope, names);
    return rewriteHold(this.#checker, request, hold, freshName('_held', names), this.#timeout !== Infinity);
  }
}

/** Converts every lock of the known libraries whose uses can all be converted. `timeout` is in milliseconds. */
export function convertLocks(workspace: Workspace, timeout: number): LockOutcome[] {
  const isLibrary = ({ fileName }: ts.SourceFile): boolean =>
    LOCK_CLASSES.some((each) => fileName.includes(`/${each.package}/`));
  if (!workspace.program.getSourceFiles().some(isLibrary)) return [];
  const converter = new Converter(workspace, timeout);
  const outcomes: LockOutcome[] = [];
  const rewrites: (Rewrite & { outcome: LockOutcome })[] = [];
  for (const family of traceLocks(workspace.program.getTypeChecker(), workspace.files)) {
    if (!family.nodes.some((node) => workspace.covers(node.getSourceFile()))) continue;
    const { edits, obstacles } = converter.plan(family);
    const locks = family.nodes
      .filter((node) => converter.isCreation(node))
      .map((node) => ({ name: nameOf(node), node }));
    if (locks.length > 0) {
      const outcome = { locks, reasons: [...obstacles] };
      outcomes.push(outcome);
      if (obstacles.length === 0) rewrites.push({ edits, outcome });
      continue;
    }
    // A parameter or field that nothing here fills gets its lock from code that would not be converted.
    const node = family.nodes.find((each) => converter.isReceiver(each));
    const reasons = [{ message: 'it is not created in this project' }, ...obstacles];
    if (node) outcomes.push({ locks: [{ name: node.getText(), node }], reasons });
  }
  for (const [{ outcome }, error] of applyVerified(workspace, rewrites)) {
    outcome.reasons.push({ message: `converting it would not compile: ${error}` });
  }
  const changed = new Set(workspace.changes.map(({ file }) => file));
  const edits = workspace.files.filter(({ fileName }) => changed.has(fileName)).flatMap(dropEmptiedFinallies);
  if (edits.length > 0) applyVerified(workspace, [{ edits }]);
  return outcomes;
}
