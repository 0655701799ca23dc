import { cached } from '../../cached.js';
import { callMember, callValue } from '../calls/dispatch.js';
import { pause } from '../effects/holds.js';
import { expose, leak } from '../effects/leak.js';
import { mutate } from '../effects/mutate.js';
import { store } from '../effects/store.js';
import { share, take } from '../effects/take.js';
import { begin } from '../effects/tasks.js';
import { link, read } from '../model/heap.js';
import { gather, NOTHING, union, type Derivation, type Obj, type Value, type Variable } from '../model/objects.js';
import type { Run } from '../model/run.js';
import type { Route } from '../model/site.js';
import { isBookkeeping, isProperty, Slot } from '../model/slots.js';
import { getMember, iterate } from '../syntax/members.js';
import { rethrow } from '../effects/exits.js';
import { newVariable } from '../syntax/variables.js';
import type { Effect, Summary } from './summary.js';

/** Enough of an origin to tell templates apart, and short enough that a recursion runs out of new ones. */
const ORIGIN_LENGTH = 48;

/** One application of a summary to the arguments of a call. */
class Replay {
  readonly #run: Run;
  readonly #summary: Summary;
  readonly #since: number;
  readonly #actual = new Map<Obj, Value>();
  readonly #followed = new Map<Derivation, Set<Obj>>();
  readonly #variables = new Map<Variable, Variable>();

  constructor(run: Run, summary: Summary, inputs: readonly Value[]) {
    this.#run = run;
    this.#summary = summary;
    this.#since = run.now();
    summary.inputs.forEach(([template], index) => template && this.#actual.set(template, inputs[index] ?? NOTHING));
    for (const template of summary.objects) {
      if (template.kind !== 'input') this.#actual.set(template, [this.#instantiate(template)]);
    }
  }

  apply(): Value {
    const run = this.#run;
    const { effects, objects, unfinished, thrown, result } = this.#summary;
    this.#resolve();
    for (const effect of effects) {
      this.#via(effect.route, () => {
        this.#perform(effect);
      });
    }
    for (const template of objects) if (template.leak) leak(run, this.#of([template]), template.leak.into);
    for (const template of unfinished) {
      this.#via(template.pending?.site.route, () => {
        for (const promise of this.#of([template])) begin(run, promise);
      });
    }
    rethrow(run, this.#of(thrown));
    return this.#of(result);
  }

  #of(templates: Value): Value {
    return gather(templates, (template) => this.#actual.get(template) ?? NOTHING);
  }

  #via(route: Route | undefined, action: () => void): void {
    const { detour } = this.#run;
    this.#run.detour = detour ?? route;
    action();
    this.#run.detour = detour;
  }

  #instantiate(template: Obj): Obj {
    const run = this.#run;
    const { kind, type, shape, symbol, vague, name, code, origin } = template;
    const object = run.create(kind, origin.replace(/@\d+/g, '').slice(0, ORIGIN_LENGTH));
    Object.assign(object, { type, shape, symbol, vague, name });
    // Only the result itself is known to be one object, which a later write can overwrite.
    if (!this.#summary.result.includes(template)) object.branch = undefined;
    if (code) {
      const captures = [...code.captures].map(([declaration, kept]) => {
        const variable = cached(this.#variables, kept, () => ({ ...newVariable(run, declaration), declared: true }));
        return [declaration, variable] as const;
      });
      object.code = { body: code.body, captures: new Map(captures) };
    }
    return object;
  }

  #follow({ key, taken }: Derivation, owner: Obj, template: Obj): Value {
    const run = this.#run;
    const reading = { hint: () => template.type };
    if (taken) return take(run, [owner], key, reading);
    if (key === Slot.item) return iterate(run, [owner], reading);
    return isProperty(key) ? getMember(run, [owner], key, reading) : read(run, [owner], key, reading);
  }

  /** Adds to what a template stands for, and tells whether that is news. */
  #add(template: Obj, value: Value): boolean {
    const known = this.#actual.get(template) ?? NOTHING;
    // Following a cycle makes ever new objects of the same origin, and one of each is enough.
    const isNew = (object: Obj): boolean =>
      !known.some(
        (each) =>
          each === object || (each.origin === object.origin && each.time > this.#since && object.time > this.#since),
      );
    const news = value.filter(isNew);
    if (news.length > 0) this.#actual.set(template, union(known, news));
    return news.length > 0;
  }

  /** Finds what each input stands for, and gives the new objects their references. */
  #resolve(): void {
    const { objects } = this.#summary;
    const queue = new Set(objects.filter(({ derivations }) => derivations.length > 0));
    const dependants = new Map<Obj, Obj[]>();
    for (const template of queue)
      for (const { from } of template.derivations) cached(dependants, from, () => []).push(template);
    for (const template of queue) {
      queue.delete(template);
      for (const derivation of template.derivations) {
        const followed = cached(this.#followed, derivation, () => new Set<Obj>());
        for (const owner of this.#actual.get(derivation.from) ?? NOTHING) {
          if (followed.has(owner)) continue;
          followed.add(owner);
          if (!this.#add(template, this.#follow(derivation, owner, template))) continue;
          for (const dependant of dependants.get(template) ?? []) queue.add(dependant);
        }
      }
    }
    for (const template of objects) if (template.isLocal) this.#fill(template);
    for (const [kept, variable] of this.#variables) variable.base = this.#of(kept.base);
  }

  #fill(template: Obj): void {
    for (const object of this.#of([template])) {
      for (const key of template.fields.keys()) {
        const news = this.#of(template.stored(key)).filter((each) => !object.fields.get(key)?.has(each));
        if (isBookkeeping(key)) link(this.#run, object, key, news);
        else store(this.#run, [object], key, news);
      }
    }
  }

  #perform(effect: Effect): void {
    const run = this.#run;
    const subject = this.#of([effect.subject]);
    switch (effect.kind) {
      case 'mutate':
        mutate(run, subject, effect.name);
        return;
      case 'retain':
        leak(run, subject, effect.into);
        return;
      case 'expose':
        expose(run, subject, effect.callee);
        return;
      case 'store':
        store(run, subject, effect.key, this.#of(effect.value));
        return;
      case 'share':
        share(run, subject, effect.key, this.#of(effect.value));
        return;
      case 'pause':
        pause(run, subject);
        return;
      case 'call':
        this.#call(effect, subject);
    }
  }

  #call({ method, symbol, receiver, args, result }: Effect & { kind: 'call' }, subject: Value): void {
    const run = this.#run;
    // The callee may make the call many times, and feed one result into the next.
    run.repeat(() => {
      const actual = {
        values: args.values.map((value) => this.#of(value)),
        spread: args.spread && this.#of(args.spread),
      };
      const call = { receiver: method ? subject : this.#of(receiver), args: actual, type: () => result.type };
      const value = method ? callMember(run, method, call, symbol) : callValue(run, subject, call);
      if (this.#add(result, value)) this.#resolve();
    });
  }
}

/** Does to the arguments of a call what a summary says, and gives the result. */
export function replay(run: Run, summary: Summary, inputs: readonly Value[]): Value {
  return new Replay(run, summary, inputs).apply();
}
