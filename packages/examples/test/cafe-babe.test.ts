import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { play } from '../dist/cafe-babe/game.js';
import { CAFE_BABE, O, X, type Wide } from '../dist/cafe-babe/players.js';

const count = (values: readonly Wide[], wanted: Wide) =>
  values.filter((value) => value.join() === wanted.join()).length;

describe('Cafe Babe', () => {
  it('leaves a list that agrees with the arbiter and the winner', { repeats: 2 }, async () => {
    const { list, ruling, wins } = await play();
    expect(list[ruling.index]).toEqual(CAFE_BABE);
    expect(wins.map(({ index }) => index)).toEqual([ruling.index]);
    expect(count(list, X) + count(list, O)).toBe(list.length - 1);

    // Writers only add at the end, so what the arbiter saw and inserted is still the start of the list.
    const ruled = list.slice(0, ruling.x + ruling.o + 1);
    expect([count(ruled, X), count(ruled, O), count(ruled, CAFE_BABE)]).toEqual([ruling.x, ruling.o, 1]);
    expect(ruling.x).not.toBe(ruling.o);
    expect(Math.abs(ruling.x - ruling.o) % 13).toBe(0);
  });

  it('prints the winner', async () => {
    const main = fileURLToPath(new URL('../dist/cafe-babe/main.js', import.meta.url));
    const { stdout } = await promisify(execFile)(process.execPath, [main]);
    expect(stdout).toMatch(/inserted at (\d+)\.\nReader [123] .* at index \1 of[^]* \1 ( cafebabecafebabe){4}\n/);
  });
});
