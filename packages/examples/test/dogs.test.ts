import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { MonotonicStamp } from 'vaultsafe/time';
import { describe, expect, it } from 'vitest';
import { keepEveryAction, keepLastAction } from '../src/dogs/dogs.js';

describe('Dogs', () => {
  it('keeps a final action, and all 18 in order, however the dogs interleave', async () => {
    const holds = async (scheduler: fc.Scheduler) => {
      const dawdle = () => scheduler.schedule(Promise.resolve());
      expect((await scheduler.waitFor(keepLastAction(dawdle)))?.deed).toBe('falls asleep');

      const actions = await scheduler.waitFor(keepEveryAction(dawdle));
      const stamps = actions.map(({ stamp }) => stamp);
      expect(actions).toHaveLength(18);
      expect(new Set(actions.map(({ dog, deed }) => `${dog} ${deed}`)).size).toBe(18);
      expect(stamps).toEqual(stamps.toSorted(MonotonicStamp.compare));
    };
    await fc.assert(fc.asyncProperty(fc.scheduler(), holds), { seed: 1, numRuns: 25 });
  });

  it('prints the last action, then the 18', async () => {
    const main = fileURLToPath(new URL('../dist/dogs/main.js', import.meta.url));
    const { stdout } = await promisify(execFile)(process.execPath, [main]);
    const [last, ...all] = stdout.match(/\S+\.\d{7}Z(?= +(Fido|Muffie|Rex) )/g) ?? [];
    expect(all).toHaveLength(18);
    expect([last, ...all]).toEqual([last, ...all].toSorted());
  });
});
