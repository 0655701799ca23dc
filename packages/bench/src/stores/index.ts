// A locked read-modify-write in each store, beside what users would write without it.
// Usage: npm run bench:stores -- [file] [postgres] [redis] [redis-fsync]
import { fork, type ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Contender, Target } from './contenders.js';
import { startPostgres, startRedis, type Server } from './servers.js';
import type { Tally } from './worker.js';

/** In milliseconds. The processes of a team share the time, so a team warms up for longer. */
const WARM_UP = 1000;
const WARM_UP_EACH = 400;
const ROUND = 300;
const ROUNDS = 9;

const matches: Record<string, { ours: Contender; peer: Contender; start?: () => Promise<Server> }> = {
  file: { ours: 'fileStore', peer: 'proper-lockfile' },
  postgres: { ours: 'postgresStore', peer: 'SELECT FOR UPDATE', start: startPostgres },
  redis: { ours: 'redisStore', peer: 'redis-semaphore', start: startRedis },
  'redis-fsync': {
    ours: 'redisStore',
    peer: 'redis-semaphore',
    start: () => startRedis(['--appendonly', 'yes', '--appendfsync', 'always']),
  },
};

function answerOf<T>(worker: ChildProcess): Promise<T> {
  return new Promise((resolve, reject) => {
    const died = (): void => {
      reject(new Error('A worker died'));
    };
    worker.once('exit', died).once('message', (message) => {
      worker.removeListener('exit', died);
      resolve(message as T);
    });
  });
}

/** The processes of one contender, which share one counter. */
class Team {
  readonly microseconds: number[] = [];
  readonly longest: number[] = [];
  readonly #workers: ChildProcess[];
  #operations = 0;

  constructor(contender: Contender, target: Target, size: number) {
    const script = new URL('worker.js', import.meta.url);
    this.#workers = Array.from({ length: size }, () => fork(script, [JSON.stringify([contender, target])]));
  }

  async ready(): Promise<void> {
    await Promise.all(this.#workers.map(answerOf));
  }

  async warmUp(): Promise<void> {
    await this.#run(WARM_UP + WARM_UP_EACH * this.#workers.length);
  }

  async #run(duration: number): Promise<{ microseconds: number; longest: number }> {
    const start = performance.now();
    for (const worker of this.#workers) worker.send(duration);
    const tallies = await Promise.all(this.#workers.map(answerOf<Tally>));
    const elapsed = performance.now() - start;
    const operations = tallies.reduce((sum, tally) => sum + tally.operations, 0);
    this.#operations += operations;
    const count = Math.max(...tallies.map((tally) => tally.count));
    if (count !== this.#operations) throw new Error(`${this.#operations} increments left a count of ${count}`);
    return { microseconds: (elapsed * 1000) / operations, longest: Math.max(...tallies.map((tally) => tally.longest)) };
  }

  async measure(): Promise<void> {
    const { microseconds, longest } = await this.#run(ROUND);
    this.microseconds.push(microseconds);
    this.longest.push(longest);
  }

  dismiss(): void {
    for (const worker of this.#workers) worker.kill();
  }
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}

async function compare(ours: Team, peer: Team): Promise<string[]> {
  try {
    await Promise.all([ours.ready(), peer.ready()]);
    for (const team of [ours, peer]) await team.warmUp();
    for (let round = 0; round < ROUNDS; round++) {
      for (const team of round % 2 ? [ours, peer] : [peer, ours]) await team.measure();
    }
  } finally {
    ours.dismiss();
    peer.dismiss();
  }
  const ratio = median(ours.microseconds.map((time, round) => time / (peer.microseconds[round] ?? NaN)));
  const both = (figure: (team: Team) => number[]): string =>
    [ours, peer].map((t) => median(figure(t)).toFixed(0)).join(' / ');
  return [both((team) => team.microseconds), ratio.toFixed(2), both((team) => team.longest)];
}

// An orderly exit ends the servers too.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(matches);
console.log('| Store | Peer | Processes | µs an update, ours / peer | Ratio | Slowest update in ms, ours / peer |');
console.log('| --- | --- | --: | --: | --: | --: |');
for (const store of chosen) {
  const match = matches[store];
  if (!match) throw new Error(`Unknown store "${store}". Choose from: ${Object.keys(matches).join(', ')}`);
  const server = await match.start?.();
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'vaultsafe-bench-'));
  try {
    for (const size of [1, 8]) {
      const target = { directory, port: server?.port ?? 0, name: `counter-${size}` };
      const figures = await compare(new Team(match.ours, target, size), new Team(match.peer, target, size));
      console.log(`| ${[store, match.peer, size, ...figures].join(' | ')} |`);
    }
  } finally {
    await server?.remove();
    fs.rmSync(directory, { recursive: true });
  }
}
