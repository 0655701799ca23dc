import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import fc from 'fast-check';
import { SharedArena, SpanReader } from 'vaultsafe/memory';
import { expect, test } from 'vitest';

function read(arena: SharedArena, offset: number) {
  using entry = arena.open(offset);
  return [...entry.bytes];
}

test('an entry is published when its room is disposed, and the rest of the room is free again', () => {
  const arena = SharedArena.create(256);
  const room = arena.reserve(200, { byteOrder: 'big' });
  room.u16(258);
  expect(() => arena.open(room.offset)).toThrow(/No entry is published/);
  expect(arena.tryReserve(200)).toBeUndefined();
  room[Symbol.dispose]();
  const next = arena.append(new Uint8Array(232));
  room[Symbol.dispose]();
  expect(read(SharedArena.attach(arena.handle), room.offset)).toEqual([1, 2]);
  expect([...arena.offsets()]).toEqual([room.offset, next]);
  for (const use of [
    () => {
      room.u8At(0, 1);
    },
    () => room.written,
    () => {
      room.reset();
    },
  ])
    expect(use).toThrow(/given back/);
  expect(() => arena.reserve(1)).toThrow(RangeError);
});

test('a room with nothing written, or a refused request, leaves nothing', () => {
  const arena = SharedArena.create(256);
  {
    using room = arena.reserve(248);
    room.u8(1);
    room.reset();
  }
  expect(() => arena.reserve(8, { byteOrder: 'BE' as never })).toThrow(/byteOrder/);
  expect(() => arena.reserve(8, { within: [9, 1] })).toThrow(/within/);
  expect(() => arena.reserve(8, { near: NaN })).toThrow(/near/);
  expect(arena.tryReserve(2 ** 40)).toBeUndefined();
  expect([...arena.offsets()]).toEqual([]);
  expect(arena.append(new Uint8Array(248))).toBe(8);
  for (const offset of [0, 9, 16, 256, NaN]) expect(() => arena.open(offset)).toThrow(RangeError);
});

test('room lies within the range and nearest the offset, whenever there is any', () => {
  const request = fc.record({
    size: fc.oneof(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 600 })),
    within: fc.option(
      fc.tuple(fc.nat(2100), fc.nat(900)).map(([start, size]) => [start, start + size] as const),
      { nil: undefined, freq: 2 },
    ),
    near: fc.option(fc.nat(2200), { nil: undefined, freq: 2 }),
  });
  fc.assert(
    fc.property(fc.array(request, { maxLength: 40, size: 'max' }), (requests) => {
      const arena = SharedArena.create(2048);
      const used = new Uint8Array(2048);
      for (const { size, within, near } of requests) {
        const [start, end] = within ?? [0, 2048];
        const possible = Array.from({ length: 255 }, (_, index) => 8 + index * 8).filter(
          (at) => at >= start && at + size <= Math.min(end, 2048) && !used.subarray(at - 8, at + size).includes(1),
        );
        using room = arena.tryReserve(size, { within, near });
        expect(room !== undefined).toBe(possible.length > 0);
        if (!room) continue;
        expect(possible).toContain(room.offset);
        if (near !== undefined)
          expect(Math.abs(room.offset - near)).toBe(Math.min(...possible.map((at) => Math.abs(at - near))));
        room.advance(size);
        used.fill(1, room.offset - 8, room.offset + size);
      }
    }),
    { seed: 1 },
  );
});

test('attach refuses memory that is something else', () => {
  expect(() => SharedArena.attach(new Uint8Array(1024).fill(1))).toThrow(/neither zeroed nor an arena/);
  expect(() => SharedArena.attach(new ArrayBuffer(8))).toThrow(/needs from/);
  expect(SharedArena.attach(new Uint8Array(1024).subarray(8)).capacity).toBe(768);
});

test('four workers append at once, and every entry is there once and whole', async () => {
  const [workers, count] = [4, 20_000];
  const arena = SharedArena.create(2 ** 24);
  const arrived = new Int32Array(new SharedArrayBuffer(4));
  await Promise.all(
    Array.from({ length: workers }, (_, id) =>
      once(
        new Worker(new URL('arena-appender.js', import.meta.url), {
          workerData: { handle: arena.handle, arrived, workers, id, count },
        }),
        'exit',
      ),
    ),
  );
  const seen = new Set<number>();
  let whole = 0;
  for (const offset of arena.offsets()) {
    using entry = arena.open(offset);
    const reader = new SpanReader(entry.bytes);
    const serial = reader.u32();
    seen.add(serial);
    if (reader.remaining === serial % 97 && reader.slide(reader.remaining).every((byte) => byte === serial % 256))
      whole++;
  }
  expect([seen.size, whole]).toEqual([workers * count, workers * count]);
});
