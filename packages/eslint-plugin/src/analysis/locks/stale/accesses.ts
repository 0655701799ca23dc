import ts from 'typescript';
import { cached } from '../../cached.js';
import type { Project } from '../../project.js';
import { hasBody } from '../../syntax.js';
import { Operations, type Operation } from '../catalog/operations.js';
import { DeclaredCallees } from '../declared-callees.js';
import { Summaries } from '../flow/summaries.js';
import { HeldLocks } from '../held-locks.js';
import { extend, prefixOf, type Path } from '../identity/path.js';
import { Paths } from '../identity/paths.js';
import { Substitution } from '../identity/substitution.js';
import { calledNameOf, NameIndex } from '../name-index.js';
import { contains, idOf, receiverOf, scopeOf, unitOf } from '../shapes.js';
import { Survey } from '../survey.js';

/** A read or a write of protected data, under one hold of one lock. */
export interface Access {
  readonly node: ts.Node;
  readonly lock: Path;
  /** The call that took the lock. */
  readonly site: ts.Node;
  /** Equal for two accesses under one unbroken hold. */
  readonly hold: string;
  readonly place: Path;
}

/** Whether one place is the other or a part of it. Keys count as the same only when they are known to be. */
export function overlaps(a: Path, b: Path): boolean {
  if (prefixOf(a, 0).id !== prefixOf(b, 0).id) return false;
  const depth = Math.min(a.steps.length, b.steps.length);
  const spell = ({ steps }: Path): string[] =>
    steps
      .slice(0, depth)
      .map((step) =>
        step.key ? step.key.map((part) => (typeof part === 'string' ? part : part.id)).join() : step.name,
      );
  return spell(a).join('\0') === spell(b).join('\0');
}

/** A hold that a helper takes is a new one at each call. One that it inherits is its caller's. */
export function restate<T extends Access>(access: T, call: Substitution): T {
  const isOwn = contains(call.body, access.site);
  const hold = isOwn ? `${idOf(call.site)}/${access.hold}`.slice(0, 200) : access.hold;
  return {
    ...access,
    node: call.site,
    site: isOwn ? call.site : access.site,
    hold,
    lock: call.path(access.lock),
    place: call.path(access.place),
  };
}

/** Tells which protected data an expression stands for. */
export class Accesses {
  readonly #project: Project;
  readonly #paths: Paths;
  readonly #pauses = new Map<ts.Node, readonly Operation[]>();
  /** The outermost functions that hold a lock somewhere. */
  readonly #holding = new Set<ts.Node>();

  constructor(project: Project) {
    for (const [scope, { heldAt, lent }] of project.use(Survey).facts) {
      if (heldAt.size + lent.size > 0) this.#holding.add(scope).add(unitOf(scope));
    }
    this.#project = project;
    this.#paths = project.use(Paths);
  }

  /** Whether a node is a lock's own call, or stands where a lock is held. It asks nothing about the node's value. */
  mayBeLocked(node: ts.Node): boolean {
    if (ts.isCallExpression(node) && this.#project.use(Operations).of(node)) return true;
    return (
      this.#holding.has(unitOf(node)) &&
      this.#project
        .use(HeldLocks)
        .at(node)
        .some(({ hold }) => hold)
    );
  }

  /** A part of a vault's resource; or a field or outer variable, under each lock that is held there. */
  at(node: ts.Node, place: Path): Access[] {
    const { loan, root } = place;
    if (loan) {
      if (place.steps.length <= loan.depth) return [];
      const lock = prefixOf(place, loan.depth);
      return [
        { node, lock, place, site: loan.site, hold: `${idOf(loan.site)} ${this.#pausesBefore(node, loan.site, lock)}` },
      ];
    }
    if (root.kind === 'opaque' || (place.steps.length === 0 && !ts.isVariableDeclaration(root.node))) return [];
    return this.#project
      .use(HeldLocks)
      .at(node)
      .flatMap(({ path, hold }) => {
        if (!hold) return [];
        // A variable of the function that takes the lock is shared with nobody.
        const isShared = root.kind !== 'local' || !contains(scopeOf(hold.route.node), root.node);
        return isShared
          ? [{ node, lock: path, place, site: hold.route.node, hold: String(idOf(hold.route.node)) }]
          : [];
      });
  }

  /** The one function that a call runs, if it may be a getter or setter of protected data. */
  helperAt(call: ts.CallExpression): Substitution | undefined {
    if (!this.#project.use(NameIndex).isNearLock(calledNameOf(call))) return undefined;
    const [body, other] = this.#project.use(DeclaredCallees).bodiesOf(call.expression);
    const receiver = receiverOf(call.expression);
    return body && !other
      ? new Substitution(this.#paths, body, call, receiver && (() => this.#paths.of(receiver)), call.arguments)
      : undefined;
  }

  /** The whole value of a BasicVault, as one `get`, `set` or `update` has it. */
  whole({ call, subject }: Operation): Access {
    const lock = this.#paths.of(subject);
    const place = extend(lock, { name: 'value', declaration: undefined }, call);
    return { node: call, lock, place, site: call, hold: `${idOf(call)} 0` };
  }

  /** Each `waitUntil` gives the lock up, and so starts a new hold. */
  #pausesBefore(node: ts.Node, site: ts.Node, lock: Path): number {
    const [first] = ts.isCallExpression(site) ? site.arguments : [];
    const scope = first && hasBody(first) ? first : scopeOf(site);
    const pauses = cached(this.#pauses, scope, () => {
      const facts = this.#project.use(Summaries).factsOf(scope);
      return facts?.operations.filter((each) => each.action === 'waitUntil') ?? [];
    });
    return pauses.filter(
      ({ call, subject }) => site.pos < call.pos && call.end <= node.pos && this.#paths.of(subject).id === lock.id,
    ).length;
  }
}
