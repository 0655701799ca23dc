/** Where a piece of code stands. Every scope has the variables `x`, `y`, `xs` and `f`. */
export interface Scope {
  readonly locked: boolean;
  readonly async: boolean;
  /** Whether it may call the generated helpers, which may not call each other. */
  readonly helpers: boolean;
  /** Leaves out the forms that are a mistake by themselves, whose findings would hide a miss elsewhere. */
  readonly quiet: boolean;
}

export type Sort = 'cell' | 'list' | 'thunk' | 'box' | 'promise' | 'statement';

/**
 * Code with holes. `$sort` is filled in the same scope, `$sync:sort` and `$async:sort` inside a function of that kind.
 * A form that mentions `guard`, `await` or a helper is used only where that exists.
 */
type Forms = readonly string[];

/** The forms without holes, repeated by weight. */
export const LEAVES: Record<Sort, Forms> = {
  cell: ['x', 'x', 'x', 'y', 'y', 'guard.value', 'guard.value.next', 'tree(2)', 'tree(2)', 'outside.cell'],
  list: ['xs', 'xs', 'xs', 'x.kids', 'y.kids', 'guard.value.kids', 'outside.cells'],
  thunk: ['f', 'f', '(() => x)', '(() => tree(1))'],
  box: ['new Box(x)', 'new Box(y)', 'new LeakyBox(y)'],
  promise: ['delayed(x)', 'delayed(y)'],
  statement: ['x.n++;', 'outside.total += x.n;', 'outside.total += y.n;', 'x = y;', 'y = x;', 'await pause();'],
};

export const BRANCHES: Record<Sort, Forms> = {
  cell: [
    '$cell.next',
    '$cell.next',
    '$list[0]!',
    '$list.at(-1)!',
    '$list.pop()!',
    '$list.shift()!',
    '$list.find((x) => x.n >= 0)!',
    '$list.reduce((x, y) => $sync:cell)',
    "$cell.table.get('k')!",
    '(a ? $cell : $cell)',
    '(first<Cell | undefined>($cell) ?? $cell)',
    '(x = $cell)',
    '({ ...$cell })',
    '({ ...tree(1), next: $cell })',
    '({ n: 1, next: tree(0), kids: $list, table: new Map() })',
    'Object.assign(tree(1), $cell)',
    'structuredClone($cell)',
    'structuredClone($cell)',
    '$thunk()',
    '$box.item',
    '$box.swap($cell)',
    'first($cell, $cell)',
    'apply($cell, (x) => $sync:cell)',
    'deepest($cell)',
    '(await $promise)',
    'helper($cell, $cell)',
    'helper($cell, $cell)',
    'helper($cell, $cell)',
  ],
  list: [
    '$cell.kids',
    '[$cell]',
    '[$cell, $cell]',
    '[...$list]',
    '$list.slice(1)',
    '$list.splice(0, 1)',
    '$list.concat($list)',
    '$list.reverse()',
    '$list.filter((x) => x.n >= 0)',
    '$list.map((x) => $sync:cell)',
    '$list.flatMap((x) => $sync:list)',
    '[...$cell.table.values()]',
    '[...new Set($list)]',
    'Object.values({ one: $cell })',
    'Array.from(walk($cell))',
    'structuredClone($list)',
    '(await Promise.all([$promise, $promise]))',
    '(await Promise.all($list.map(async (x) => $async:cell)))',
  ],
  thunk: [
    '(() => $sync:cell)',
    '(() => { $sync:statement return $sync:cell; })',
    '((x: Cell) => () => $sync:cell)($cell)',
    'deepest.bind(undefined, $cell, 1)',
  ],
  box: ['new Box($cell)', 'new Box($cell)', 'first<Box>(new LeakyBox($cell))'],
  promise: [
    'delayed($cell)',
    'Promise.resolve($cell)',
    '$promise.then((x) => $sync:cell)',
    'Promise.race([$promise, $promise])',
    '(async () => { await pause(); $async:statement return $async:cell; })()',
    'new Promise<Cell>((resolve, reject) => setImmediate(() => { try { resolve($sync:cell); } catch { reject(new Error()); } }))',
    'slowHelper($cell, $cell)',
    'slowHelper($cell, $cell)',
  ],
  statement: [
    'x = $cell;',
    'y = $cell;',
    'xs = $list;',
    'f = $thunk;',
    '[x, y] = [y, $cell];',
    '({ next: x, kids: xs } = $cell);',
    'void $cell;',
    '{ const task = $promise; $statement x = await task; }',
    'void $promise;',
    'await $promise;',
    '$cell.n++;',
    'outside.total += $cell.n;',
    '$cell.next = $cell;',
    '$cell.kids = $list;',
    '$list[0] = $cell;',
    '$list.push($cell);',
    '($list as Cell[]).length = 0;',
    "$cell.table.set('k', $cell);",
    "$cell.table.delete('k');",
    '$cell.table.clear();',
    'guard.value = $cell;',
    'x = guard.replace($cell);',
    '$box.bump();',
    '{ const box = $box; box.item = $cell; y = box.item; }',
    'outside.cell = $cell;',
    'outside.cells.push($cell);',
    'outside.thunks.push($thunk);',
    'setImmediate(() => { $sync:statement });',
    '$list.forEach((x) => { $sync:statement });',
    '$list.forEach(async (x) => { await pause(); $async:statement });',
    'if (a) { $statement }',
    'if (b) { $statement } else { $statement }',
    'if (b) throw $cell;',
    'for (const each of $list) { x = each; $statement }',
    'for (let i = 0; i < 3; i++) { $statement $statement }',
    'for (let i = 0; i < 3; i++) { $statement if (a) break; if (b) continue; $statement }',
    'try { $statement if (a) throw new Error(); $statement } catch { $statement }',
    'try { throw $cell; } catch (error) { x = error as Cell; }',
    'try { $statement $statement } finally { $statement }',
  ],
};

/** Each lets out, or lets in, whatever earlier statements have left in a variable. */
export const OUTLETS: Forms = [
  'outside.cell = x;',
  'outside.cell = y;',
  'outside.cells = xs;',
  'outside.cell = f();',
  'outside.thunks.push(f);',
  'outside.cell = $cell;',
  'x.next = outside.cell;',
  'y.kids.push(outside.cell);',
  'xs.push(outside.cell);',
];

const LOUD = /outside\.(?:cell|thunk)|Leaky|^void \$promise|race|^setImmediate|forEach\(async|^if \(b\) throw/;

export function isAllowed(form: string, { locked, async, helpers, quiet }: Scope) {
  if (quiet && LOUD.test(form)) return false;
  // An `await` that follows `async` belongs to the form's own function.
  const waits = /^(?:(?!async).)*await/.test(form);
  return (locked || !form.includes('guard')) && (async || !waits) && (helpers || !/helper\(/i.test(form));
}
