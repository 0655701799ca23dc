import { createHash, randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { Archive } from '../src/zip-upload/archive.js';

const summaryOf = (name: string, chunks: Buffer[]) => {
  const whole = Buffer.concat(chunks);
  return { name, length: whole.length, sha256: createHash('sha256').update(whole).digest('hex') };
};

describe('the zip upload', () => {
  it('zips a large upload, and reads it back for several readers at once', async () => {
    const chunks = Array.from({ length: 160 }, () => Buffer.from(randomBytes(50_001).toString('hex')));
    const expected = summaryOf('räksmörgås.txt', chunks);
    await using archive = new Archive();
    expect(await archive.list()).toEqual([]);
    const size = await archive.store(expected.name, Readable.from(chunks));
    expect(size).toBeGreaterThan(expected.length / 2);
    expect(size).toBeLessThan(expected.length * 0.7);
    expect(await Promise.all([archive.list(), archive.list()])).toEqual([[expected], [expected]]);
  });

  it('shows readers a whole archive during an upload, and after one that breaks off', async () => {
    const [first, second] = [[Buffer.from('first')], [randomBytes(1_000_000)]];
    await using archive = new Archive();
    await archive.store('first', Readable.from(first));

    async function* breakingOff() {
      yield* second;
      expect(await archive.list()).toEqual([summaryOf('first', first)]);
      throw new Error('connection lost');
    }
    await expect(archive.store('second', breakingOff())).rejects.toThrow('connection lost');

    const storing = archive.store('second', Readable.from(second));
    let listed;
    do {
      listed = await archive.list();
      expect([[summaryOf('first', first)], [summaryOf('second', second)]]).toContainEqual(listed);
      await new Promise((resolve) => setImmediate(resolve));
    } while (listed[0]?.name !== 'second');
    await storing;
  });
});
