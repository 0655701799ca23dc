import type ts from 'typescript';
import type { Project } from '../../project.js';
import { Kinds } from '../identity/kinds.js';
import type { Path } from '../identity/path.js';
import type { Scope } from '../shapes.js';
import { assume, combine, isPlausible, keyOfCondition, marksIn } from './conditions.js';
import type { Condition, Knowledge, Marks } from './conditions.js';
import { isWait, NO_SUMMARY, type Effect, type Facts, type Hold, type Nesting, type Wait } from './effects.js';

/** The tests that were passed on the way to a point, the latest first. */
export interface Trail {
  readonly depth: number;
  readonly previous: Trail | undefined;
  readonly read: () => Condition;
  condition?: Condition;
}

/** What is certain at a point of a function. */
export interface State {
  readonly held: readonly Hold[];
  readonly trail: Trail | undefined;
}

/** How many effects a summary keeps for each phase, and how many of them may be about one lock. */
export const MAX_EFFECTS = 64;
const MAX_VARIANTS = 6;
const MAX_HOLDS = 16;
const MAX_TRAIL = 24;

/** The state after two paths meet. Undefined stands for a point that is never reached. */
export function join(a: State | undefined, b: State | undefined): State | undefined {
  if (!a || !b) return a ?? b;
  let [one, other] = [a.trail, b.trail];
  while (one !== other) {
    if ((one?.depth ?? 0) >= (other?.depth ?? 0)) one = one?.previous;
    else other = other?.previous;
  }
  const held =
    a.held === b.held ? a.held : a.held.filter((hold) => b.held.some((each) => each.path.id === hold.path.id));
  return { held, trail: one };
}

/** The effects of one phase of a summary, without repeats. */
class EffectSet {
  readonly effects: Effect[] = [];
  readonly #variants = new Map<string, string[]>();

  add(effect: Effect): void {
    if (effect.kind === 'run' || this.effects.length >= MAX_EFFECTS) return;
    const [key, variant] = keysOf(effect);
    const variants = this.#variants.get(key) ?? [];
    if (variants.includes(variant) || variants.length >= MAX_VARIANTS) return;
    if (isWait(effect) && variants.includes('true|')) return;
    this.#variants.set(key, [...variants, variant]);
    this.effects.push(effect);
  }
}

/** What an effect is about, and the circumstances in which it happens. */
export function keysOf(effect: Effect): [string, string] {
  const subject = effect.kind === 'run' ? '' : effect.path.id;
  const mode = isWait(effect) ? `${effect.mode} ${effect.guessed === true} ${effect.self?.pos ?? ''}` : '';
  const holds = effect.under.map((hold) => hold.path.id).join();
  return [`${effect.kind} ${subject} ${mode}`, `${keyOfCondition(effect.when)}|${holds}`];
}

/** The locks held while one function's code is followed, and what has been found so far. */
export class Frame {
  readonly facts: Facts = {
    summary: NO_SUMMARY,
    nestings: [],
    operations: [],
    groups: [],
    acquired: new Map(),
    released: new Map(),
    heldAt: new Map(),
    runs: new Map(),
    lent: new Map(),
    suspensions: [],
  };

  state: State | undefined = { held: [], trail: undefined };
  /** What the function's callers hold, going by `@requiresLock`. It is no part of the summary. */
  assumed: readonly Hold[] = [];
  readonly now = new EffectSet();
  readonly later = new EffectSet();
  /** Every hold that has been released so far, in source order. */
  readonly ended: Hold[] = [];
  readonly releases: Path[] = [];
  /** The ids of the locks that the function has asked for so far. */
  readonly taken = new Set<string>();
  /** The values that fields and outer variables were given, by name. */
  readonly assigned = new Map<string, () => Knowledge>();
  readonly #kinds: Kinds;

  constructor(
    project: Project,
    readonly scope: Scope,
    readonly isAsync: boolean,
  ) {
    this.#kinds = project.use(Kinds);
  }

  get held(): readonly Hold[] {
    return this.state?.held ?? [];
  }

  take(grants: readonly Hold[]): readonly Hold[] {
    if (grants.length === 0) return grants;
    const holds = grants.map((grant) => ({ ...grant }));
    this.state &&= { ...this.state, held: [...this.state.held, ...holds] };
    return holds;
  }

  /** Forgets holds on this path only, as where an attempt has failed. */
  drop(holds: readonly Hold[]): void {
    if (holds.length > 0) this.state &&= without(this.state, holds);
  }

  /** Takes back attempts that an earlier test left in doubt, and that this path knows to have succeeded. */
  regain(holds: readonly Hold[]): void {
    for (const hold of holds) {
      const isLost = !this.ended.includes(hold) && !this.held.some(({ path }) => path.id === hold.path.id);
      if (isLost) this.state &&= { ...this.state, held: [...this.held, hold] };
    }
  }

  end(holds: readonly Hold[]): void {
    for (const hold of holds) this.ended.push(hold);
    this.drop(holds);
  }

  /** Releases a lock by its path. If this function never took it, its caller did. */
  release(path: Path): void {
    const holds = this.held.filter((hold) => hold.path.id === path.id).slice(-1);
    if (holds.length > 0) {
      this.end(holds);
    } else if (!this.taken.has(path.id)) {
      if (this.releases.length < MAX_HOLDS && !this.releases.some((each) => each.id === path.id))
        this.releases.push(path);
      for (const hold of this.held) hold.doubtful ||= this.#kinds.relate(hold.path, path) !== 'distinct';
    }
  }

  /** Waits here for effects, or lets the function's promise wait for them, once its own holds have ended. */
  commit(effects: readonly Effect[], how: 'here' | 'returned'): void {
    if (effects.length === 0 || !this.state) return;
    const into = how === 'returned' || this.isAsync ? this.later : this.now;
    const reached = this.#condition();
    for (const effect of this.under(how === 'here' ? this.held : [], effects)) {
      if (effect.kind === 'run') {
        this.facts.runs.set(effect.reference, [...(this.facts.runs.get(effect.reference) ?? []), effect.under]);
      } else if (!this.releases.some((path) => path.id === effect.path.id)) {
        if (effect.kind === 'lock' && this.assumed.length > 0 && isPlausible(effect.when)) this.#judgeAssumed(effect);
        const when = combine(true, [effect.when, reached]);
        if (when !== false) into.add({ ...effect, when });
      }
    }
  }

  /** The effects, as happening only when the latest test came out as it did. */
  chosen(effects: readonly Effect[]): Effect[] {
    const test = this.state?.trail;
    const condition = test ? (test.condition ??= test.read()) : true;
    return effects.map((effect) => ({ ...effect, when: combine(true, [effect.when, condition]) }));
  }

  /** The effects as they happen under some holds. What nests is recorded, and a certain deadlock goes no further. */
  under(holds: readonly Hold[], effects: readonly Effect[], extra?: Marks): Effect[] {
    const outer = holds.slice(-MAX_HOLDS).map((hold) => ({ ...hold }));
    let marks: Marks | undefined;
    const known = (): Marks => (marks ??= new Map([...this.#marks(), ...(extra ?? [])]));
    return effects.flatMap((effect): Effect[] => {
      const when = typeof effect.when === 'object' ? assume(effect.when, known()) : effect.when;
      if (when === false) return [];
      const under = outer.length > 0 ? [...outer, ...effect.under].slice(0, MAX_HOLDS) : effect.under;
      if (effect.kind === 'run') return [{ ...effect, under, when }];
      if (!isWait(effect)) return [{ ...effect, under, when, marks: new Map([...known(), ...effect.marks]) }];
      const wait = { ...effect, under, when };
      return outer.length === 0 || !isPlausible(when) || this.#judge(outer, wait) ? [wait] : [];
    });
  }

  /** The effects of a callback that is run under some holds, whether or not this function waits for it. */
  lend(holds: readonly Hold[], effects: readonly Effect[], marks?: Marks): Effect[] {
    const result = this.under(holds, effects, marks);
    for (const effect of result) {
      if (effect.kind === 'run' && holds.length > 0) this.facts.lent.set(effect.reference, effect.under);
    }
    return result;
  }

  /** Records how a wait nests in each of `holds`. False if it can never end, or never has to wait. */
  #judge(holds: readonly Hold[], wanted: Wait, origin?: ts.Node): boolean {
    const record = (held: Hold, relation: Nesting['relation']): void => {
      this.facts.nestings.push({ held, wanted, context: wanted.under, relation, origin });
    };
    if (wanted.kind === 'until') {
      const other = otherThanGuarded(wanted).find((hold) => !hold.doubtful && holds.includes(hold));
      if (other) record(other, 'until');
      return !other;
    }
    const nature = this.#kinds.natureOf(wanted.path, wanted.library);
    if (nature === 'semaphore') return true;
    // A request that was made before the lock was taken is ahead in the queue.
    const live = holds.filter((hold) => !hold.doubtful && (origin ?? !startsAfter(hold, wanted)));
    const again = live.filter((hold) => hold.path.id === wanted.path.id);
    if (again.length > 0) {
      const blocking = wanted.mode === 'upgrade' ? again.find((hold) => hold.mode !== 'upgradable') : again[0];
      if (blocking && nature !== 'reentrant') record(blocking, 'same');
      return !blocking;
    }
    if (wanted.mode === 'upgrade') return true;
    for (const hold of live) {
      if (hold.mode === 'upgrade' || this.#kinds.natureOf(hold.path, hold.library) === 'semaphore') continue;
      const relation = this.#kinds.relate(hold.path, wanted.path);
      if (relation !== 'instances' || !wanted.guessed) record(hold, relation);
    }
    return true;
  }

  #judgeAssumed(wanted: Wait): void {
    const kept = this.assumed.filter((hold) => !this.releases.some((path) => path.id === hold.path.id));
    this.#judge(kept, { ...wanted, under: [...kept, ...wanted.under] });
  }

  /** Notes that a loop waits for a lock while it still has the one from its last round. */
  repeat(hold: Hold, relation: 'same' | 'instances'): void {
    if (this.#kinds.natureOf(hold.path, hold.library) !== 'mutex') return;
    const wanted: Wait = { ...hold, kind: 'lock', under: this.held, when: true };
    this.facts.nestings.push({ held: hold, wanted, context: this.held, relation, repeated: true });
  }

  /** Judges again, now that a call has said which locks a callee's parameters are. */
  rejudge(holds: readonly Hold[], wanted: Wait, origin: ts.Node): boolean {
    return !isPlausible(wanted.when) || this.#judge(holds, wanted, origin);
  }

  #condition(): Condition {
    const parts: Condition[] = [];
    for (let step = this.state?.trail; step && parts.length < MAX_TRAIL; step = step.previous) {
      parts.push((step.condition ??= step.read()));
    }
    return combine(true, parts);
  }

  #marks(): [string, Knowledge][] {
    const given = [...this.assigned].slice(-MAX_TRAIL).map(([name, read]): [string, Knowledge] => [name, read()]);
    return [...marksIn(this.#condition()), ...given];
  }
}

export function without(state: State, holds: readonly Hold[]): State {
  return { ...state, held: state.held.filter((hold) => !holds.includes(hold)) };
}

function startsAfter(hold: Hold, wait: Wait): boolean {
  const [taken, asked] = [hold.route.node, wait.route.node];
  return !hold.assumed && taken.pos >= asked.end && taken.getSourceFile() === asked.getSourceFile();
}

/** The holds that stay held while `waitUntil` gives up its own. */
function otherThanGuarded({ path, under }: Wait): readonly Hold[] {
  const own = under.findLastIndex((hold) => hold.path.id === path.id);
  if (own >= 0) return under.toSpliced(own, 1);
  const isKnownOther = path.loan !== undefined || path.root.kind === 'parameter';
  return isKnownOther ? under : under.slice(0, -1);
}
