import { expect, test } from 'vitest';
import { stress, terminateAtRandom } from '../dist/threads/soak.js';

test('8 workers lose no update and tear no read', async () => {
  const { operations, writes, counted } = await stress(8, 400_000);
  expect(operations).toBe(400_000);
  expect(writes).toBeGreaterThan(100_000);
  expect(counted).toBe(writes);
});

test('workers that are terminated at random leave no hang', async () => {
  const { terminated, counted } = await terminateAtRandom(20);
  expect(terminated).toBe(20);
  expect(counted).toBeGreaterThan(0);
});
