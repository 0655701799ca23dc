// Measures the locks within one thread beside other libraries, and prints Markdown tables.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { bundleSize } from './bundle-size.js';
import { chart, type Panel } from './chart.js';
import { scenarios } from './scenarios.js';

const sections = [...Object.keys(scenarios), 'scale', 'size'];
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    node: { type: 'string', default: process.execPath },
    passes: { type: 'string', default: '3' },
    chart: { type: 'string' },
  },
});
const passes = Number(values.passes);
if (!(passes >= 1) || positionals.some((name) => !sections.includes(name))) {
  console.error(`Usage: npm run bench -- [${sections.join('|')}]... [--node binary] [--passes 3] [--chart file.svg]`);
  process.exit(2);
}
const wanted = (section: string): boolean => positionals.length === 0 || positionals.includes(section);

function measure(script: string, parameters: string[], flags: string[] = []): number {
  const file = path.join(import.meta.dirname, script);
  return Number(execFileSync(values.node, [...flags, file, ...parameters], { encoding: 'utf8' }));
}

/** The best of several passes, which take turns so that a slow spell of the machine falls on all alike. */
function best(names: readonly string[], time: (name: string) => number): Map<string, number> {
  const times = new Map<string, number>();
  for (let pass = 0; pass < passes; pass++) {
    for (const name of names) times.set(name, Math.min(times.get(name) ?? Infinity, time(name)));
  }
  return times;
}

function printTable(heading: readonly string[], rows: readonly (readonly (string | number)[])[]): void {
  const cells = rows.map((row) => row.map((cell) => (typeof cell === 'number' ? cell.toFixed(0) : cell)));
  const lines = [heading, heading.map((_, column) => (column === 0 ? '---' : '--:')), ...cells];
  console.log(`\n${lines.map((line) => `| ${line.join(' | ')} |`).join('\n')}`);
}

const version = execFileSync(values.node, ['--version'], { encoding: 'utf8' }).trim();
console.log(`Node ${version} on ${cpus()[0]?.model ?? 'an unknown CPU'}. CPU time for one acquire and release.`);

const panels: Panel[] = [];
for (const [name, { title, contenders }] of Object.entries(scenarios)) {
  if (!wanted(name)) continue;
  const times = best(Object.keys(contenders), (contender) => measure('time-one.js', [name, contender]));
  const [ours = NaN] = times.values();
  printTable(
    [title, 'ns', 'first row ÷ this', 'this ÷ first row'],
    [...times].map(([contender, time]) => [contender, time, (ours / time).toFixed(2), (time / ours).toFixed(1)]),
  );
  if (name === 'one' || name === 'hundred') panels.push({ title, times });
}
if (values.chart !== undefined) {
  writeFileSync(values.chart, chart(`Nanoseconds for one acquire and release, Node ${version}`, panels));
}

// The young generation holds a million waiters. What collecting remains is on the main thread, so it can be taken off.
const roomy = ['--expose-gc', '--single-threaded-gc', '--min-semi-space-size=512', '--max-semi-space-size=512'];
const scale = (...parameters: string[]): number => measure('scale-one.js', parameters, roomy);
const bytes = (...parameters: string[]): number => measure('scale-one.js', parameters, ['--expose-gc']);

if (wanted('scale')) {
  const counts = ['10000', '100000', '1000000'];
  printTable(
    ['ns a waiter, ended by', ...counts],
    ['grant', 'timeout', 'abort'].map((ending) => [ending, ...best(counts, (count) => scale(ending, count)).values()]),
  );
}
if (wanted('size')) {
  printTable(
    ['Size', 'bytes'],
    [
      ['A waiter, sharing a timer', bytes('bytes', '100000')],
      ['A waiter with a timer of its own', bytes('bytes-apart', '100000')],
      ['Left by a million used keys, in all', bytes('keys')],
      ['Bundle, `Vault` alone', await bundleSize('{ Vault }')],
      ['Bundle, all of `vaultsafe`', await bundleSize('*')],
    ],
  );
}
