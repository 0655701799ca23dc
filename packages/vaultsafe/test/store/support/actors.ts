import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { type Address, until } from './backend.js';

/** Starts actor.js in a process that lasts no longer than the test. */
export function startActor(address: Address, role: 'transfer' | 'count' | 'hold', ...names: string[]) {
  const script = fileURLToPath(new URL('actor.js', import.meta.url));
  const child = spawn(process.execPath, [script, JSON.stringify({ address, role, names })], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const lines: string[][] = [];
  createInterface(child.stdout).on('line', (line) => lines.push(line.split(' ')));
  const ended = once(child, 'close');
  const kill = async () => {
    child.kill('SIGKILL');
    await ended;
  };
  onTestFinished(kill);
  /** The other words of each line that starts with this one. */
  const reports = (word: string) => lines.filter(([first]) => first === word).map((line) => line.slice(1));
  return {
    child,
    ended,
    kill,
    reports,
    async says(word: string, times = 1) {
      await until(() => reports(word).length >= times);
      return reports(word)[times - 1]!;
    },
    proceed: () => child.stdin.write('\n'),
  };
}

export type Actor = ReturnType<typeof startActor>;
