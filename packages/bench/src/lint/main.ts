// npm run bench:lint [-- [--runs N] [--verbose] livekit-client rxjs project files function chain]
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { median } from '../locks/cpu-time.js';
import { BUG_EVERY, callChain, longFunction, services, type Sources } from './generated.js';
import { generatedProject, packageProject } from './projects.js';
import type { Timing } from './time-one.js';

/** One side of a ratio. */
interface Side {
  readonly label: string;
  readonly folder: string;
  readonly set: 'vaultsafe' | 'peers';
  /** How many bugs the project was written with. */
  readonly bugs?: number | undefined;
}

interface Comparison {
  readonly sides: () => readonly [Side, Side];
  readonly limit: number;
}

function againstPeers(folder: string, bugs?: number): [Side, Side] {
  return [
    { label: 'vaultsafe', folder, set: 'vaultsafe', bugs },
    { label: 'peers', folder, set: 'peers' },
  ];
}

function tenfold(name: string, size: number, make: (size: number) => Sources, bugs = (_size: number) => 1): Comparison {
  const side = (each: number): Side => ({
    label: `at ${each}`,
    folder: generatedProject(`${name}-${each}`, make(each)),
    set: 'vaultsafe',
    bugs: bugs(each),
  });
  return { sides: () => [side(10 * size), side(size)], limit: 12 };
}

const COMPARISONS: Record<string, Comparison> = {
  'livekit-client': { sides: () => againstPeers(packageProject('livekit-client')), limit: 0.5 },
  rxjs: { sides: () => againstPeers(packageProject('rxjs')), limit: 0.1 },
  project: { sides: () => againstPeers(generatedProject('files-1000', services(1000)), 1000 / BUG_EVERY), limit: 1 },
  files: tenfold('files', 100, services, (files) => files / BUG_EVERY),
  function: tenfold('function', 100, longFunction),
  chain: tenfold('chain', 500, callChain),
};

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '3' }, verbose: { type: 'boolean' } },
});
const runs = Number(flags.runs);
if (!Number.isInteger(runs) || runs < 1) throw new Error(`--runs must be a positive integer, not ${flags.runs}`);

function time({ folder, set, bugs }: Side): number {
  const script = path.join(import.meta.dirname, 'time-one.js');
  const output = execFileSync(process.execPath, [script, folder, set], { encoding: 'utf8', maxBuffer: 2 ** 28 });
  const { files, rules, findings } = JSON.parse(output) as Timing;
  if (flags.verbose) {
    const shares = Object.entries(rules).map(([rule, ms]) => `${rule.replace(/.*\//, '')} ${ms.toFixed(0)}`);
    console.log(`  ${files} files, ${findings.length} findings; ms: ${shares.join(', ')}`);
  }
  if (bugs !== undefined && findings.length !== bugs) {
    console.error(`${folder} has ${bugs} bugs, but ${findings.length} findings:\n${findings.slice(0, 5).join('\n')}`);
    process.exitCode = 1;
  }
  return Object.values(rules).reduce((sum, ms) => sum + ms, 0);
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model ?? 'unknown CPU'}, median of ${runs}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(COMPARISONS)) {
  const comparison = COMPARISONS[name];
  if (!comparison) throw new Error(`Expected one of ${Object.keys(COMPARISONS).join(', ')}, not ${name}`);
  const [one, other] = comparison.sides();
  // The sides take turns, so that a change in the machine's load meets both.
  const pairs = Array.from({ length: runs }, () => [time(one), time(other)] as const);
  const [a, b] = [median(pairs.map((pair) => pair[0])), median(pairs.map((pair) => pair[1]))];
  const verdict = a / b <= comparison.limit ? 'within' : 'OVER';
  console.log(
    `${name}: ${one.label} ${a.toFixed(0)} ms, ${other.label} ${b.toFixed(0)} ms, ` +
      `ratio ${(a / b).toFixed(2)} (${verdict} ${comparison.limit})`,
  );
}
