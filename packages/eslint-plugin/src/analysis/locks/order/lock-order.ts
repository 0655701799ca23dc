import ts from 'typescript';
import { cached } from '../../cached.js';
import type { Project } from '../../project.js';
import { walk } from '../../syntax.js';
import { DeclaredCallees } from '../declared-callees.js';
import { nodesOf, type Hold } from '../flow/effects.js';
import { Kinds, mayBeOne, type Kind } from '../identity/kinds.js';
import type { Path } from '../identity/path.js';
import { outerDeclarationOf, Variables } from '../identity/variables.js';
import { idOf, nameOf, scopeOf, settled } from '../shapes.js';
import { Survey } from '../survey.js';
import { findCycles, type CycleEdge } from './cycles.js';
import { excludeEachOther, gatesOf, type Edge, type Gate } from './edges.js';

interface Group {
  readonly holds: readonly Hold[];
  readonly context: readonly Hold[];
  readonly site: ts.Node;
}

/** Why an edge is a deadlock. */
export type Hazard =
  | { readonly kind: 'nested' | 'until' | 'instances' | 'keys' }
  | { readonly kind: 'lockAll'; readonly together: Hold }
  | ({ readonly kind: 'cycle' } & CycleEdge);

function compares(root: ts.Node): boolean {
  let found = false;
  walk(root, (node) => {
    const isRelation = ts.isBinaryExpression(node) && /^[<>]=?$/.test(node.operatorToken.getText());
    found ||= isRelation && ![node.left, node.right].some(ts.isNumericLiteral);
    found ||= ts.isCallExpression(node) && /sort|compare|order|^(?:min|max)$/i.test(nameOf(node.expression) ?? '');
    return !found;
  });
  return found;
}

/** The order in which a project takes its locks, and the places where that order can deadlock. */
export class LockOrder {
  /** In source order. */
  readonly edges: Edge[] = [];
  /** The edges between two different kinds, which make up the order. */
  readonly ordered = new Set<Edge>();
  readonly hazards = new Map<Edge, Hazard>();

  readonly #project: Project;
  readonly #kinds: Kinds;
  readonly #byFile = new Map<ts.SourceFile, Edge[]>();
  readonly #groups = new Map<string, Group[]>();

  constructor(project: Project) {
    this.#project = project;
    this.#kinds = project.use(Kinds);
    const { facts } = project.use(Survey);
    const hasAssumed = facts.some(([, { nestings }]) => nestings.some(({ held }) => held.assumed));
    const real = hasAssumed ? facts.flatMap(([, { nestings }]) => nestings.filter(({ held }) => !held.assumed)) : [];
    const passed = new Set(
      real.flatMap(({ held, wanted }) => nodesOf(wanted.route).map((node) => this.#legOf(held, node))),
    );
    for (const [scope, { nestings, groups }] of facts) {
      for (const nesting of nestings) {
        // What `@requiresLock` lets one assume is shown better by a caller that really takes the lock.
        if (nesting.held.assumed && passed.has(this.#legOf(nesting.held, nesting.wanted.route.node))) continue;
        const [from, to] = [this.#kinds.of(nesting.held.path), this.#kinds.of(nesting.wanted.path)];
        this.edges.push({ ...nesting, from, to, site: nesting.wanted.route.node, scope });
      }
      for (const group of groups) {
        for (const { path, route } of group.holds)
          cached(this.#groups, this.#keyOf(this.#kinds.of(path)), () => []).push({ ...group, site: route.node });
      }
    }

    const isCertain = ({ relation }: Edge): boolean => relation === 'same' || relation === 'until';
    const stuck = new Set(this.edges.filter(isCertain).map((edge) => edge.site));
    const restated = new Set(this.edges.map((edge) => edge.origin));
    for (const edge of this.edges) {
      if (isCertain(edge)) this.hazards.set(edge, { kind: edge.relation === 'same' ? 'nested' : 'until' });
      else if (stuck.has(edge.site)) continue;
      else if (edge.relation === 'instances' || edge.relation === 'keys') {
        if (this.#isUnordered(edge)) this.hazards.set(edge, { kind: edge.relation });
      } else if (this.#isOrder(edge, restated.has(edge.site))) this.ordered.add(edge);
    }
    const free = [...this.ordered].filter((edge) => {
      const together = this.#takenTogether(edge);
      if (together) this.hazards.set(edge, { kind: 'lockAll', together });
      return !together;
    });
    for (const [edge, cycle] of findCycles(free, (each) => this.#gatesOf(each)))
      this.hazards.set(edge, { kind: 'cycle', ...cycle });
    for (const edge of this.edges) {
      if (this.hazards.has(edge)) cached(this.#byFile, edge.site.getSourceFile(), () => []).push(edge);
    }
  }

  /** The edges with a hazard whose site is in a file. */
  in(file: ts.SourceFile): readonly Edge[] {
    return this.#byFile.get(file) ?? [];
  }

  #legOf({ path }: Hold, node: ts.Node): string {
    return `${this.#keyOf(this.#kinds.of(path))} ${idOf(node)}`;
  }

  #keyOf({ id }: Kind): string {
    return id.slice(0, id.indexOf('/'));
  }

  #gatesOf({ context, site }: Edge | Group): Gate[] {
    return gatesOf(this.#project, context, site);
  }

  /** A lock that is a parameter takes part as what callers pass for it, where any are known. */
  #isOrder({ from, to, held, wanted }: Edge, isRestated: boolean): boolean {
    const isOpen = ({ root, steps }: Path): boolean =>
      root.kind === 'parameter' && (steps.length === 0 ? isRestated : root.pinned === true && steps.length === 1);
    return !mayBeOne(from, to) && !isOpen(held.path) && !isOpen(wanted.path);
  }

  #takenTogether(edge: Edge): Hold | undefined {
    for (const group of this.#groups.get(this.#keyOf(edge.from)) ?? []) {
      const [one, other] = [edge.from, edge.to].map((kind) =>
        group.holds.find(({ path }) => mayBeOne(this.#kinds.of(path), kind)),
      );
      if (one && other && one !== other && !excludeEachOther(this.#gatesOf(edge), this.#gatesOf(group))) return one;
    }
    return undefined;
  }

  /** Whether two locks of one kind can be taken the other way round at the same time. */
  #isUnordered(edge: Edge): boolean {
    const { held, wanted } = edge;
    const owners = [held.path, wanted.path].map(({ root }) => root.node);
    const isGate = ({ path, kind, exclusive }: Gate): boolean => {
      // A gate that belongs to just one of the two is another lock when they trade places.
      const isShared = path.root.kind === 'fixed' || owners.filter((owner) => owner === path.root.node).length !== 1;
      const isBeside =
        path.root.kind === 'this' &&
        [held.path, wanted.path].some(({ root, steps }) => root.kind === 'this' && steps.length > 1);
      return exclusive && (isShared || isBeside) && path.id !== held.path.id && !mayBeOne(kind, edge.from);
    };
    return !this.#gatesOf(edge).some(isGate) && !this.#isSortedByHand(edge);
  }

  /** `const [first, second] = a.id < b.id ? [a, b] : [b, a]`, a sort, or a branch on such a comparison. */
  #isSortedByHand({ held, wanted, site }: Edge): boolean {
    const variables = this.#project.use(Variables);
    const callees = this.#project.use(DeclaredCallees);
    const rootsOf = ({ root, steps }: Path): ts.Node[] => [
      root.node,
      ...steps.flatMap((step) => step.key?.flatMap((part) => (typeof part === 'string' ? [] : rootsOf(part))) ?? []),
    ];
    const isChosen = (node: ts.Node): boolean => {
      const declaration = outerDeclarationOf(node);
      if (ts.isExpression(node)) return !ts.isClassLike(node) && !ts.isObjectLiteralExpression(node) && compares(node);
      if (!ts.isVariableDeclaration(declaration) && !ts.isParameter(declaration)) return false;
      const swaps = variables.writesOf(node).map((write) => ts.findAncestor(write, ts.isIfStatement)?.expression);
      const value = declaration.initializer && settled(declaration.initializer);
      const helpers = value && ts.isCallExpression(value) ? callees.bodiesOf(value.expression) : [];
      // A helper that is given both, and gives both back.
      const sorters = helpers.filter(({ parameters }) => parameters.length > 0 && node !== declaration);
      return [value, ...swaps, ...sorters].some((each) => each && compares(each));
    };
    const roots = [held.path, wanted.path].flatMap(rootsOf);
    if (roots.some(isChosen)) return true;

    // The comparison must be between the two, so each of its sides names one of them.
    const names = new Set(
      roots.map((node) => (ts.isClassLike(node) ? 'this' : (node as ts.NamedDeclaration).name?.getText())),
    );
    const isOfBoth = (test: ts.Expression): boolean =>
      compares(test) &&
      new Set(
        test
          .getText()
          .match(/[\w$]+/g)
          ?.filter((word) => names.has(word)),
      ).size > 1 &&
      new Set(
        test
          .getText()
          .match(/\.[#\w$]+/g)
          ?.filter((word) => word !== '.localeCompare'),
      ).size <= 1;
    const taken = held.route.node;
    for (let node = taken; !ts.isSourceFile(node) && node !== scopeOf(scopeOf(site)); node = node.parent) {
      const { parent } = node;
      const earlier = ts.isBlock(parent) ? parent.statements.filter((each) => each.end <= node.pos) : [];
      const tests = [parent, ...earlier].map((each) =>
        ts.isIfStatement(each) ? each.expression : ts.isConditionalExpression(each) ? each.condition : undefined,
      );
      const isBranch = (test: ts.Expression | undefined, index: number): boolean =>
        test !== undefined &&
        isOfBoth(test) &&
        (index === 0 || /lock|acquire|exclusive|return \w/i.test(test.parent.getText()));
      if (tests.some(isBranch)) return true;
    }
    return false;
  }
}
