import type { Hold } from './records.js';

/** Keys and short-lived locks make new pairs without end, so past this many the graph starts again. */
const MOST_PAIRS = 10_000;

/** One lock was taken while another was held. */
export interface Nesting {
  readonly outer: string;
  readonly inner: string;
  readonly stack: string;
}

interface Edge extends Nesting {
  /** The ids of the exclusive locks that were held around both, every time. */
  gates: readonly string[];
}

/** The order in which locks have been nested, by id. */
export class LockOrder {
  readonly #edges = new Map<string, Map<string, Edge>>();
  #size = 0;

  /** Notes that `inner` was taken under these holds, outermost first. Gives the cycle that this is the first to close. */
  add(under: readonly Hold[], inner: Hold): Nesting[] | undefined {
    let found;
    for (const [depth, outer] of under.entries()) {
      const gates = under
        .slice(0, depth)
        .filter(({ weight, queue }) => weight === queue.capacity)
        .map(({ id }) => id);
      const edge = this.#note(outer, inner, gates);
      if (edge !== undefined) found ??= this.#cycleThrough(edge, outer.id, inner.id);
    }
    return found;
  }

  /** Gives the edge if it is new, or has lost a gate. */
  #note(outer: Hold, inner: Hold, gates: readonly string[]): Edge | undefined {
    const known = this.#edges.get(outer.id)?.get(inner.id);
    if (known !== undefined) {
      const before = known.gates.length;
      known.gates = known.gates.filter((id) => gates.includes(id));
      return known.gates.length < before ? known : undefined;
    }
    if (++this.#size > MOST_PAIRS) {
      this.#edges.clear();
      this.#size = 1;
    }
    const edge = { outer: outer.label, inner: inner.label, stack: inner.stack, gates };
    this.#edges.set(outer.id, (this.#edges.get(outer.id) ?? new Map<string, Edge>()).set(inner.id, edge));
    return edge;
  }

  /** A cycle whose edges all share a gate is harmless, as only one of them runs at a time. */
  #cycleThrough(edge: Edge, from: string, to: string): Edge[] | undefined {
    const seen = new Set<string>();
    const routes = [{ at: to, path: [edge], gates: edge.gates }];
    for (const { at, path, gates } of routes) {
      if (at === from) {
        if (gates.length === 0) return path;
        continue;
      }
      for (const [next, step] of this.#edges.get(at) ?? []) {
        const shared = gates.filter((id) => step.gates.includes(id));
        const state = JSON.stringify([next, shared]);
        if (next === at || next === to || seen.has(state)) continue;
        seen.add(state);
        routes.push({ at: next, path: [...path, step], gates: shared });
      }
    }
    return undefined;
  }
}
