import { randomFillSync } from 'node:crypto';
import { closeSync, openSync, readFileSync, readSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FileReader } from 'vaultsafe/io';

const COUNT = 2 ** 24;
const ROUNDS = 9;

interface Contestant {
  readonly name: string;
  /** How many integers it reads. The slow ones read only the start of the file. */
  readonly count: number;
  /** Gives their 32-bit sum. */
  readonly sum: (count: number) => number | Promise<number>;
}

function sumOfView(view: DataView, count: number): number {
  let sum = 0;
  for (let index = 0; index < count; index++) sum = (sum + view.getUint32(index * 4, true)) | 0;
  return sum;
}

function sumOfReader(reader: FileReader, count: number): number {
  let sum = 0;
  for (let index = 0; index < count; index++) sum = (sum + reader.u32Sync()) | 0;
  return sum;
}

function load(path: string): DataView {
  const bytes = readFileSync(path);
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function contestantsFor(path: string, loaded: DataView): Contestant[] {
  return [
    {
      name: 'FileReader u32Sync()',
      count: COUNT,
      sum(count) {
        using reader = FileReader.openSync(path);
        return sumOfReader(reader, count);
      },
    },
    { name: 'DataView, file loaded beforehand', count: COUNT, sum: (count) => sumOfView(loaded, count) },
    {
      name: 'FileReader chunksSync(), a DataView on each',
      count: COUNT,
      sum() {
        using reader = FileReader.openSync(path);
        let sum = 0;
        for (using chunk of reader.chunksSync()) {
          const { buffer, byteOffset, length } = chunk.bytes;
          sum = (sum + sumOfView(new DataView(buffer, byteOffset, length), length / 4)) | 0;
        }
        return sum;
      },
    },
    {
      name: 'fs.readSync of 64 KiB, a DataView on each',
      count: COUNT,
      sum() {
        const fd = openSync(path, 'r');
        const view = new DataView(new ArrayBuffer(65_536));
        let sum = 0;
        for (let size; (size = readSync(fd, view)) > 0;) sum = (sum + sumOfView(view, size / 4)) | 0;
        closeSync(fd);
        return sum;
      },
    },
    {
      name: 'FileReader await u32()',
      count: COUNT / 16,
      async sum(count) {
        await using reader = await FileReader.open(path);
        let sum = 0;
        for (let index = 0; index < count; index++) sum = (sum + (await reader.u32())) | 0;
        return sum;
      },
    },
    // Freeing its 64 MiB costs whoever comes next, so it goes before the one that least notices.
    { name: 'DataView, with its readFileSync', count: COUNT, sum: (count) => sumOfView(load(path), count) },
    {
      name: 'one fs.readSync each',
      count: COUNT / 128,
      sum(count) {
        const fd = openSync(path, 'r');
        const bytes = Buffer.alloc(4);
        let sum = 0;
        for (let index = 0; index < count; index++) {
          readSync(fd, bytes, 0, 4, index * 4);
          sum = (sum + bytes.readUInt32LE()) | 0;
        }
        closeSync(fd);
        return sum;
      },
    },
  ];
}

/** Sums the 32-bit integers of a cached 64 MiB file in several ways, turn about, and prints each one's best CPU time. */
export async function compareReads(folder: string): Promise<void> {
  const path = join(folder, 'integers');
  writeFileSync(path, randomFillSync(new Uint32Array(COUNT)));
  const loaded = load(path);
  const results = contestantsFor(path, loaded).map((contestant) => ({ ...contestant, best: Infinity }));
  for (let round = 0; round < ROUNDS; round++) {
    for (const result of results) {
      const start = process.cpuUsage();
      const sum = await result.sum(result.count);
      const { user, system } = process.cpuUsage(start);
      result.best = Math.min(result.best, ((user + system) * 1000) / result.count);
      if (sum !== sumOfView(loaded, result.count)) throw new Error(`${result.name} read the wrong values`);
    }
  }
  const reader = results[0]?.best ?? NaN;
  console.log('Reading 32-bit integers (u32Sync should take at most 1.5 times a DataView, and 0.1 times fs.readSync)');
  console.table(
    results.map(({ name, best }) => ({
      way: name,
      'ns a read': Number(best.toFixed(2)),
      'u32Sync takes': Number((reader / best).toPrecision(3)),
    })),
  );
}
