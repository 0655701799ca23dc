import type ts from 'typescript';
import { cached } from '../../cached.js';
import { mayBeOne, type Kind } from '../identity/kinds.js';
import { componentsOf } from './components.js';
import { excludeEachOther, type Edge, type Gate } from './edges.js';

/** The edges between two kinds that pass the same gates. The search treats them as one. */
interface Bundle {
  readonly first: Edge;
  readonly edges: Edge[];
  readonly gates: readonly Gate[];
  cycle?: readonly Bundle[] | undefined;
}

/** An edge that is part of a deadlock. */
export interface CycleEdge {
  /** The other edges of its shortest cycle, from the lock that it waits for back to the one that it holds. */
  readonly rest: () => readonly Edge[];
  /** It is the place to report, rather than the order that most of the code keeps. */
  readonly blamed: boolean;
}

/** How many bundles one search may look at. */
const MAX_VISITS = 50_000;

/** A longer cycle is searched for once, not once from each of its edges. */
const LONG_CYCLE = 8;

function pairOf({ from, to }: Edge): string {
  return `${from.id}>${to.id}`;
}

/** For each kind, itself and the other kinds that may be the same lock. */
function overlapsOf(edges: readonly Edge[]): Map<string, string[]> {
  const overlaps = new Map(edges.flatMap(({ from, to }) => [from, to].map(({ id }) => [id, [id]])));
  for (const [id, own] of overlaps) {
    for (let end = id.indexOf('/') + 1; end < id.length; end = id.indexOf('/', end) + 1) {
      const general = id.slice(0, end);
      if (overlaps.get(general)?.push(id)) own.push(general);
    }
  }
  return overlaps;
}

function isFeasible(cycle: readonly Bundle[]): boolean {
  const holders = new Map<string, Bundle>();
  return cycle.every((bundle) =>
    bundle.gates.every(({ kind, exclusive }) => !exclusive || cached(holders, kind.id, () => bundle) === bundle),
  );
}

/** The shortest cycle through `start` whose routes can all be under way at once. */
function search(start: Bundle, leaving: (kind: Kind) => readonly Bundle[]): Bundle[] | undefined {
  const previous = new Map<Bundle, Bundle | undefined>([[start, undefined]]);
  let visits = 0;
  for (const bundle of previous.keys()) {
    for (const next of leaving(bundle.first.to)) {
      if (visits++ > MAX_VISITS) return undefined;
      if (previous.has(next) || excludeEachOther(next.gates, start.gates) || excludeEachOther(next.gates, bundle.gates))
        continue;
      previous.set(next, bundle);
      if (!mayBeOne(next.first.to, start.first.from)) continue;
      const cycle: Bundle[] = [];
      for (let each: Bundle | undefined = next; each; each = previous.get(each)) cycle.push(each);
      if (isFeasible(cycle)) return cycle.reverse();
    }
  }
  return undefined;
}

function bundlesOf(edges: readonly Edge[], gatesOf: (edge: Edge) => readonly Gate[]): Bundle[] {
  const overlaps = overlapsOf(edges);
  const successors = new Map([...overlaps].map(([id, others]) => [id, new Set(others)]));
  for (const { from, to } of edges) successors.get(from.id)?.add(to.id);
  const components = componentsOf(successors.keys(), (id) => successors.get(id) ?? []);

  const bundles = new Map<string, Bundle>();
  const byStart = new Map<string, Bundle[]>();
  for (const edge of edges) {
    if (components.get(edge.from.id) !== components.get(edge.to.id)) continue;
    const gates = gatesOf(edge);
    // Its callers hold the lock already: it is reentrant, or they are reported.
    if (gates.some(({ path }) => path.id === edge.wanted.path.id)) continue;
    const key = [pairOf(edge), ...new Set(gates.map(({ kind, exclusive }) => `${kind.id}${exclusive}`).sort())].join(
      ' ',
    );
    cached(bundles, key, () => {
      const bundle: Bundle = { first: edge, edges: [], gates };
      cached(byStart, edge.from.id, () => []).push(bundle);
      return bundle;
    }).edges.push(edge);
  }

  const leaving = new Map<string, Bundle[]>();
  const from = ({ id }: Kind): Bundle[] =>
    cached(leaving, id, () => (overlaps.get(id) ?? []).flatMap((each) => byStart.get(each) ?? []));
  for (const bundle of bundles.values()) {
    const cycle = (bundle.cycle ??= search(bundle, from));
    if (cycle && cycle.length > LONG_CYCLE) for (const member of cycle) member.cycle ??= cycle;
  }
  return [...bundles.values()].filter((bundle) => bundle.cycle);
}

/**
 * Finds the edges that lie on a cycle which can really close. Of each cycle it blames the order that the fewest places
 * keep; on a tie, the last in each file, so that every file of the cycle shows it once.
 */
export function findCycles(edges: readonly Edge[], gatesOf: (edge: Edge) => readonly Gate[]): Map<Edge, CycleEdge> {
  const bundles = bundlesOf(edges, gatesOf);
  const sites = new Map<string, Set<ts.Node>>();
  for (const edge of bundles.flatMap((bundle) => bundle.edges))
    cached(sites, pairOf(edge), () => new Set()).add(edge.site);

  const verdicts = new Map<readonly Bundle[], Map<ts.SourceFile, { pair: string; pos: number }>>();
  const verdictOf = (cycle: readonly Bundle[]): Map<ts.SourceFile, { pair: string; pos: number }> =>
    cached(verdicts, cycle, () => {
      const last = new Map<ts.SourceFile, { pair: string; pos: number }>();
      // Mending a shorter cycle that shares an edge mends this one too.
      if (cycle.some((member) => (member.cycle?.length ?? Infinity) < cycle.length)) return last;
      const pairs = cycle.map(({ first }) => pairOf(first));
      const fewest = pairs.reduce((least, pair) => Math.min(least, sites.get(pair)?.size ?? Infinity), Infinity);
      for (const pair of pairs) {
        const places = sites.get(pair);
        for (const site of places?.size === fewest ? places : []) {
          const file = site.getSourceFile();
          if (site.pos >= (last.get(file)?.pos ?? 0)) last.set(file, { pair, pos: site.pos });
        }
      }
      return last;
    });

  const found = new Map<Edge, CycleEdge>();
  for (const bundle of bundles) {
    const cycle = bundle.cycle ?? [];
    const rest = (): Edge[] => {
      const index = cycle.indexOf(bundle);
      return [...cycle.slice(index + 1), ...cycle.slice(0, index)].map(({ first }) => first);
    };
    for (const edge of bundle.edges) {
      found.set(edge, { rest, blamed: verdictOf(cycle).get(edge.site.getSourceFile())?.pair === pairOf(edge) });
    }
  }
  return found;
}
