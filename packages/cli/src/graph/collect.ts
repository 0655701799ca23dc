import {
  lockGraphOf,
  Project,
  readSettings,
  type LockGraph,
  type LockGraphEdge,
  type LockGraphLock,
  type SourcePlace,
} from 'eslint-plugin-vaultsafe/internal';
import { shown } from '../paths.js';
import type { EslintConfigs } from '../project/eslint-config.js';
import { loadProjects } from '../project/load-projects.js';

function byPlace({ place: a }: { place: SourcePlace }, { place: b }: { place: SourcePlace }): number {
  return Number(a.file > b.file) - Number(a.file < b.file) || a.line - b.line || a.column - b.column;
}

/** The locks that `files` declare or nest, with the whole of any cycle that they are in. */
function narrowed({ locks, edges }: LockGraph, files: ReadonlySet<string>): LockGraph {
  const kept = new Set([
    ...locks.filter(({ place }) => files.has(place.file)).map(({ id }) => id),
    ...edges.filter(({ place }) => files.has(place.file)).flatMap(({ from, to }) => [from, to]),
  ]);
  const cyclic = edges.filter(({ inCycle }) => inCycle);
  for (const id of kept) for (const { from, to } of cyclic) if (from === id) kept.add(to);
  return {
    locks: locks.filter(({ id }) => kept.has(id)),
    edges: edges.filter(({ from, to }) => kept.has(from) && kept.has(to)),
  };
}

/** In source order, with relative paths and plain ids, so that the output is the same in every checkout. */
function portable({ locks, edges }: LockGraph): LockGraph {
  const sorted = locks.toSorted(byPlace);
  const ids = new Map(sorted.map(({ id }, index) => [id, `lock${index + 1}`]));
  const idOf = (id: string): string => ids.get(id) ?? id;
  const relative = (place: SourcePlace): SourcePlace => ({ ...place, file: shown(place.file) });
  return {
    locks: sorted.map(({ id, name, place }) => ({ id: idOf(id), name, place: relative(place) })),
    edges: edges.toSorted(byPlace).map(({ from, to, inCycle, place, route }) => ({
      from: idOf(from),
      to: idOf(to),
      inCycle,
      place: relative(place),
      route: route.map((step) => ({ text: step.text, place: relative(step.place) })),
    })),
  };
}

/** One lock order for all the projects under `paths`. */
export async function collectGraph(paths: readonly string[], configs: EslintConfigs): Promise<LockGraph> {
  const asked = new Set<string>();
  const locks = new Map<string, LockGraphLock>();
  const edges = new Map<string, LockGraphEdge>();
  for (const { program, files } of loadProjects(paths)) {
    // Settings may differ from file to file, and with them what counts as a lock.
    const variants = new Map<string, unknown>();
    for (const { fileName } of files) {
      asked.add(fileName);
      const { settings } = await configs.preferencesFor(fileName);
      variants.set(JSON.stringify(settings), settings);
    }
    for (const settings of variants.values()) {
      const found = lockGraphOf(Project.of(program, readSettings(settings)));
      for (const lock of found.locks) if (!locks.has(lock.id)) locks.set(lock.id, lock);
      for (const edge of found.edges) {
        const key = JSON.stringify([edge.from, edge.to, edge.place]);
        // A library's edge may close a cycle in only one of the projects that use it.
        if (edge.inCycle || !edges.has(key)) edges.set(key, edge);
      }
    }
  }
  return portable(narrowed({ locks: [...locks.values()], edges: [...edges.values()] }, asked));
}
