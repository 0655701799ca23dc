import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import fc from 'fast-check';
import { FileBufferingWriter } from 'vaultsafe/io';
import { BufferPool } from 'vaultsafe/memory';
import { describe, expect, it } from 'vitest';
import { contentOf, gate, pattern, same, scratchFolder, shortenTransfers } from './scratch.js';

const DATA = pattern(300_000);

async function filled(memoryThreshold: number) {
  const writer = new FileBufferingWriter({ memoryThreshold });
  await writer.write(DATA.subarray(0, 290_000));
  await writer.write(DATA.subarray(290_000));
  return writer;
}

describe('writing', () => {
  it.each([100, 300_000])('fails if its %d bytes are transferred while it waits', async (size) => {
    await using writer = new FileBufferingWriter({ memoryThreshold: 0 });
    const bytes = new Uint8Array(size);
    const written = writer.write(bytes);
    structuredClone(bytes.buffer, { transfer: [bytes.buffer] });
    await expect(written).rejects.toThrow(TypeError);
    expect(writer.length).toBe(0);
  });

  it('refuses a bare threshold in place of options', () => {
    expect(() => new FileBufferingWriter(4096 as never)).toThrow('options must be an object, not 4096');
  });

  it('stays in memory up to 32 768 bytes, and spills on the next', async () => {
    await using writer = new FileBufferingWriter();
    await writer.write(DATA.subarray(0, 32_768));
    await writer.flush();
    expect([writer.inMemory, writer.path]).toEqual([true, undefined]);
    await writer.write(DATA.subarray(32_768, 32_769));
    await writer.flush();
    expect([writer.inMemory, writer.length]).toEqual([false, 32_769]);
    expect(same(fs.readFileSync(writer.path!), DATA.subarray(0, 32_769))).toBe(true);
  });

  it('round-trips random operations over every threshold and buffer boundary', async () => {
    const nearEdges = fc.tuple(fc.constantFrom(256, 32_768, 65_536, 131_072, 262_144), fc.integer({ min: -2, max: 2 }));
    const size = fc.oneof(
      { arbitrary: fc.nat(40), weight: 2 },
      { arbitrary: nearEdges.map(([edge, by]) => edge + by), weight: 1 },
    );
    const kind = fc.constantFrom('write', 'write', 'writeSync', 'reserve', 'reserveSync', 'flush', 'clear');
    const options = fc.record({
      memoryThreshold: size,
      initialCapacity: size,
      pool: fc.constantFrom(undefined, new BufferPool()),
    });
    const property = fc.asyncProperty(
      options,
      fc.array(fc.tuple(kind, size), { maxLength: 12 }),
      fc.nat(),
      fc.nat(),
      async (settings, steps, a, b) => {
        await using writer = new FileBufferingWriter(settings);
        let parts: Uint8Array[] = [];
        for (const [index, [step, length]] of steps.entries()) {
          const bytes = DATA.subarray(index, index + length);
          if (step === 'clear') {
            writer.clear();
            parts = [];
          } else if (step === 'flush') {
            await writer.flush();
          } else if (step === 'reserve' || step === 'reserveSync') {
            using room = await writer[step](length + index);
            room.bytes.set(bytes);
            room.advance(length);
            parts.push(bytes);
          } else {
            await writer[step](bytes);
            parts.push(bytes);
          }
          if (writer.inMemory) expect(writer.length).toBeLessThanOrEqual(settings.memoryThreshold);
        }
        const expected = Buffer.concat(parts);
        expect(same(await contentOf(writer), expected)).toBe(true);
        const start = a % (expected.length + 1);
        const end = start + (b % (expected.length - start + 1));
        using range = writer.lendSync({ start, end });
        expect(same(range.bytes, expected.subarray(start, end))).toBe(true);
        const segments = [];
        for await (using segment of writer.segments({ start, end, chunkSize: 1 + ((end - start) >> 2) }))
          segments.push(segment.bytes.slice());
        expect(same(Buffer.concat(segments), range.bytes)).toBe(true);
      },
    );
    await fc.assert(property, { seed: 8, numRuns: 300 });
  });

  it('spills exactly when the threshold is passed, for every small threshold and split', async () => {
    for (let memoryThreshold = 0; memoryThreshold <= 8; memoryThreshold++) {
      for (let length = 0; length <= 10; length++) {
        for (let split = 0; split <= length; split++) {
          using writer = new FileBufferingWriter({ memoryThreshold });
          writer.writeSync(DATA.subarray(0, split));
          writer.writeSync(DATA.subarray(split, length));
          expect([writer.inMemory, await contentOf(writer)]).toEqual([
            length <= memoryThreshold,
            DATA.slice(0, length),
          ]);
        }
      }
    }
  });

  it('keeps the order of calls that were not awaited, and lets no synchronous one overtake', async () => {
    await using writer = new FileBufferingWriter({ memoryThreshold: 4 });
    const calls = [0, 3, 6, 9].map((at) => writer.write(DATA.subarray(at, at + 3)));
    const content = contentOf(writer);
    expect(() => {
      writer.writeSync(DATA);
    }).toThrow(/cannot overtake/);
    expect(() => {
      writer.clear();
    }).toThrow(/cannot overtake/);
    await Promise.all(calls);
    expect(await content).toEqual(DATA.slice(0, 12));
  });

  it('completes short writes and reads', async () => {
    shortenTransfers(7001);
    await using writer = await filled(10);
    writer.writeSync(DATA);
    using loan = writer.lendSync({ start: DATA.length });
    expect(same(loan.bytes, DATA)).toBe(true);
    expect(same(await contentOf(writer), Buffer.concat([DATA, DATA]))).toBe(true);
  });

  it('takes the bytes of any view', async () => {
    await using writer = new FileBufferingWriter({ initialCapacity: 64 });
    await writer.write(new Uint16Array([0x0101, 0x0202]).subarray(1));
    await writer.write(Uint8Array.of(3).buffer);
    expect(await contentOf(writer)).toEqual(Uint8Array.of(2, 2, 3));
    await expect(writer.write('text' as never)).rejects.toThrow(/bytes must be a Uint8Array/);
  });

  it.each([0, 1000])('refuses a write past maxBytes whole, with a threshold of %i', async (memoryThreshold) => {
    await using writer = new FileBufferingWriter({ memoryThreshold, maxBytes: 10 });
    await writer.write(DATA.subarray(0, 6));
    for (const refused of [writer.write(DATA.subarray(0, 5)), writer.write(DATA), writer.reserve(5)]) {
      await expect(refused).rejects.toMatchObject({ code: 'ERR_IO_TOO_LARGE', offset: 6 });
    }
    await writer.write(DATA.subarray(6, 10));
    expect(await contentOf(writer)).toEqual(DATA.slice(0, 10));
  });

  it('reserves zeroed room, and adds only what was advanced', async () => {
    await using writer = new FileBufferingWriter();
    await writer.write(DATA.subarray(0, 100));
    writer.clear();
    {
      using abandoned = await writer.reserve(4);
      abandoned.bytes.fill(9);
    }
    using room = await writer.reserve(8);
    expect(() => {
      room.advance(9);
    }).toThrow(RangeError);
    await expect(writer.lend()).rejects.toThrow(/a reservation open/);
    room.advance(3);
    expect(() => {
      room.advance(1);
    }).toThrow(/loan has ended/);
    expect(await contentOf(writer)).toEqual(new Uint8Array(3));
  });

  it.each([{ memoryThreshold: -1 }, { initialCapacity: 0.5 }, { maxBytes: NaN }, { tempDir: 1 }, { pool: {} }])(
    'names the bad option in %j',
    (options) => {
      expect(() => new FileBufferingWriter(options as never)).toThrow(Object.keys(options)[0]);
    },
  );

  it('lets calls made before its disposal finish, and refuses later ones', async () => {
    const writer = new FileBufferingWriter();
    const earlier = writer.write(DATA);
    const disposal = writer[Symbol.asyncDispose]();
    await expect(writer.write(DATA.subarray(0, 0))).rejects.toMatchObject({ code: 'ERR_IO_DISPOSED' });
    await Promise.all([earlier, disposal, writer[Symbol.asyncDispose]()]);
    expect(() => writer.lendSync()).toThrow(/disposed/);
  });

  it('gives its buffer back to the pool, but not while a loan of it lasts', async () => {
    const pool = new BufferPool();
    const writer = new FileBufferingWriter({ pool, initialCapacity: 1024 });
    await writer.write(DATA.subarray(0, 10));
    {
      using loan = await writer.lend();
      await writer[Symbol.asyncDispose]();
      expect([pool.idleBytes, loan.bytes]).toEqual([0, DATA.slice(0, 10)]);
    }
    expect(pool.idleBytes).toBe(1024);
  });
});

describe.each([
  ['in memory', 1_000_000],
  ['in a file and a buffer', 100],
])('content %s', (_, threshold) => {
  it('cannot be written or cleared until every loan has ended', async () => {
    await using writer = await filled(threshold);
    const loans = [await writer.lend(), writer.lendSync({ start: 299_999 })];
    for (const loan of loans) {
      await expect(writer.write(DATA.subarray(0, 1))).rejects.toMatchObject({ code: 'ERR_IO_ON_LOAN' });
      expect(() => {
        writer.writeSync(DATA.subarray(0, 1));
      }).toThrow(/loan/);
      expect(() => writer.reserveSync(1)).toThrow(/loan/);
      expect(() => {
        writer.clear();
      }).toThrow(/loan/);
      await writer.flush({ toDisk: true });
      expect(same(loan.bytes, DATA.subarray(loan.offset))).toBe(true);
      loan[Symbol.dispose]();
      loan[Symbol.dispose]();
      expect(() => loan.bytes).toThrow(/loan has ended/);
    }
    writer.clear();
    expect([writer.length, writer.inMemory]).toEqual([0, true]);
  });

  it('is on loan throughout a loop over segments, each of which ends by the next', async () => {
    await using writer = await filled(threshold);
    const seen = [];
    for await (const segment of writer.segments()) {
      expect(() => {
        writer.clear();
      }).toThrow(/loan/);
      if (seen.push(segment) === 2) break;
    }
    expect(seen.map(({ offset }) => offset)).toEqual([0, 65_536]);
    for (const segment of seen) expect(() => segment.bytes).toThrow(/loan has ended/);
    writer.clear();
  });

  it('stays lendable after a bad range or an abort', async () => {
    await using writer = await filled(threshold);
    const signal = AbortSignal.abort(new Error('stop'));
    await expect(writer.lend({ end: 300_001 })).rejects.toThrow(/end must be an integer from 0 to 300000/);
    await expect(writer.lendStream({ start: 5, end: 4 })).rejects.toThrow(/start/);
    await expect(writer.lendStream({ chunkSize: 0 })).rejects.toThrow(/chunkSize/);
    await expect(writer.lendStream({ signal })).rejects.toThrow('stop');
    await expect(writer.segments({ signal }).next()).rejects.toThrow('stop');
    writer.clear();
  });

  it('is lent as a Node or web stream, until that ends or the scope does', async () => {
    await using writer = await filled(threshold);
    let unread;
    {
      await using content = await writer.lendStream();
      unread = content.toNodeStream();
      expect(() => {
        writer.clear();
      }).toThrow(/loan/);
    }
    await expect(buffer(unread)).rejects.toThrow(/Premature close/);
    await using node = await writer.lendStream({ start: 7 });
    await using web = await writer.lendStream();
    const [fromNode, fromWeb] = await Promise.all([buffer(node.toNodeStream()), buffer(web.toWebStream())]);
    expect([node.length, same(fromNode, DATA.subarray(7)), same(fromWeb, DATA)]).toEqual([299_993, true, true]);
    writer.clear();
  });

  it('is copied to a byte array, another writer, and streams that keep their chunks', async () => {
    await using writer = await filled(threshold);
    await using other = new FileBufferingWriter();
    const array = new Uint8Array(DATA.length);
    const node = new PassThrough();
    const web = new TransformStream<Uint8Array, Uint8Array>();
    const read = Promise.all([buffer(node), buffer(web.readable)]);
    for (const destination of [array, other, node, web.writable])
      expect(await writer.copyTo(destination)).toBe(DATA.length);
    expect(node.listenerCount('finish')).toBeLessThanOrEqual(1);
    node.end();
    await web.writable.close();
    for (const copy of [array, await contentOf(other), ...(await read)]) expect(same(copy, DATA)).toBe(true);
  });
});

describe('copying', () => {
  it('refuses a short array untouched, itself, and what is no destination', async () => {
    await using writer = await filled(0);
    const short = new Uint8Array(5);
    await expect(writer.copyTo(short)).rejects.toThrow('300000 bytes do not fit in a destination of 5');
    expect(short).toEqual(new Uint8Array(5));
    await expect(writer.copyTo(writer)).rejects.toMatchObject({ code: 'ERR_IO_ON_LOAN' });
    await expect(writer.copyTo('out.bin' as never)).rejects.toThrow(/destination must be/);
  });

  it("gives a destination's error, and ends its loan", async () => {
    await using writer = await filled(0);
    const missing = fs.createWriteStream(join(scratchFolder(), 'missing', 'file'));
    await expect(writer.copyTo(missing)).rejects.toMatchObject({ code: 'ENOENT' });
    const web = new WritableStream({ write: () => Promise.reject(new Error('broken')) });
    await expect(writer.copyTo(web)).rejects.toThrow('broken');
    const ended = new PassThrough().end();
    await once(ended, 'finish');
    await expect(writer.copyTo(ended)).rejects.toThrow(/end/);
    writer.clear();
  });

  it.each(['abort', 'destroy'])('waits for a stalled destination until %s is called', async (how) => {
    await using writer = await filled(0);
    const stalled = gate();
    const stream = new Writable({ write: stalled.open });
    const controller = new AbortController();
    const copy = writer.copyTo(stream, { signal: controller.signal });
    await stalled.opened;
    expect(stream.writableLength).toBe(65_536);
    if (how === 'abort') controller.abort();
    else stream.destroy();
    await expect(copy).rejects.toThrow(how === 'abort' ? /aborted/ : /Premature close/);
    writer.clear();
  });

  it('is piped into, and stays open', async () => {
    await using writer = new FileBufferingWriter({ maxBytes: 2 * DATA.length });
    await pipeline(Readable.from([DATA]), writer.asSink().toNodeStream());
    await new Blob([DATA]).stream().pipeTo(writer.asSink().toWebStream());
    await expect(pipeline(Readable.from([DATA]), writer.asSink().toNodeStream())).rejects.toThrow(/maxBytes/);
    expect(same(await contentOf(writer), Buffer.concat([DATA, DATA]))).toBe(true);
  });
});
