import type ts from 'typescript';
import { identifiersIn } from '../identity/variables.js';
import { contains, namesIn } from '../shapes.js';
import { isWait, type Effect, type Hold } from './effects.js';
import { MAX_EFFECTS } from './frame.js';

/** What the analysis knows of a value. */
export interface Value {
  /** What awaiting it waits for. */
  readonly effects: readonly Effect[];
  /** The locks that are held once it has been awaited. */
  readonly grants: readonly Hold[];
  /** The holds that it can end: it is a guard or a releaser, or contains one. */
  readonly holds: readonly Hold[];
}

export const NOTHING: Value = { effects: [], grants: [], holds: [] };

export function merge(values: readonly Value[]): Value {
  const some = values.filter((value) => value !== NOTHING);
  if (some.length <= 1) return some[0] ?? NOTHING;
  return {
    effects: some.flatMap((value) => value.effects).slice(0, 4 * MAX_EFFECTS),
    grants: some.flatMap((value) => value.grants),
    holds: [...new Set(some.flatMap((value) => value.holds))],
  };
}

/** A value without its waits for locks. */
export function unwaited(value: Value): Value {
  return value.effects.some(isWait) ? { ...value, effects: value.effects.filter((each) => !isWait(each)) } : value;
}

/** The promises, guards and releasers that one function's variables hold. */
export class Bindings {
  readonly #values = new Map<string, Value>();
  readonly #declared = new Map<ts.Node, Value>();
  readonly #latest = new Map<string, ts.Node>();
  readonly #shadowed: { name: string; declaration: ts.Node; value: Value }[] = [];

  /** How many variables have been hidden by later ones of their name. */
  get depth(): number {
    return this.#shadowed.length;
  }

  /** Brings back the variables that were hidden since `depth`, as a block ends. */
  unshadow(depth: number): void {
    for (const { name, declaration, value } of this.#shadowed.splice(depth).reverse()) {
      this.#latest.set(name, declaration);
      this.set(name, value);
    }
  }

  get(name: string): Value {
    return this.#values.get(name) ?? NOTHING;
  }

  bind(name: ts.BindingName, value: Value): void {
    for (const each of namesIn(name)) {
      const declaration = this.#latest.get(each.text);
      if (declaration) this.#shadowed.push({ name: each.text, declaration, value: this.get(each.text) });
      this.#latest.set(each.text, each.parent);
      this.set(each.text, value);
    }
  }

  set(name: string, value: Value): void {
    const declaration = this.#latest.get(name);
    if (declaration && (value !== NOTHING || this.#declared.has(declaration))) this.#declared.set(declaration, value);
    if (value === NOTHING) this.#values.delete(name);
    else this.#values.set(name, value);
  }

  add(name: string, value: Value): void {
    this.set(name, merge([this.get(name), value]));
  }

  /** Lets whatever ends `hold` end `twin` too. */
  alias(hold: Hold, twin: Hold): void {
    for (const [name, value] of this.#values) {
      if (value.holds.includes(hold)) this.add(name, { ...NOTHING, holds: [twin] });
    }
  }

  /** Whether the function has declared a variable of this name so far. */
  has(name: string): boolean {
    return this.#latest.has(name);
  }

  /** The holds that end when a `using` declaration does. */
  holdsOf(declaration: ts.VariableDeclaration): readonly Hold[] {
    return this.#declared.get(declaration)?.holds ?? [];
  }

  /** The holds that a function could end, as it names a variable that can. */
  capturedBy(closure: ts.Node): Hold[] {
    const holding = [...this.#values].filter(([, value]) => value.holds.length > 0);
    return holding.flatMap(([name, value]) => (identifiersIn(closure).has(name) ? value.holds : []));
  }

  /** Forgets the waits that were started in a branch which leaves the function. */
  forget(branch: ts.Node): void {
    const effects = [...this.#values.values()].flatMap((value) => value.effects);
    this.settle(effects.filter((effect) => isWait(effect) && contains(branch, effect.route.node)));
  }

  /** Forgets what has been waited for, as a settled promise waits for nothing more. */
  settle(effects: readonly Effect[]): void {
    if (effects.length === 0) return;
    for (const [name, value] of this.#values) {
      const rest = value.effects.filter((effect) => !effects.includes(effect));
      if (rest.length === value.effects.length) continue;
      if (rest.length === 0 && value.holds.length === 0) this.#values.delete(name);
      else this.#values.set(name, { ...value, effects: rest, grants: [] });
    }
  }
}
