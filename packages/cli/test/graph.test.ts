import path from 'node:path';
import { instance } from '@viz-js/viz';
import type { LockGraph } from 'eslint-plugin-vaultsafe/internal';
import { describe, expect, test } from 'vitest';
import { compilerOptions, project, root, Scratch } from './scratch.js';

/** A module whose line 4 takes `inner` under `outer`. */
const nesting = (outer: string, inner: string, from = './locks.js') => `import { ${outer}, ${inner} } from '${from}';
export async function run() {
  using _outer = await ${outer}.lock();
  using _inner = await ${inner}.lock();
}`;
const declaring = (...names: string[]) =>
  `import { Mutex } from 'vaultsafe';\n${names.map((name) => `export const ${name} = new Mutex();\n`).join('')}`;

const app = project({
  'locks.ts': declaring('a', 'b', 'c', 'log', 'alone'),
  'ab.ts': nesting('a', 'b'),
  'bc.ts': nesting('b', 'c'),
  'ca.ts': nesting('c', 'a'),
  'log.ts': `import { alone, c, log } from './locks.js';
const write = () => log.withLock(() => 1);
export const report = () => c.withLock(async () => await write());
export const rest = () => alone.withLock(() => 1);`,
});

async function graphOf(where: Scratch, ...paths: string[]) {
  const graph = JSON.parse((await where.call('graph', '--format', 'json', ...paths)).stdout) as LockGraph;
  const names = new Map(graph.locks.map(({ id, name }) => [id, name]));
  const arrows = graph.edges.map(({ from, to, inCycle, place }) => {
    return `${names.get(from)!} ${inCycle ? '=>' : '->'} ${names.get(to)!} ${place.file}:${place.line}`;
  });
  return { ...graph, names: [...names.values()], arrows };
}

/** The lines of text that an SVG shows. */
function textsOf(svg: string) {
  const named: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"' };
  const decode = (_: string, code?: string, name = '') => (code ? String.fromCodePoint(Number(code)) : named[name]!);
  return svg.match(/(?<=<text [^>]*>)[^<]*/g)!.map((text) => text.replace(/&(?:#(\d+)|(\w+));/g, decode));
}

describe('vaultsafe graph', () => {
  test('gives every lock, and every nesting with its place and route', async () => {
    const { names, arrows, locks, edges } = await graphOf(app);
    expect(names).toEqual(['a', 'b', 'c', 'log', 'alone']);
    expect(locks[0]).toMatchObject({ id: 'lock1', place: { file: 'locks.ts', line: 2 } });
    expect(arrows).toEqual(['a => b ab.ts:4', 'b => c bc.ts:4', 'c => a ca.ts:4', 'c -> log log.ts:3']);
    expect(edges[3]!.route.map(({ place }) => `${place.file}:${place.line}`)).toEqual(['log.ts:3', 'log.ts:2']);
  });

  test('narrows to the locks of a path, with the whole of their cycle', async () => {
    expect((await graphOf(app, 'ab.ts')).arrows).toEqual(['a => b ab.ts:4', 'b => c bc.ts:4', 'c => a ca.ts:4']);
  });

  test('draws a cycle in red, and nothing else', async () => {
    const { status, stderr } = await app.call('graph', '--output', 'out/locks.svg');
    const arrows = app.read('out/locks.svg').match(/class="edge">[^]*?<\/g>/g)!;
    const red = arrows.filter((arrow) => arrow.includes('stroke="red"'));
    expect(arrows).toHaveLength(4);
    expect(red.flatMap(textsOf).sort()).toEqual(['ab.ts:4', 'bc.ts:4', 'ca.ts:4']);
    expect(stderr).toBe('vaultsafe: Wrote out/locks.svg: 5 locks, 4 nestings, 3 in a cycle.\n');
    expect(status).toBe(0);

    const { stdout } = await app.call('graph', '--format', 'mermaid');
    expect(stdout).toContain('lock1["a<br>locks.ts:2"]');
    expect(stdout).toContain('lock3 -->|"log.ts:3"| lock4');
    expect(stdout).toContain('linkStyle 0,1,2 stroke:red');
  });

  test("joins the projects of a monorepo, where a library's nesting is red if any project closes the cycle", async () => {
    const options = { ...compilerOptions, composite: true };
    const monorepo = project({
      'tsconfig.json': { files: [], references: [{ path: 'lib' }, { path: 'app' }] },
      'lib/tsconfig.json': { compilerOptions: options },
      'lib/locks.ts': declaring('a', 'b'),
      'lib/ab.ts': nesting('a', 'b'),
      'app/tsconfig.json': { compilerOptions: options, references: [{ path: '../lib' }] },
      'app/ba.ts': `${nesting('b', 'a', '../lib/locks.js')}\nimport '../lib/ab.js';`,
    });
    const { names, arrows } = await graphOf(monorepo);
    expect(names).toEqual(['a', 'b']);
    expect(arrows).toEqual(['b => a app/ba.ts:4', 'a => b lib/ab.ts:4']);
  });

  test('drew the picture in the docs', async () => {
    const shop = new Scratch({}, path.join(root, 'fixtures/shop'));
    expect(textsOf(shop.read('../../docs/images/lock-order.svg'))).toEqual(textsOf((await shop.call('graph')).stdout));
  });

  test('tells when there is nothing to draw', async () => {
    const { status, stdout, stderr } = await project({ 'a.ts': '' }).call('graph');
    expect(stdout).toContain('<svg');
    expect(stderr).toContain('Found no locks');
    expect(status).toBe(0);
  });

  test.each([
    ['tells no format', ['--output', 'locks.png']],
    ['ab.ts/locks.dot cannot be written', ['--output', 'ab.ts/locks.dot']],
    ['gone does not exist', ['gone']],
  ])('refuses: %s', async (cause, args) => {
    const { status, stderr } = await app.call('graph', ...args);
    expect(stderr).toContain(cause);
    expect(status).toBe(2);
  });
});

describe("names from the user's code stay text", () => {
  const key = '"] --> x; <b>&amp; \\N `é` %%';
  const file = 'a [b] & #1;.ts';
  const odd = project({
    [file]: `import { KeyedMutex } from 'vaultsafe';
const keys = new KeyedMutex<string>();
export async function run() {
  using _outer = await keys.for('plain').lock();
  using _inner = await keys.for(${JSON.stringify(key)}).lock();
}`,
  });

  test('in SVG and DOT', async () => {
    const { names } = await graphOf(odd);
    expect(names.join()).toContain('] --> x; <b>&amp; \\');
    const fromDot = (await instance()).renderString((await odd.call('graph', '--format', 'dot')).stdout, {
      format: 'svg',
    });
    for (const svg of [fromDot, (await odd.call('graph')).stdout]) {
      expect(textsOf(svg)).toEqual([...names.flatMap((name) => [name, `${file}:2`]), `${file}:5`]);
    }
  });

  test('in Mermaid', async () => {
    const { names } = await graphOf(odd);
    const { stdout } = await odd.call('graph', '--format', 'mermaid');
    const labels = [...stdout.matchAll(/^ {2}lock\d\["((?:[\p{L}\d ./-]|#\d+;)+)<br>/gmu)].map(([, label]) => label!);
    const decode = (_: string, code: string) => String.fromCodePoint(Number(code));
    expect(labels.map((label) => label.replace(/#(\d+);/g, decode))).toEqual(names);
    expect(stdout.split('-->')).toHaveLength(2);
  });

  test('in Mermaid, where two dollar signs would begin a formula', async () => {
    const dollars = project({ 'a.ts': `${declaring('$$a$$')}await $$a$$.withLock(() => 1);` });
    expect((await dollars.call('graph', '--format', 'mermaid')).stdout).toContain('"#36;#8203;#36;a#36;#8203;#36;<br>');
  });
});
