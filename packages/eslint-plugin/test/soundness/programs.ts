import fc from 'fast-check';
import { BRANCHES, isAllowed, LEAVES, type Scope, type Sort } from './grammar.js';

export interface Program {
  readonly text: string;
  readonly reads: boolean;
}

const HOLE = /\$(?:(sync|async):)?(cell|list|thunk|box|promise|statement)/g;
const known = new Map<string, fc.Arbitrary<string>>();

function filled(form: string, scope: Scope, depth: number) {
  const holes = [...form.matchAll(HOLE)].map(([, kind, sort]) =>
    codeOf(sort as Sort, kind ? { ...scope, async: kind === 'async' } : scope, depth),
  );
  return fc.tuple(...holes).map((parts) => {
    let index = 0;
    return form.replace(HOLE, () => parts[index++]!);
  });
}

function codeOf(sort: Sort, scope: Scope, depth: number): fc.Arbitrary<string> {
  const key = JSON.stringify([sort, scope, depth]);
  if (!known.has(key)) {
    const leaf = evenly(LEAVES[sort].filter((form) => isAllowed(form, scope)).map((form) => fc.constant(form)));
    const forms = depth > 0 ? BRANCHES[sort].filter((form) => isAllowed(form, scope)) : [];
    const branches = forms.map((form) => filled(form, scope, depth - 1));
    const weight = sort === 'statement' ? 6 : 1;
    known.set(key, depth > 0 ? fc.oneof(leaf, { arbitrary: evenly(branches), weight }) : leaf);
  }
  return known.get(key)!;
}

function evenly(choices: fc.Arbitrary<string>[]) {
  return fc.oneof(...choices);
}

function statements(scope: Scope, minLength: number, maxLength: number) {
  return fc.array(codeOf('statement', scope, 3), { minLength, maxLength }).map((lines) => lines.join('\n  '));
}

function helperBody(async: boolean) {
  const scope = { locked: false, async, helpers: false };
  return fc
    .tuple(statements(scope, 0, 2), codeOf('cell', scope, 2))
    .map(([body, result]) => `let xs = [tree(1)], f = () => y;\n  ${body}\n  return ${result};`);
}

const LOCKED = { locked: true, async: true, helpers: true };
const FREE = { ...LOCKED, locked: false };

/** The ways to hold the lock around `BODY`. */
const HOLDS = [
  '{ using guard = await LOCK.lock();\n  BODY }',
  'await LOCK.withLock(async (guard) => {\n  BODY });',
  'await withGuard(async (guard) => {\n  BODY });',
];

/** A program whose `main` takes the vault's lock once, for reading or for writing. */
export const programs: fc.Arbitrary<Program> = fc.noBias(
  fc
    .record({
      reads: fc.constantFrom(false, false, false, true),
      hold: fc.constantFrom(...HOLDS),
      // Variables from before the lock outlive it, and those declared under it do not.
      variables: fc.constantFrom(
        'x = guard.value.next;',
        'let x = guard.value.next;',
        'let x = guard.value, y = x.kids[0]!, xs = [tree(1)], f = () => y;',
        "let x = guard.value.next, y = tree(2), xs = x.kids, f = () => tree(1);",
      ),
      before: statements(FREE, 0, 1),
      during: statements(LOCKED, 1, 3),
      result: fc.oneof({ arbitrary: fc.constant(''), weight: 3 }, filled('if (a) return $cell;', LOCKED, 2)),
      after: statements(FREE, 0, 1),
      helper: helperBody(false),
      slowHelper: helperBody(true),
    })
    .filter(({ reads, during }) => !reads || !/guard\.(?:value =|replace)/.test(during))
    .map(({ reads, hold, variables, before, during, result, after, helper, slowHelper }) => {
      const lock = reads ? 'vault.read' : 'vault';
      const held = hold.replace('LOCK', lock).replace('BODY', [variables, during, result].join('\n  '));
      const main = [before, held.replace(/^await/, 'const result = await'), after].join('\n  ');
      const guard = reads ? 'ReadGuard<Cell>' : 'Guard<Cell>';
      const functions = {
        'helper(': `function helper(x: Cell, y: Cell): Cell {\n  ${helper}\n}`,
        'slowHelper(': `async function slowHelper(x: Cell, y: Cell): Promise<Cell> {\n  ${slowHelper}\n}`,
        'withGuard(': `async function withGuard<R>(body: (guard: ${guard}) => Promise<R>) {
  using guard = await ${lock}.lock();
  return await body(guard);
}`,
      };
      const text = `import type { Guard, ReadGuard } from 'vaultsafe';
import { apply, Box, deepest, delayed, first, LeakyBox, outside, pause, tree, vault, walk, type Cell } from './world.js';
export const flags = { a: false, b: false };
${Object.entries(functions)
  .flatMap(([call, source]) => (main.includes(call) ? [source] : []))
  .join('\n')}
export async function main() {
  let x = tree(2), y = tree(2), xs = [tree(1)], f = () => y;
  ${main}
  ${held.startsWith('await') ? 'return result;' : ''}
}
`;
      return { text: text.replace(/\b([ab])(?=\)| \?)/g, 'flags.$1'), reads };
    }),
);
