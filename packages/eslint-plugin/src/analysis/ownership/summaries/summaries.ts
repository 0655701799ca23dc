import { cached } from '../../cached.js';
import type { Project } from '../../project.js';
import type { Callable } from '../calls/units.js';
import { giveUp, infer } from './infer.js';
import { DOES_NOTHING, type Presence, type Summary } from './summary.js';

/** How many inferences may nest on the JavaScript stack. Deeper ones unwind it, so a chain of calls has no limit. */
const MAX_NESTING = 8;
/** How often the functions of one recursion may be inferred again before they are given up. */
const MAX_ROUNDS = 24;

interface Entry {
  readonly unit: Callable;
  readonly context: readonly Presence[];
  summary: Summary;
  /** `provisional` holds for the current round of a recursion that is not yet stable. */
  status: 'unknown' | 'open' | 'provisional' | 'final';
  /** When it was last opened, as in Tarjan's search for strongly connected components. */
  index: number;
  /** The earliest unfinished entry that it depends on. */
  lowest: number;
  /** Where the provisional entries that it asked for begin. */
  firstMember: number;
  /** Whether it, or a provisional entry that it asked for, changed in this round. */
  changed: boolean;
  rounds: number;
}

/** Abandons the nested inferences. Each is still on the entry stack, and starts again when its turn comes. */
class Unwind extends Error {}

/** Infers summaries on demand, and runs each group of mutually recursive functions to a fixed point. */
export class Summaries {
  readonly #project: Project;
  readonly #entries = new Map<Callable, Map<string, Entry>>();
  readonly #open: Entry[] = [];
  readonly #provisional: Entry[] = [];
  #nesting = 0;
  #opened = 0;

  constructor(project: Project) {
    this.#project = project;
  }

  of(unit: Callable, context: readonly Presence[]): Summary {
    const entry = cached(
      cached(this.#entries, unit, () => new Map<string, Entry>()),
      context.map(({ heat, optional }) => (optional ? `${heat}?` : heat)).join(),
      (): Entry => ({
        unit,
        context,
        summary: DOES_NOTHING,
        status: 'unknown',
        index: 0,
        lowest: 0,
        firstMember: 0,
        changed: false,
        rounds: 0,
      }),
    );
    const asker = this.#open.at(-1);
    if (entry.status === 'unknown') this.#compute(entry);
    if (asker && entry.status !== 'final') {
      asker.lowest = Math.min(asker.lowest, entry.status === 'open' ? entry.index : entry.lowest);
      asker.changed ||= entry.status === 'provisional' && entry.changed;
    }
    return entry.summary;
  }

  #compute(entry: Entry): void {
    const index = ++this.#opened;
    Object.assign(entry, {
      status: 'open',
      index,
      lowest: Infinity,
      firstMember: this.#provisional.length,
      changed: false,
    });
    this.#open.push(entry);
    if (this.#nesting >= MAX_NESTING) throw new Unwind();
    if (this.#open.length > 1) {
      while (entry.status === 'open') this.#advance(entry);
      return;
    }
    try {
      for (let top = this.#open.at(-1); top; top = this.#open.at(-1)) this.#resume(top);
    } finally {
      for (const abandoned of [...this.#open.splice(0), ...this.#provisional.splice(0)]) abandoned.status = 'unknown';
    }
  }

  #resume(entry: Entry): void {
    this.#nesting = 0;
    try {
      this.#advance(entry);
    } catch (error) {
      if (!(error instanceof Unwind)) throw error;
    }
    this.#nesting = 0;
  }

  /** Infers an open entry once more, and closes it unless it heads a recursion that needs another round. */
  #advance(entry: Entry): void {
    const nesting = this.#nesting++;
    const summary = infer(this.#project, entry.unit, entry.context);
    this.#nesting = nesting;
    // An inference that overflowed the stack leaves behind those that it had opened.
    for (const abandoned of this.#open.splice(this.#open.lastIndexOf(entry) + 1)) abandoned.status = 'unknown';

    const isRecursive = entry.lowest <= entry.index;
    entry.changed ||= isRecursive && summary.signature() !== entry.summary.signature();
    entry.summary = summary;
    if (entry.lowest < entry.index) {
      entry.status = 'provisional';
      this.#provisional.push(entry);
      this.#open.pop();
      return;
    }
    const members = this.#provisional.splice(entry.firstMember);
    if (entry.changed && ++entry.rounds < MAX_ROUNDS) {
      for (const member of members) member.status = 'unknown';
      entry.changed = false;
      return;
    }
    for (const member of [...members, entry]) {
      if (entry.changed) member.summary = giveUp(this.#project, member.unit, member.context);
      member.status = 'final';
    }
    this.#open.pop();
  }
}
