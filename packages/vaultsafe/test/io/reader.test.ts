import fs from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { FileReader } from 'vaultsafe/io';
import { BufferPool, enumeration, f64, i8, struct, u16, u32, u64, u8 } from 'vaultsafe/memory';
import { describe, expect, it } from 'vitest';
import { descriptorsIn, onLinux, pattern, same, scratchFile, scratchFolder, shortenTransfers } from './scratch.js';

const DATA = pattern(200_000);
const Point = struct({ id: u16, x: f64 }, { packed: true });
const NUMBERS = {
  u8: [1, 'getUint8'],
  i8: [1, 'getInt8'],
  u16: [2, 'getUint16'],
  i16: [2, 'getInt16'],
  u32: [4, 'getUint32'],
  i32: [4, 'getInt32'],
  u64: [8, 'getBigUint64'],
  i64: [8, 'getBigInt64'],
  f32: [4, 'getFloat32'],
  f64: [8, 'getFloat64'],
} as const;

function sevenBit(length: number): number[] {
  return length < 0x80 ? [length] : [(length % 0x80) | 0x80, ...sevenBit(Math.floor(length / 0x80))];
}

describe('values', () => {
  it('reads every number in either order, across every buffer boundary', async () => {
    const path = scratchFile(DATA.subarray(0, 400));
    const expected = new DataView(DATA.buffer);
    const order = fc.constantFrom(undefined, 'little' as const, 'big' as const);
    const read = fc.tuple(fc.constantFrom(...(Object.keys(NUMBERS) as (keyof typeof NUMBERS)[])), order, fc.boolean());
    const property = fc.asyncProperty(
      fc.integer({ min: 1, max: 20 }),
      order,
      fc.array(read, { minLength: 10, maxLength: 40 }),
      async (bufferSize, byteOrder, reads) => {
        await using reader = await FileReader.open(path, { bufferSize, byteOrder });
        let at = 0;
        for (const [type, own, sync] of reads) {
          const [size, get] = NUMBERS[type];
          expect(await reader[sync ? (`${type}Sync` as const) : type](own)).toBe(
            expected[get](at, (own ?? byteOrder) !== 'big'),
          );
          expect(reader.position).toBe((at += size));
        }
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('reads strings in every encoding and prefix, with characters split across fills', async () => {
    const path = scratchFile([]);
    const prefixes = [
      ['7-bit', sevenBit],
      [u16.withByteOrder('big'), (length: number) => [length >> 8, length & 0xff]],
      [undefined, (length: number) => [length & 0xff, length >> 8, 0, 0]],
      [u64, (length: number) => [length & 0xff, length >> 8, 0, 0, 0, 0, 0, 0]],
    ] as const;
    const text = fc.oneof(fc.string({ unit: 'binary', maxLength: 80, size: 'max' }), fc.constantFrom('', '\uFEFFa😀é'));
    const item = fc.tuple(
      text,
      fc.constantFrom('utf-8', 'utf-16le', 'utf-16be'),
      fc.constantFrom(...prefixes),
      fc.boolean(),
    );
    const property = fc.asyncProperty(fc.integer({ min: 1, max: 64 }), fc.array(item), async (bufferSize, items) => {
      const parts = items.flatMap(([value, encoding, [, encodeLength]]) => {
        const bytes = Buffer.from(value, encoding === 'utf-8' ? 'utf8' : 'utf16le');
        return [Uint8Array.from(encodeLength(bytes.length)), encoding === 'utf-16be' ? bytes.swap16() : bytes];
      });
      fs.writeFileSync(path, Buffer.concat(parts));
      await using reader = await FileReader.open(path, { bufferSize });
      for (const [value, encoding, [prefix], sync] of items) {
        expect(await reader[sync ? 'stringSync' : 'string']({ encoding, prefix })).toBe(value);
      }
      expect(await reader.fill()).toBe(false);
    });
    await fc.assert(property, { seed: 2, numRuns: 100 });
  });

  it("reads records by layout, in the reader's byte order", async () => {
    const bytes = new Uint8Array(30);
    for (const id of [0, 1, 2]) Point.withByteOrder('big').write(bytes, { id, x: id / 4 }, id * 10);
    await using reader = await FileReader.open(scratchFile(bytes), { bufferSize: 25, byteOrder: 'big' });
    expect([await reader.read(Point), await reader.read(Point), reader.readSync(Point)]).toEqual(
      [0, 1, 2].map((id) => ({ id, x: id / 4 })),
    );
  });

  it('copies or lends a block, larger than its buffer too, and completes short reads', async () => {
    const block = [...sevenBit(5000), ...DATA.subarray(0, 5000)];
    const path = scratchFile([...block, ...block, ...block, 1, 2, 3]);
    shortenTransfers(700);
    await using reader = await FileReader.open(path, { bufferSize: 1024 });
    const copies = [await reader.block({ prefix: '7-bit' }), reader.blockSync({ prefix: '7-bit' })];
    {
      using lent = await reader.lendBlock({ prefix: '7-bit' });
      expect(lent.offset).toBe(10_006);
      copies.push(lent.bytes.slice());
    }
    expect(await reader.bytes(3)).toEqual(Uint8Array.of(1, 2, 3));
    for (const copy of copies) expect(same(copy, DATA.subarray(0, 5000))).toBe(true);
  });

  it('answers calls that were not awaited in order', async () => {
    await using reader = await FileReader.open(scratchFile([1, 2, 3, 4, 5]), { bufferSize: 2 });
    const calls = Promise.all([reader.u8(), reader.skip(2), reader.u8(), reader.bytes(1)]);
    expect(() => reader.u8Sync()).toThrow(/cannot overtake/);
    expect(() => {
      reader.seek(0);
    }).toThrow(/cannot overtake/);
    expect(await calls).toEqual([1, undefined, 4, Uint8Array.of(5)]);
  });
});

describe('moving', () => {
  it('agrees with an array through random fills, looks, skips and seeks in a segment', async () => {
    const path = scratchFile(DATA.subarray(0, 120));
    const step = fc.tuple(fc.constantFrom('fill', 'consume', 'skip', 'seek', 'bytes'), fc.nat(40));
    const property = fc.asyncProperty(
      fc.integer({ min: 1, max: 32 }),
      fc.nat(30),
      fc.nat(120),
      fc.array(step, { maxLength: 30, size: 'max' }),
      async (bufferSize, start, length, steps) => {
        await using reader = await FileReader.open(path, { bufferSize, start, end: start + length });
        const end = Math.min(start + length, 120);
        let at = start;
        for (const [kind, count] of steps) {
          if (kind === 'fill') {
            expect(await reader.fill(count)).toBe(at + count <= end);
          } else if (kind === 'seek') {
            reader.seek((at = Math.min(start + 3 * count, end)));
          } else if (kind === 'consume') {
            using view = reader.look();
            expect([view.offset, view.bytes]).toEqual([at, DATA.slice(at, Math.min(at + reader.buffered, end))]);
            reader.consume(Math.min(count, view.bytes.length));
            at += Math.min(count, view.bytes.length);
          } else if (at + count > end) {
            await expect(reader[kind](count)).rejects.toMatchObject({ code: 'ERR_IO_TRUNCATED', offset: at });
          } else {
            expect(await reader[kind](count)).toEqual(kind === 'skip' ? undefined : DATA.slice(at, at + count));
            at += count;
          }
          expect(reader.position).toBe(at);
        }
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 200 });
  });

  it('keeps within nested limits, for their scopes', () => {
    using reader = FileReader.openSync(scratchFile([0, 1, 2, 3, 4, 5, 6, 7]));
    reader.u8Sync();
    {
      using outer = reader.limit(4);
      {
        using inner = reader.limit(1);
        expect(() => reader.u16Sync()).toThrow('The number at offset 1 needs 2 bytes, but the segment has 1 left');
        expect(() => {
          reader.seek(0);
        }).toThrow(RangeError);
      }
      expect(() => reader.limit(5)).toThrow(/segment has 4 left/);
      reader.seek(outer.end);
      expect(reader.fillSync()).toBe(false);
    }
    expect(reader.u8Sync()).toBe(5);
  });

  it('reads what is appended after it reached the end', () => {
    const path = scratchFile([100]);
    using reader = FileReader.openSync(path, { bufferSize: 8 });
    expect(() => reader.blockSync({ prefix: u8 })).toThrow(/has 1 left/);
    fs.appendFileSync(path, DATA.subarray(0, 100));
    expect(reader.blockSync({ prefix: u8 })).toEqual(DATA.slice(0, 100));
  });

  it('reads and reports offsets past 4 GiB', async () => {
    const path = scratchFile([]);
    fs.truncateSync(path, 2 ** 32 - 2);
    fs.appendFileSync(path, Uint8Array.of(1, 2, 3, 4, 5));
    await using reader = await FileReader.open(path);
    await reader.skip(2 ** 32 - 2);
    expect(reader.u32Sync('big')).toBe(0x01020304);
    await expect(reader.u16()).rejects.toMatchObject({ offset: 2 ** 32 + 2 });
    reader.seek(0);
    reader.seek(2 ** 32 + 1);
    expect(await reader.u8()).toBe(4);
  });
});

describe('loans', () => {
  it('lends every chunk from one buffer, and ends each by the next', async () => {
    await using reader = await FileReader.open(scratchFile(DATA));
    const seen = [];
    const buffers = new Set();
    for await (const chunk of reader.chunks()) {
      expect(same(chunk.bytes, DATA.subarray(chunk.offset, chunk.offset + 65_536))).toBe(true);
      buffers.add(chunk.bytes.buffer);
      seen.push(chunk);
    }
    expect([seen.length, buffers.size]).toEqual([4, 1]);
    for (const chunk of seen) expect(() => chunk.bytes).toThrow(/loan has ended/);
    reader.seek(199_999);
    expect(Array.from(reader.chunksSync(), ({ bytes }) => [...bytes])).toEqual([[DATA[199_999]]]);
  });

  it('refuses to read during a loan, even what is buffered', async () => {
    await using reader = await FileReader.open(scratchFile([1, 2, 3]));
    await reader.fill();
    {
      using view = reader.look();
      expect(() => reader.u8Sync()).toThrow(/on loan/);
      expect(() => reader.readSync(u8)).toThrow(/on loan/);
      expect(() => reader.look()).toThrow(/on loan/);
      await expect(reader.fill()).rejects.toMatchObject({ code: 'ERR_IO_ON_LOAN' });
      expect(() => {
        reader.consume(4);
      }).toThrow(RangeError);
      reader.consume(1);
    }
    expect(reader.u8Sync()).toBe(2);
  });

  it('gives its buffer back to the pool after the last loan', () => {
    const pool = new BufferPool();
    const reader = FileReader.openSync(scratchFile([0]), { pool });
    {
      using empty = reader.lendBlockSync({ prefix: u8 });
      reader[Symbol.dispose]();
      expect(pool.idleBytes).toBe(0);
    }
    expect(pool.idleBytes).toBe(65_536);
    expect(() => reader.u8Sync()).toThrow(/disposed/);
  });

  it('streams the rest', async () => {
    await using reader = await FileReader.open(scratchFile(DATA), { start: 3 });
    expect(same(await buffer(reader.asSource().toWebStream()), DATA.subarray(3))).toBe(true);
  });
});

describe('bad input', () => {
  const Colour = enumeration(['red', 'green']);

  it.each<[string, number[], (reader: FileReader) => Promise<unknown>, string, string]>([
    [
      'a cut number',
      [1, 2],
      (r) => r.u32(),
      'TRUNCATED',
      'The number at offset 1 needs 4 bytes, but the file has 2 left',
    ],
    ['a cut record', [1], (r) => r.read(Point), 'TRUNCATED', 'The record at offset 1 needs 10 bytes'],
    ['a cut prefix', [0x80], (r) => r.string({ prefix: '7-bit' }), 'TRUNCATED', 'The length prefix at offset 1'],
    [
      'a length past the end',
      [0, 0, 0, 1, 9],
      (r) => r.block(),
      'TRUNCATED',
      'needs 16777220 bytes, but the file has 5 left',
    ],
    ['a skip past the end', [1], (r) => r.skip(2 ** 40), 'TRUNCATED', 'but the file has 1 left'],
    [
      'a length past the default limit',
      [255, 255, 255, 255],
      (r) => r.string(),
      'TOO_LARGE',
      '4294967295 bytes, more than maxLength, 67108864',
    ],
    ['a length past a set limit', [2, 1, 1], (r) => r.block({ prefix: u8, maxLength: 1 }), 'TOO_LARGE', 'maxLength, 1'],
    [
      'a 64-bit length',
      Array<number>(8).fill(255),
      (r) => r.block({ prefix: u64 }),
      'TOO_LARGE',
      '18446744073709551615',
    ],
    ['a negative length', [255], (r) => r.block({ prefix: i8 }), 'MALFORMED', 'length of -1'],
    [
      'an endless 7-bit length',
      Array<number>(20).fill(128),
      (r) => r.block({ prefix: '7-bit' }),
      'MALFORMED',
      'within 10 bytes',
    ],
    ['invalid UTF-8', [1, 0xc3], (r) => r.string({ prefix: u8 }), 'MALFORMED', 'not valid utf-8'],
    [
      'half a UTF-16 unit',
      [1, 65],
      (r) => r.string({ prefix: u8, encoding: 'utf-16le' }),
      'MALFORMED',
      'not valid utf-16le',
    ],
    ['an unknown member', [9, 0, 0, 0], (r) => r.read(Colour), 'MALFORMED', 'does not fit its layout'],
  ])('%s gets an error with its offset, and consumes nothing', async (_, bytes, read, code, message) => {
    await using reader = await FileReader.open(scratchFile([0, ...bytes]), { bufferSize: 16 });
    await reader.u8();
    const failure = read(reader);
    await expect(failure).rejects.toMatchObject({ name: 'IoError', code: `ERR_IO_${code}`, offset: 1 });
    await expect(failure).rejects.toThrow(message);
    expect(await reader.bytes(bytes.length)).toEqual(Uint8Array.from(bytes));
  });

  it('allocates nothing for a length past the end', () => {
    using reader = FileReader.openSync(scratchFile([0, 0, 0, 0x3f, ...DATA]), { maxLength: 2 ** 30 });
    expect(() => reader.blockSync({ prefix: u32 })).toThrow(/has 200004 left/);
    using view = reader.look();
    expect(view.bytes.buffer.byteLength).toBe(65_536);
  });

  it.each([{ bufferSize: 0 }, { start: -1 }, { end: 1, start: 2 }, { byteOrder: 'LE' }, { maxLength: 2 ** 31 }])(
    'names the bad option in %j',
    async (options) => {
      await expect(FileReader.open(scratchFile([]), options as never)).rejects.toThrow(Object.keys(options)[0]);
    },
  );

  it('names a bad argument', async () => {
    await using reader = await FileReader.open(scratchFile(DATA));
    await reader.fill();
    await expect(reader.fill(-1)).rejects.toThrow(/count/);
    await expect(reader.string({ encoding: 'latin1' as never })).rejects.toThrow(/encoding/);
    await expect(reader.block({ prefix: 4 as never })).rejects.toThrow(/prefix/);
    await expect(reader.u16('BE' as never)).rejects.toThrow(/byteOrder/);
    expect(reader.position).toBe(0);
  });

  it.runIf(onLinux)("gives the system's errors, and leaks no descriptor", async () => {
    const folder = scratchFolder();
    await expect(FileReader.open(join(folder, 'missing'))).rejects.toMatchObject({ code: 'ENOENT' });
    {
      await using reader = await FileReader.open(folder);
      await expect(reader.u8()).rejects.toMatchObject({ code: 'EISDIR' });
      expect(descriptorsIn(folder)).toBe(1);
    }
    expect(descriptorsIn(folder)).toBe(0);
  });
});
