import type ts from 'typescript';
import { cached } from '../../cached.js';
import { isUnfinished } from '../effects/tasks.js';
import { valueIn } from '../model/flow.js';
import { idOf } from '../model/ids.js';
import { gather, NOTHING, Obj, union, type Value, type Variable } from '../model/objects.js';
import { OverBudget, type Run } from '../model/run.js';
import { routeThrough } from '../model/site.js';
import { Slot } from '../model/slots.js';
import { nameOf } from '../report/names.js';
import type { Effect, Summary } from './summary.js';

/** Past this many templates, further objects that the function makes share one for each shape. */
const EXACT_OBJECTS = 64;
/** Past this many, the function is too complex to summarize. */
const MAX_OBJECTS = 2_000;

function originsOf(value: Value): string {
  return value
    .map(({ origin }) => origin)
    .sort()
    .join();
}

function keyOf(effect: Effect): string {
  const subject = `${effect.kind} ${effect.subject.origin}`;
  if (effect.kind === 'mutate') return `${subject} ${effect.name}`;
  if (effect.kind === 'store' || effect.kind === 'share') return `${subject} ${effect.key} ${originsOf(effect.value)}`;
  if (effect.kind !== 'call') return subject;
  const operands = [effect.receiver, ...effect.args.values, effect.args.spread ?? NOTHING];
  return `${subject} ${effect.method ?? ''} ${effect.result.origin} ${operands.map(originsOf).join(';')}`;
}

/** Turns the objects of a finished run into templates, one for each origin. */
class Templates {
  readonly all = new Map<string, Obj>();
  readonly #run: Run;
  readonly #of = new Map<Obj, Obj>();
  readonly #variables = new Map<ts.Node, Variable>();
  readonly #unfilled: Obj[] = [];
  #made = 0;

  constructor(run: Run) {
    this.#run = run;
  }

  /** What the function's own locks protect is left out: its escape is reported in the function. */
  of(value: Value): Value {
    return gather(value, (object) => (object.guard ? NOTHING : [this.one(object)]));
  }

  one(object: Obj): Obj {
    return cached(this.#of, object, () => {
      this.#unfilled.push(object);
      const isShared = object.isLocal && !object.code && !this.all.has(object.origin) && ++this.#made > EXACT_OBJECTS;
      const origin = isShared ? `${object.kind} ${object.shape ?? ''}` : object.origin;
      if (this.all.size > MAX_OBJECTS) throw new OverBudget();
      return cached(this.all, origin, () => {
        const { kind, shape, symbol, vague } = object;
        const name = kind === 'outside' ? nameOf(object, this.#run.unit) : object.name;
        return Object.assign(new Obj(kind, origin, 0), {
          type: isShared ? undefined : object.type,
          shape,
          symbol,
          vague,
          name,
        });
      });
    });
  }

  /** Gives every template the references of the objects that it stands for. */
  fill(): void {
    for (const object of this.#unfilled) {
      const template = this.one(object);
      for (const { from, key, taken } of object.derivations) {
        const source = this.one(from);
        const isKnown = template.derivations.some(
          (each) => each.from === source && each.key === key && each.taken === taken,
        );
        if (!isKnown) template.derivations.push({ from: source, key, taken });
      }
      if (object.isLocal) this.#fillLocal(object, template);
    }
  }

  #fillLocal(object: Obj, template: Obj): void {
    const run = this.#run;
    const site = run.here();
    const add = (key: string, value: Value): void => {
      for (const each of this.of(value)) cached(template.fields, key, () => new Map()).set(each, site);
    };
    for (const key of object.fields.keys()) add(key, object.stored(key));
    for (const part of object.parts?.values() ?? []) add(part.key ?? Slot.any, [part]);
    template.leak ??= object.leak;
    if (object.pending) {
      const { node, route } = object.pending.site;
      template.pending ??= { bit: 0n, site: { ...site, route: routeThrough(run.unit, node, route) } };
    }
    if (!object.code) return;
    const captures = new Map<ts.Node, Variable>();
    for (const [declaration, variable] of object.code.captures) {
      const kept = cached(this.#variables, declaration, () => ({ ...variable, base: NOTHING, sites: new Map() }));
      kept.base = union(kept.base, this.of(union(variable.base, valueIn(run.flow.state, variable))));
      captures.set(declaration, kept);
    }
    template.code = { body: object.code.body, captures };
  }

  effect(effect: Effect): Effect {
    const subject = this.one(effect.subject);
    if (effect.kind === 'store' || effect.kind === 'share') return { ...effect, subject, value: this.of(effect.value) };
    if (effect.kind !== 'call') return { ...effect, subject };
    const { values, spread } = effect.args;
    const args = { values: values.map((value) => this.of(value)), spread: spread && this.of(spread) };
    return { ...effect, subject, args, receiver: this.of(effect.receiver), result: this.one(effect.result) };
  }
}

function describe({ origin, derivations, fields, code, leak }: Obj): string {
  const sources = derivations.map(({ from, key, taken }) => `${from.origin}${taken ? '-' : '.'}${key}`);
  const held = [...fields].map(([key, field]) => `${key}=${originsOf([...field.keys()])}`);
  const captured = [...(code?.captures ?? [])].map(
    ([declaration, { base }]) => `${idOf(declaration)}=${originsOf(base)}`,
  );
  return `${origin}${leak ? '!' : ''}{${[...sources, ...held, ...captured].sort().join(' ')}}`;
}

/** Keeps of a finished run only what its callers can observe. */
export function condense(run: Run, inputs: readonly Value[], result: Value, thrown: Value): Summary {
  const templates = new Templates(run);
  const isWorking = (promise: Obj): boolean => promise.fields.has(Slot.work) && isUnfinished(run, promise);
  const summary = {
    inputs: inputs.map((value) => templates.of(value)),
    result: templates.of(result),
    thrown: templates.of(thrown),
    unfinished: templates.of(run.tasks.filter(isWorking)),
  };
  const effects = new Map<string, Effect>();
  for (const effect of run.effects.map((each) => templates.effect(each))) {
    const key = keyOf(effect);
    if (effect.route.length < (effects.get(key)?.route.length ?? Infinity)) effects.set(key, effect);
  }
  templates.of([...run.probes]);
  templates.fill();

  const objects = [...templates.all.values()];
  const outcomes = [summary.result, summary.thrown, summary.unfinished].map(originsOf);
  const signature = (): string =>
    [...outcomes, ...[...effects.keys()].sort(), ...objects.map(describe).sort()].join('\n');
  return { ...summary, objects, effects: [...effects.values()], signature };
}
