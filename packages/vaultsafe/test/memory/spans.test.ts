import fc from 'fast-check';
import { Allocator, SpanReader, SpanWriter, struct, u16, u32, u8 } from 'vaultsafe/memory';
import { expect, test } from 'vitest';

const kinds = [
  ['u8', 'UInt8', 1, 200],
  ['i8', 'Int8', 1, -100],
  ['u16', 'UInt16', 2, 0xfe01],
  ['i16', 'Int16', 2, -300],
  ['u32', 'UInt32', 4, 0xfedc_ba98],
  ['i32', 'Int32', 4, -123_456],
  ['u64', 'BigUInt64', 8, 2n ** 63n + 5n],
  ['i64', 'BigInt64', 8, -(2n ** 40n)],
  ['f32', 'Float', 4, 1.5],
  ['f64', 'Double', 8, Math.PI],
] as const;

test.each(kinds)('%s agrees with Buffer in both orders, in sequence and at an offset', (kind, peer, size, value) => {
  for (const [byteOrder, other, suffix] of [
    ['little', 'big', 'LE'],
    ['big', 'little', 'BE'],
  ] as const) {
    const expected = Buffer.alloc(1 + 3 * size);
    const write = `write${peer}${size > 1 ? suffix : ''}` as 'writeUInt8';
    for (const index of [0, 1, 2]) expected[write](value as never, 1 + index * size);

    const actual = Buffer.alloc(expected.length + 3).subarray(3);
    const writer = new SpanWriter(actual, { byteOrder });
    writer.advance(1);
    writer[kind](value as never);
    writer[`${kind}At`](1 + size, value as never);
    new SpanWriter(actual, { byteOrder: other })[`${kind}At`](1 + 2 * size, value as never, byteOrder);
    expect(actual).toEqual(expected);
    expect(writer.position).toBe(1 + size);

    const reader = new SpanReader(actual, { byteOrder });
    reader.advance(1);
    expect([reader[kind](), reader[kind](), reader[`${kind}At`](1), reader[kind]()]).toEqual([
      value,
      value,
      value,
      value,
    ]);
    expect(new SpanReader(actual, { byteOrder: other })[`${kind}At`](1, byteOrder)).toBe(value);
    expect(() => reader[kind]()).toThrow(RangeError);
    expect(reader.position).toBe(actual.length);
  }
});

test('strings and records come back as written, over shared memory too', () => {
  const Pair = struct({ a: u8, b: u16 });
  const text = fc.string({ unit: 'binary', maxLength: 50 });
  fc.assert(
    fc.property(text, text, fc.constantFrom('little', 'big'), (first, second, byteOrder) => {
      const zeroless = `\ufeff${second.replaceAll('\0', '')}`;
      const writer = new SpanWriter(new SharedArrayBuffer(1024), { byteOrder });
      writer.string(first);
      writer.cString(zeroless);
      writer.string(second, u8);
      writer.write(Pair, { a: 1, b: 2 });
      const reader = new SpanReader(writer.written, { byteOrder });
      expect([reader.string(), reader.cString(), reader.string(u8), reader.read(Pair)]).toEqual([
        first,
        zeroless,
        second,
        { a: 1, b: 2 },
      ]);
      expect(reader.tryRead(u8)).toBeUndefined();
    }),
    { seed: 1 },
  );
});

test("a prefix counts bytes, in the span's order", () => {
  const writer = new SpanWriter(new ArrayBuffer(8), { byteOrder: 'big' });
  writer.string('é', u16);
  writer.cString('a');
  expect([...writer.written]).toEqual([0, 2, 0xc3, 0xa9, 97, 0]);
});

test('a write that does not fit changes nothing', () => {
  const bytes = new Uint8Array(303);
  const writer = new SpanWriter(bytes);
  expect(() => {
    writer.string('x'.repeat(256), u8);
  }).toThrow(/length must be an integer from 0 to 255/);
  writer.advance(300);
  for (const write of [
    () => {
      writer.u32(1);
    },
    () => {
      writer.u8(256);
    },
    () => {
      writer.u16At(302, 1);
    },
    () => {
      writer.u8At(-1, 1);
    },
    () => {
      writer.u8At(0.5, 1);
    },
    () => {
      writer.bytes(new Uint8Array(4).fill(1));
    },
    () => {
      writer.string('abc', u8);
    },
    () => {
      writer.cString('abc');
    },
    () => {
      writer.cString('a\0');
    },
    () => {
      writer.string('\ud800', u8);
    },
    () => {
      writer.write(struct({ a: u8, b: u8 }), { a: 1, b: -1 });
    },
    () => writer.slide(4),
    () => {
      writer.advance(-1);
    },
    () => {
      writer.rewind(301);
    },
  ])
    expect(write).toThrow(RangeError);
  expect([
    writer.tryWrite(u32, 1),
    writer.tryBytes(new Uint8Array(4)),
    writer.tryString('a'),
    writer.tryCString('abc'),
  ]).not.toContain(true);
  expect(writer.position).toBe(300);
  expect(bytes.some(Boolean)).toBe(false);
  expect([writer.tryWrite(u8, 1), writer.tryBytes(Uint8Array.of(2)), writer.tryCString('')]).not.toContain(false);
  expect(writer.remaining).toBe(0);
});

test('a writer slides, rewinds and resets over the same bytes', () => {
  const writer = new SpanWriter(new ArrayBuffer(6));
  writer.slide(2).set([1, 2]);
  writer.free.set([3, 4]);
  writer.advance(2);
  writer.rewind(1);
  expect([[...writer.written], [...writer.free]]).toEqual([
    [1, 2, 3],
    [4, 0, 0],
  ]);
  writer.reset();
  expect([writer.position, writer.remaining, writer.capacity]).toEqual([0, 6, 6]);
});

test("a reader's slide shares, and its bytes copies", () => {
  const source = Buffer.from([1, 2, 3]);
  const reader = new SpanReader(source);
  const shared = reader.slide(2);
  reader.rewind(2);
  const copied = reader.bytes(2);
  source[0] = 9;
  expect([shared[0], copied[0], reader.remaining]).toEqual([9, 1, 1]);
  reader.reset();
  expect(reader.u8()).toBe(9);
});

test('a read of cut or malformed bytes throws and does not move', () => {
  const reader = new SpanReader(Uint8Array.of(1, 0xff, 0xff, 0xff));
  expect(() => reader.string()).toThrow(RangeError);
  expect(() => reader.string(u8)).toThrow(TypeError);
  expect(() => reader.cString()).toThrow(/No zero byte/);
  expect(() => reader.u16('BE' as never)).toThrow(/byteOrder/);
  for (const offset of [NaN, -1, 0.5, 4]) expect(() => reader.u8At(offset)).toThrow(RangeError);
  expect(reader.position).toBe(0);
});

test('what is lent of a Buffer is a plain Uint8Array, whose slice is a copy', () => {
  const memory = Buffer.alloc(16, 1);
  const writer = new SpanWriter(memory);
  using block = new Allocator(memory).rent(4);
  const lent = [writer.slide(4), writer.written, writer.free, new SpanReader(memory).slide(4), block.bytes];
  const copies = lent.map((bytes) => bytes.slice());
  memory.fill(2);
  expect([lent.map(([first]) => first), copies.map(([first]) => first)]).toEqual([
    lent.map(() => 2),
    lent.map(() => 1),
  ]);
});

test('bytes that a shrunken buffer has lost are refused, not cut short', () => {
  const buffer = Reflect.construct(ArrayBuffer, [16, { maxByteLength: 16 }]) as ArrayBuffer & {
    resize(size: number): void;
  };
  const [reader, writer, heap] = [new SpanReader(buffer), new SpanWriter(buffer), new Allocator(buffer)];
  buffer.resize(2);
  const calls = [
    () => reader.bytes(4),
    () => reader.slide(4),
    () => writer.slide(4),
    () => writer.free,
    () => heap.rent(4).bytes,
  ];
  for (const call of calls) expect(call).toThrow(/memory of this view is gone/);
  expect([reader.position, writer.position]).toEqual([0, 0]);
});

test('a bare value in place of options is refused', () => {
  for (const Class of [SpanReader, SpanWriter, Allocator]) {
    expect(() => new Class(new ArrayBuffer(8), 'big' as never)).toThrow('options must be an object, not "big"');
  }
});
