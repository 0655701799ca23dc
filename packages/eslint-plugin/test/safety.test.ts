import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { Project } from '../src/analysis/project.js';
import { explainSafety } from '../src/analysis/safety/explanation.js';
import { describeHazard, Safety } from '../src/analysis/safety/safety.js';
import { ScopedReach } from '../src/analysis/scoped-reach.js';
import { readSettings } from '../src/settings.js';
import { programOf, typeErrorsOf, virtualPath } from './support/program.js';

const LIBRARY = `
  /** @vaultSafe */ export declare class Declared { private secret; }
  /**
   * @vaultSafe
   * @vaultSafeTypeParam T
   */
  export declare class Crate<T, Tag> { #private; }
  export declare class Opaque { poke(): void }
  export declare namespace Temporal { class Instant { add(): Instant } }
`;

const DECLARATIONS = `
  import type { Declared, Crate, Temporal } from './library.js';
  import { Opaque } from './library.js';
  enum Colour { Red }
  interface Point { readonly x: number }
  interface Names extends ReadonlyArray<string> { readonly owner: string }
  interface Table<V> extends ReadonlyMap<string, V> {}
  interface Tree { readonly children: readonly Tree[] }
  class Plain { readonly x = 1 }
  /** @vaultSafe */ class Tagged { readonly #x = 1; get x() { return this.#x } twice() { return 2 } }
  class Child extends Tagged { readonly y = 1 }
  class Wayward extends Tagged { y = 1 }
  class Hiding { #count = 0 }
  /** @vaultSafe */ class Heir extends Hiding {}
  class Loose { x = 1 }
  /** @vaultSafe */ class Tightened extends Loose { override readonly x = 1 }
  /** @vaultSafe */ class Auto { accessor x = 1 }
  /** @vaultSafe */ class Bound { readonly run = () => 1 }
  /** @vaultSafe */ class Registry extends Map<string, string> {}
  /** @vaultSafe */ class Poker extends Opaque {}
  /** @vaultSafe onFaith */ class Memo { cache = new Map<string, string>() }
  class QuietMemo extends Memo { readonly name = '' }
  /** @vaultSafe onFaith */ type Json = string | Json[] | { [key: string]: Json };
  /** @vaultSafe onFaith */ type Bag = Set<string>;
  /** @scoped */ interface Loan { readonly size: number }
  class Money { cents = 0 }
  type Either = Date | RegExp;
  interface List<T> { push(item: T): List<T> }
  const frozen = { a: [1, { b: 2 }] } as const;
  const spread = { ...({} as Point) };
  const live = { get now() { return Date.now() } };
  /** @vaultSafeTypeParam Marked */
  export function scope<Marked, Free, Bounded extends Point, Chained extends Marked, Key extends keyof Free>() {
`;

const SAFE = [
  'string | number | bigint | boolean | symbol | null | undefined | void | never',
  'Colour',
  '`id-${string}`',
  "string & { __brand: 'id' }",
  'Point & { readonly y?: number }',
  'Tree',
  'readonly []',
  'readonly [string, Point?, ...Point[]]',
  'Readonly<Record<string, Point>>',
  'Readonly<{ x: number }>',
  "Pick<Point, 'x'>",
  'ReadonlyMap<Point, ReadonlySet<Promise<string>>>',
  'Names',
  'Table<Point>',
  'typeof frozen',
  'Tagged',
  'Readonly<Tagged>',
  'Child',
  'Memo',
  'QuietMemo',
  'Json | undefined',
  'Bag',
  'Declared',
  'Crate<string, Date>',
  'Temporal.Instant',
  'Money',
  'Either',
  'List<string>',
  'Marked',
  'readonly Marked[]',
  'Readonly<Marked>',
  'NonNullable<Marked>',
  'Awaited<Marked>',
  'Marked[keyof Marked]',
  'Bounded',
  'Chained',
  'Key',
];

const UNSAFE: [type: string, reason: string][] = [
  ['any', '`T` is `any`'],
  ['unknown', '`T` is `unknown`'],
  ['object', '`T` is `object`'],
  ['{}', '`T` is `{}`'],
  ['Object', '`T` is `Object`'],
  ['string[]', '`T` is a mutable array'],
  ['[string]', '`T` is a mutable tuple'],
  ['readonly [string, Date]', '`T[1]` is a mutable `Date`'],
  ['Map<string, string>', '`T` is a mutable `Map`'],
  ['Uint8Array', '`T` is a mutable `Uint8Array`'],
  ['Readonly<Uint8Array>', 'is a function'],
  ['Readonly<Date>', 'is a function'],
  ['IterableIterator<string>', '`T` is an iterator'],
  ['URL', 'is not readonly'],
  ['() => void', '`T` is a function'],
  ['typeof Tagged', '`T` is a function'],
  ['{ run(): void }', '`T.run` is a method'],
  ['Record<string, number>', '`T[string]` is not readonly'],
  ['{ -readonly [K in keyof Point]: number }', '`T.x` is not readonly'],
  ['Point & { y: number }', '`T.y` is not readonly'],
  ['typeof spread', '`T.x` is not readonly'],
  ['typeof live', '`T.now` is a getter'],
  ['ReadonlyMap<string, { readonly a: readonly { b: 1 }[] }>', '`T<value>.a[].b` is not readonly'],
  ['Promise<Date>', '`T<result>` is a mutable `Date`'],
  ['Table<Date>', '`T<value>` is a mutable `Date`'],
  ['Plain', 'a class with no `@vaultSafe` tag'],
  ['Wayward', '`T.y` is not readonly'],
  ['Heir', '`T.#count` is not readonly'],
  ['Tightened', '`T.x` is not readonly'],
  ['Auto', '`T.x` is not readonly'],
  ['Bound', '`T.run` is a function'],
  ['Registry', '`T` is a mutable `Map`'],
  ['Poker', '`T.poke` is a method'],
  ['Crate<Date, string>', '`T<T>` is a mutable `Date`'],
  ['List<Date>', '`T<T>` is a mutable `Date`'],
  ['Loan | undefined', '`T` is a `@scoped` value'],
  ['Free', 'the type parameter `Free`'],
  ['Readonly<Free>', 'the type parameter `Free`'],
  ['Free[Key]', 'the type parameter `Free`'],
];

/** Each written type, in a new program whose caches are empty. */
function load(written: string[], declarations = '{', settings = {}) {
  const aliases = written.map((type, index) => `let probe${index}: ${type};`).join('\n');
  const program = programOf({ 'library.d.ts': LIBRARY, 'file.ts': `${declarations}\n${aliases}\n}\nexport {};` });
  const project = Project.of(program, readSettings(settings));
  const types = new Map<string, ts.Type>();
  const visit = (node: ts.Node) => {
    const index = ts.isVariableDeclaration(node) && /^probe(\d+)$/.exec(node.name.getText())?.[1];
    if (index) types.set(written[Number(index)]!, project.checker.getTypeAtLocation(node));
    ts.forEachChild(node, visit);
  };
  visit(program.getSourceFile(virtualPath('file.ts'))!);
  return { program, project, safety: project.use(Safety), typeOf: (type: string) => types.get(type)! };
}

describe('the table of vault-safe types', () => {
  const { program, safety, typeOf } = load([...SAFE, ...UNSAFE.map(([type]) => type)], DECLARATIONS, {
    safeTypes: [{ from: 'file', name: 'Money' }, 'Either'],
    safeGenerics: ['List'],
  });
  const reasonOf = (type: string) => {
    const hazard = safety.hazardOf(typeOf(type));
    return hazard && describeHazard(hazard, 'T');
  };

  test('its examples compile', () => {
    expect(typeErrorsOf(program)).toEqual([]);
  });
  test.each(SAFE)('%s is safe', (type) => {
    expect(reasonOf(type)).toBeUndefined();
  });
  test.each(UNSAFE)('%s is not', (type, reason) => {
    expect(reasonOf(type)).toContain(reason);
  });
});

test.each([
  ['A', 'B'],
  ['B', 'A'],
])('a cycle is unsafe from every side, asking %s before %s', (...order) => {
  const { safety, typeOf } = load(
    order,
    'interface A { readonly b: B; readonly at: Date } interface B { readonly a: A } {',
  );
  expect(order.map((type) => safety.isSafe(typeOf(type)))).toEqual([false, false]);
});

describe('the budget', () => {
  const members = Array.from({ length: 1000 }, (_, index) => `{ readonly kind: ${index} }`).join(' | ');
  const chain = Array.from({ length: 5000 }, (_, index) => `interface L${index} { readonly next: L${index + 1} }`);
  const { project, safety, typeOf } = load(
    ['Wide', 'Wide | Date', 'L0', 'Grow<string>', 'Fork<string>', 'Grow<Date>'],
    `type Wide = ${members}; ${chain.join('\n')} interface L5000 { readonly end: true }
     interface Grow<T> { readonly item: T; readonly next: Grow<readonly T[]> }
     type Fork<T> = { readonly left: Fork<readonly [T]>; readonly right: Fork<{ readonly item: T }> }; {`,
  );

  test.each([
    ['Wide', 'safe'],
    ['Wide | Date', 'unsafe'],
    ['L0', 'safe'],
    ['Grow<string>', 'unverified'],
    ['Fork<string>', 'unverified'],
    ['Grow<Date>', 'unsafe'],
  ])('%s is %s', (type, verdict) => {
    expect(safety.hazardOf(typeOf(type))?.verdict ?? 'safe').toBe(verdict);
    expect(safety.isSafe(typeOf(type))).toBe(verdict === 'safe');
    expect(explainSafety(project, typeOf(type)).verdict).toBe(verdict);
  });
});

test('the tree gives every member its verdict, and spells a recursive type out once', () => {
  const { project, typeOf } = load(
    ['Node'],
    'interface Node { readonly id: string; hits: number; readonly up: Node } {',
  );
  expect(explainSafety(project, typeOf('Node'))).toMatchObject({
    type: 'Node',
    verdict: 'unsafe',
    children: [
      { step: '.id', verdict: 'safe', reason: 'is a primitive', place: 'file.ts:1' },
      { step: '.hits', verdict: 'unsafe', reason: 'is not readonly' },
      { step: '.up', verdict: 'unsafe', children: [], omitted: 3 },
    ],
  });
});

describe('the files that can see a scoped type', () => {
  const loan = '/** @scoped */ export interface Loan { size: number }';
  const reaching = (sources: Record<string, string>) => {
    const program = programOf(sources, { types: [] });
    const reach = Project.of(program, readSettings({})).use(ScopedReach);
    return Object.keys(sources).filter((name) => reach.reaches(program.getSourceFile(virtualPath(name))!));
  };

  test('are those that import one, through any chain', () => {
    const sources = {
      'loan.ts': loan,
      'barrel.ts': "export * from './loan.js';",
      'lazy.ts': "export const load = () => import('./barrel.js');",
      'typed.js': "/** @type {import('./loan.js').Loan} */ export let loan;",
      'apart.ts': "export const name = '@scoped/package';",
    };
    expect(reaching(sources)).toEqual(['loan.ts', 'barrel.ts', 'lazy.ts', 'typed.js']);
  });

  test('are all of them once a global has one', () => {
    const global = "import type { Loan } from './loan.js'; declare global { var loan: Loan }";
    expect(reaching({ 'loan.ts': loan, 'global.ts': global, 'apart.ts': 'export {};' })).toContain('apart.ts');
  });
});
