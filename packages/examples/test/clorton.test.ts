import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { play } from '../dist/clorton/game.js';

describe('Clorton', () => {
  it('has the word once, after the very letters that the arbiter counted', { repeats: 2 }, async () => {
    const { text, counts, wins } = await play();
    expect(text).toMatch(/^[xo]+CLORTON[xo]*$/);
    const before = text.slice(0, text.indexOf('CLORTON'));
    const [x, o] = [before.split('x').length - 1, before.split('o').length - 1];
    expect({ x, o }).toEqual(counts);
    expect(x).not.toBe(o);
    expect(Math.abs(x - o) % 13).toBe(0);
    expect(wins.map(({ index }) => index)).toEqual([before.length]);
  });

  it('prints the winner', async () => {
    const main = fileURLToPath(new URL('../dist/clorton/main.js', import.meta.url));
    const { stdout } = await promisify(execFile)(process.execPath, [main]);
    expect(stdout).toMatch(/Reader [123] was the first.*\n.*[xo]CLORTON/);
  });
});
