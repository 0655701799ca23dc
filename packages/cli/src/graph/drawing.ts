import type { LockGraph, LockGraphEdge, SourcePlace } from 'eslint-plugin-vaultsafe/internal';

const MOST_PLACES = 4;
const LONGEST_NAME = 120;

/** The colours of what is in a cycle. */
export const RED = { line: 'red', fill: '#fff0f0' };

interface Box {
  readonly id: string;
  readonly name: string;
  readonly place: string;
  readonly inCycle: boolean;
}

interface Arrow {
  readonly from: string;
  readonly to: string;
  readonly lines: readonly string[];
  readonly inCycle: boolean;
}

/** What every picture shows. Its text is escaped, and has no line breaks. */
interface Drawing {
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
}

/**
 * A box for each lock, and one arrow for all the edges of one colour between two locks.
 * @param escape Keeps the user's text from being read as the format's syntax.
 */
export function drawingOf({ locks, edges }: LockGraph, escape: (text: string) => string): Drawing {
  const text = (raw: string): string => {
    const line = raw.replace(/\s+/g, ' ');
    const short = line.length > LONGEST_NAME ? `…${line.slice(-LONGEST_NAME)}` : line;
    // XML has no way to write these, not even as entities.
    return escape(short.replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, '\uFFFD'));
  };
  const spell = ({ file, line }: SourcePlace): string => `${text(file)}:${line}`;

  const bundles = new Map<string, [LockGraphEdge, ...LockGraphEdge[]]>();
  for (const edge of edges) {
    const key = JSON.stringify([edge.from, edge.to, edge.inCycle]);
    const bundle = bundles.get(key);
    if (bundle) bundle.push(edge);
    else bundles.set(key, [edge]);
  }
  const cyclic = new Set(edges.filter(({ inCycle }) => inCycle).flatMap(({ from, to }) => [from, to]));
  return {
    boxes: locks.map(({ id, name, place }) => ({ id, name: text(name), place: spell(place), inCycle: cyclic.has(id) })),
    arrows: [...bundles.values()].map((bundle) => {
      const [{ from, to, inCycle }] = bundle;
      const places = [...new Set(bundle.map(({ place }) => spell(place)))];
      const rest = places.length > MOST_PLACES ? [`and ${places.length - MOST_PLACES} more`] : [];
      return { from, to, inCycle, lines: [...places.slice(0, MOST_PLACES), ...rest] };
    }),
  };
}
