import type ts from 'typescript';
import { cached } from '../../cached.js';
import type { Project } from '../../project.js';
import { callText, nodesOf } from '../flow/effects.js';
import { Kinds, mayBeOne, type Kind } from '../identity/kinds.js';
import { needsCaller } from '../identity/path.js';
import { Paths } from '../identity/paths.js';
import { Survey } from '../survey.js';
import { LockOrder } from './lock-order.js';

/** A place in source. Lines and columns count from 1. */
export interface SourcePlace {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** One kind of lock. */
export interface LockGraphLock {
  /** Unique in a graph, and equal across projects for one declaration. */
  readonly id: string;
  readonly name: string;
  readonly place: SourcePlace;
}

/** One place where `to` is waited for while `from` is held. */
export interface LockGraphEdge {
  readonly from: string;
  readonly to: string;
  readonly place: SourcePlace;
  /** Call by call. The last step is the acquisition. */
  readonly route: readonly { readonly text: string; readonly place: SourcePlace }[];
  /** It is part of a deadlock that lock-order or no-nested-lock reports. */
  readonly inCycle: boolean;
}

/** A project's lock order as plain data. */
export interface LockGraph {
  readonly locks: readonly LockGraphLock[];
  readonly edges: readonly LockGraphEdge[];
}

function placeOf(node: ts.Node): SourcePlace {
  const file = node.getSourceFile();
  const { line, character } = file.getLineAndCharacterOfPosition(node.getStart(file));
  return { file: file.fileName, line: line + 1, column: character + 1 };
}

function lockOf({ name, parts }: Kind, use: ts.Node): LockGraphLock {
  const spelled = parts.map((part) =>
    typeof part === 'string' ? part : `${part.getSourceFile().fileName}:${part.pos}`,
  );
  const declaration = parts.find((part) => typeof part !== 'string');
  const place = placeOf(declaration && !declaration.getSourceFile().isDeclarationFile ? declaration : use);
  return { id: spelled.join(' '), name, place };
}

/** The locks of a project, and every place where one is waited for under another. */
export function lockGraphOf(project: Project): LockGraph {
  const order = project.use(LockOrder);
  const kinds = project.use(Kinds);
  const nested = new Map<string, Kind>();
  const locks = new Map<string, LockGraphLock>();
  const drawn = order.edges.filter((edge) =>
    order.hazards.has(edge) ? edge.relation !== 'until' : order.ordered.has(edge),
  );
  for (const { from, to } of drawn) nested.set(from.id, from).set(to.id, to);

  // `this.#lock` inside a class and `db.#lock` outside it are drawn as one, unless several objects are told apart.
  const variants = new Map<unknown, Kind[]>();
  for (const kind of nested.values()) cached(variants, kind.parts[0], () => []).push(kind);
  const idOf = (kind: Kind, use: ts.Node): string => {
    const alike = (variants.get(kind.parts[0]) ?? []).filter((each) => mayBeOne(each, kind));
    const general = alike.reduce((a, b) => (b.id.length < a.id.length ? b : a), kind);
    const isOne = (variants.get(kind.parts[0]) ?? []).filter((each) => mayBeOne(each, general)).length <= 2;
    const shown = isOne ? general : kind;
    return cached(locks, shown.id, () => lockOf(shown, use)).id;
  };

  const edges = new Map<string, LockGraphEdge>();
  for (const edge of drawn) {
    const from = idOf(edge.from, edge.held.route.node);
    const to = edge.relation === 'distinct' ? idOf(edge.to, edge.site) : from;
    const place = placeOf(edge.site);
    const key = JSON.stringify([from, to, place]);
    const inCycle = order.hazards.has(edge);
    if (edges.has(key) && !inCycle) continue;
    const route = nodesOf(edge.wanted.route).map((node) => ({ text: callText(node), place: placeOf(node) }));
    edges.set(key, { from, to, place, route, inCycle });
  }

  for (const operation of project.use(Survey).facts.flatMap(([, facts]) => facts.operations)) {
    if (operation.action === 'waitUntil' || operation.action === 'release') continue;
    for (const path of project.use(Paths).locksOf(operation)) {
      const kind = kinds.of(path);
      const isAnonymous = path.steps.length === 0 && (needsCaller(path) || path.root.kind === 'opaque');
      if (!isAnonymous && !variants.get(kind.parts[0])?.some((each) => mayBeOne(each, kind)))
        idOf(kind, operation.call);
    }
  }
  return { locks: [...locks.values()], edges: [...edges.values()] };
}
