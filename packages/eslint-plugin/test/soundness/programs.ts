import fc from 'fast-check';
import { BRANCHES, isAllowed, LEAVES, OUTLETS, type Scope, type Sort } from './grammar.js';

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

function helperBody(scope: Scope) {
  return fc
    .tuple(statements(scope, 0, 2), codeOf('cell', scope, 2))
    .map(([body, result]) => `let xs = [tree(1)], f = () => y;\n  ${body}\n  return ${result};`);
}

/** The ways to hold the lock around `BODY`. */
const HOLDS = [
  '{ using guard = await LOCK.lock();\n  BODY }',
  'result = await LOCK.withLock(async (guard) => {\n  BODY });',
  'result = await withGuard(async (guard) => {\n  BODY });',
];

/** Variables from before the lock outlive it, and those declared under it do not. */
const VARIABLES = [
  'x = guard.value.next;',
  'let x = guard.value.next;',
  'let x = guard.value, y = x.kids[0]!, xs = [tree(1)], f = () => y;',
  'let x = guard.value.next, y = tree(2), xs = x.kids, f = () => tree(1);',
  'let x = tree(2), y = structuredClone(guard.value), xs = [tree(1)], f = () => x;',
];

/** A quiet program moves data about, and has one statement that may let it in or out. */
function parts(quiet: boolean) {
  const locked = { locked: true, async: true, helpers: true, quiet };
  const free = { ...locked, locked: false };
  const outlet = fc.oneof(...OUTLETS.map((form) => filled(form, locked, 2)));
  const returns = fc.oneof({ arbitrary: fc.constant(''), weight: 3 }, filled('if (a) return $cell;', locked, 2));
  return fc.record({
    reads: fc.constantFrom(false, false, false, false, true),
    hold: fc.constantFrom(...HOLDS),
    variables: fc.constantFrom(...VARIABLES),
    before: statements(free, 0, quiet ? 0 : 1),
    during: quiet
      ? fc.tuple(statements(locked, 1, 3), outlet, statements(locked, 0, 1)).map((lines) => lines.join('\n  '))
      : fc.tuple(statements(locked, 1, 3), returns).map((lines) => lines.join('\n  ')),
    after: statements(free, 0, quiet ? 0 : 1),
    helper: helperBody({ ...free, async: false, helpers: false }),
    slowHelper: helperBody({ ...free, helpers: false }),
  });
}

/** A program whose `main` takes the vault's lock once, for reading or for writing. */
export const programs: fc.Arbitrary<Program> = fc
  .noBias(fc.oneof(parts(false), parts(true)))
  .filter(({ reads, during }) => !reads || !/guard\.(?:value =|replace)/.test(during))
  .map(({ reads, hold, variables, before, during, after, helper, slowHelper }) => {
    const lock = reads ? 'vault.read' : 'vault';
    const held = hold.replace('LOCK', lock).replace('BODY', `${variables}\n  ${during}`);
    const main = [before, held, after].join('\n  ');
    const guard = reads ? 'ReadGuard<Cell>' : 'Guard<Cell>';
    const functions = Object.entries({
      'helper(': `function helper(x: Cell, y: Cell): Cell {\n  ${helper}\n}`,
      'slowHelper(': `async function slowHelper(x: Cell, y: Cell): Promise<Cell> {\n  ${slowHelper}\n}`,
      'withGuard(': `async function withGuard<R>(body: (guard: ${guard}) => Promise<R>) { using guard = await ${lock}.lock(); return await body(guard); }`,
    });
    const text = `import type { Guard, ReadGuard } from 'vaultsafe';
import { apply, Box, deepest, delayed, first, LeakyBox, outside, pause, tree, vault, walk, type Cell } from './world.js';
export const flags = { a: false, b: false };
${functions.flatMap(([call, source]) => (main.includes(call) ? [source] : [])).join('\n')}
export async function main() {
  let x = tree(2), y = tree(2), xs = [tree(1)], f = () => y, result: unknown;
  ${main}
  return result;
}
`;
    return { text: text.replace(/\b([ab])(?=\)| \?)/g, 'flags.$1'), reads };
  });
