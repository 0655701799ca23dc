import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { enter, Flags, PHASES, thresholdOf, type Phase } from '../dist/shared-flags/flags.js';

describe('Shared flags', () => {
  it('lets a phase change only to the next', () => {
    const flags = Flags.view(new ArrayBuffer(Flags.size));
    for (const [position, from] of PHASES.entries()) {
      for (const to of PHASES) {
        flags.phase = from;
        const change = () => {
          enter(flags, to);
        };
        const allowed = to === PHASES[position + 1];
        if (allowed) change();
        else expect(change).toThrow(RangeError);
        expect(flags.phase).toBe(allowed ? to : from);
      }
    }
  });

  it("loses no update, and in each reader's log the count and the phase never go back", async () => {
    const folder = await mkdtemp(path.join(tmpdir(), 'shared-flags-test-'));
    onTestFinished(() => rm(folder, { recursive: true }));
    const main = fileURLToPath(new URL('../dist/shared-flags/main.js', import.meta.url));
    const { stdout } = await promisify(execFile)(process.execPath, [main], { env: { ...process.env, TMPDIR: folder } });
    const [, total] = /added (\d+), and the count is \1\./.exec(stdout)!;
    const logs = stdout.match(/(?<=^ {2}).*\.log$/gm)!;
    expect(logs).toHaveLength(2);

    for (const log of logs) {
      const lines = (await readFile(log, 'utf8')).trimEnd().split('\n');
      const seen = lines
        .map((line) => line.split(' '))
        .map(([, , count, phase]) => ({ count: Number(count), phase: phase as Phase }));
      for (const values of [seen.map(({ count }) => count), seen.map(({ phase }) => PHASES.indexOf(phase))]) {
        expect(values).toEqual(values.toSorted((a, b) => a - b));
      }
      expect(seen.filter(({ count, phase }) => phase !== 'none' && count <= thresholdOf(phase))).toEqual([]);
      expect(seen.at(-1)).toEqual({ count: Number(total), phase: 'done' });
    }
  });
});
