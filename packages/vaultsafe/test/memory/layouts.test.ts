import { inspect } from 'node:util';
import {
  array,
  assign,
  bool,
  enumeration,
  f32,
  f64,
  i16,
  i32,
  i64,
  i8,
  snapshot,
  stamp,
  struct,
  u16,
  u32,
  u64,
  u8,
  type Layout,
  type ValueOf,
} from 'vaultsafe/memory';
import { describe, expect, expectTypeOf, test } from 'vitest';

const Point = struct({ x: i16, y: i16 });
const Shape = struct({ id: u8, origin: Point, corners: array(Point, 2), area: f64 });
const shape = {
  id: 7,
  origin: { x: -1, y: 2 },
  corners: [
    { x: 3, y: 4 },
    { x: 5, y: 6 },
  ],
  area: 0.5,
};

describe('scalars', () => {
  test.each<[Layout, number | bigint, number | bigint]>([
    [u8, 0, 255],
    [i8, -128, 127],
    [u16, 0, 65535],
    [i16, -32768, 32767],
    [u32, 0, 2 ** 32 - 1],
    [i32, -(2 ** 31), 2 ** 31 - 1],
    [u64, 0n, 2n ** 64n - 1n],
    [i64, -(2n ** 63n), 2n ** 63n - 1n],
  ])('%s holds its whole range and refuses the rest', (layout, min, max) => {
    const outside = typeof min === 'bigint' ? [min - 1n, BigInt(max) + 1n] : [min - 1, Number(max) + 1, 0.5, NaN];
    for (const byteOrder of ['little', 'big'] as const) {
      for (const offset of [0, 1]) {
        const view = struct({ n: layout }, { byteOrder }).view(new ArrayBuffer(16), offset);
        for (const value of [min, max]) {
          view.n = value;
          expect(view.n).toBe(value);
        }
        for (const value of outside) expect(() => (view.n = value)).toThrow(RangeError);
        for (const value of ['1', null, typeof min === 'bigint' ? 1 : 1n])
          expect(() => (view.n = value)).toThrow(/Field "n" must be/);
        expect(view.n).toBe(max);
      }
    }
  });

  test('floats round, and booleans take only booleans', () => {
    const view = struct({ single: f32, double: f64, flag: bool }).view(new ArrayBuffer(24));
    Object.assign(view, { single: 0.1, double: NaN, flag: true });
    expect({ ...view }).toEqual({ single: Math.fround(0.1), double: NaN, flag: true });
    expect(() => (view.flag = 1 as never)).toThrow(TypeError);
    expect(() => (view.double = '1' as never)).toThrow(TypeError);
  });

  test('an enumeration of names starts as the first, and refuses strangers', () => {
    const bytes = new Uint8Array(1);
    const view = struct({ phase: enumeration(['idle', 'busy']) }).view(bytes);
    expectTypeOf(view.phase).toEqualTypeOf<'idle' | 'busy'>();
    expect(view.phase).toBe('idle');
    view.phase = 'busy';
    expect(() => (view.phase = 'gone' as never)).toThrow('Field "phase" must be one of "idle", "busy", not "gone"');
    expect(bytes[0]).toBe(1);
    bytes[0] = 9;
    expect(() => view.phase).toThrow(/holds 9/);
    expect(() => enumeration(['a', 'a'])).toThrow(/twice/);
    expect(() => enumeration([])).toThrow(/empty/);
  });

  test('a TypeScript enum is stored by number, or with strings by position', () => {
    enum Status {
      Ok = 200,
      Missing = 404,
    }
    enum Colour {
      Red = 'red',
      Blue = 'blue',
    }
    const Reply = struct({ status: enumeration(Status, u16), colour: enumeration(Colour) }, { byteOrder: 'big' });
    const bytes = new Uint8Array(4);
    Reply.write(bytes, { status: Status.Missing, colour: Colour.Blue });
    expect([...bytes]).toEqual([1, 148, 1, 0]);
    expect(Reply.read(bytes)).toEqual({ status: 404, colour: 'blue' });
    expect(enumeration(Status).size).toBe(4);
    expect(() => enumeration(Status, u8)).toThrow(/code of 404/);
  });

  test('a stamp keeps every nanosecond, and refuses a year that 64 bits do not reach', () => {
    class Moment {
      constructor(readonly epochNanoseconds: bigint) {}
      static fromEpochNanoseconds(nanoseconds: bigint) {
        return new Moment(nanoseconds);
      }
    }
    const view = struct({ at: stamp(Moment) }).view(new ArrayBuffer(8));
    view.at = new Moment(1_700_000_000_123_456_789n);
    expect(() => (view.at = new Moment(2n ** 63n))).toThrow(/2262/);
    expect(() => (view.at = new Date() as never)).toThrow(TypeError);
    expect(view.at).toStrictEqual(new Moment(1_700_000_000_123_456_789n));
  });
});

describe('struct', () => {
  test('pads as C does, unless packed', () => {
    const fields = { a: u8, b: u32, c: u16, d: f64, e: u8 };
    expect(struct(fields)).toMatchObject({ size: 32, alignment: 8, offsets: { a: 0, b: 4, c: 8, d: 16, e: 24 } });
    expect(struct(fields, { packed: true })).toMatchObject({ size: 16, alignment: 1, offsets: { b: 1, d: 7, e: 15 } });
    expect(Shape).toMatchObject({ size: 24, offsets: { origin: 2, corners: 6, area: 16 } });
  });

  test('byte order reaches every part that has none of its own', () => {
    const Header = struct(
      { a: u16, inner: struct({ b: array(u16, 1) }), c: u16.withByteOrder('little') },
      { byteOrder: 'big' },
    );
    const bytes = new Uint8Array(6);
    Header.write(bytes, { a: 0x0102, inner: { b: [0x0304] }, c: 0x0506 });
    expect([...bytes]).toEqual([1, 2, 3, 4, 6, 5]);
    expect(Header.view(bytes).inner.b.get(0)).toBe(0x0304);
  });

  test.each([
    ['an ArrayBuffer', () => new ArrayBuffer(64)],
    ['a SharedArrayBuffer', () => new SharedArrayBuffer(64)],
    ['part of a Buffer', () => Buffer.alloc(80).subarray(5)],
    ['a Float64Array', () => new Float64Array(9).subarray(1)],
    ['a DataView', () => new DataView(new ArrayBuffer(80), 8)],
  ])('views %s at an offset', (_, make) => {
    for (const offset of [3, 8]) {
      const memory = make();
      const view = Shape.view(memory, offset);
      Shape.write(memory, shape, offset);
      expect(snapshot(view)).toEqual(shape);
      view.corners.get(1).y = 60;
      view.origin = view.corners.get(1);
      view.area++;
      expect(Shape.read(memory, offset)).toMatchObject({ origin: { x: 5, y: 60 }, area: 1.5 });
    }
  });

  test('a write that does not fit changes nothing', () => {
    const bytes = new Uint8Array(Shape.size);
    const view = Shape.view(bytes);
    assign(view, shape);
    const before = bytes.slice();
    expect(() => {
      assign(view, { ...shape, id: 1, corners: [{ x: 0, y: 0 }] });
    }).toThrow(/"corners" must have 2 elements/);
    expect(() => (view.origin = { x: 0, y: 1e6 })).toThrow(RangeError);
    expect(() => {
      Shape.write(bytes, { ...shape, id: 1 }, 1);
    }).toThrow('24 bytes at offset 1 do not fit in 24 bytes');
    expect(() => {
      Shape.write(bytes, { id: 1 } as never);
    }).toThrow('Field "origin" must be an object, not undefined');
    expect(bytes).toEqual(before);
  });

  test('a value may be a view of the bytes that it replaces', () => {
    const view = array(Point, 2).view(new Int16Array([1, 2, 3, 4]));
    assign(view, [view.get(1), view.get(0)]);
    expect(view.toArray()).toEqual([
      { x: 3, y: 4 },
      { x: 1, y: 2 },
    ]);
  });

  test('a read-only view refuses a write at any depth', () => {
    const bytes = new Uint8Array(Shape.size);
    const view = Shape.view(bytes, 0, { readonly: true });
    const one = { x: 1, y: 1 };
    for (const write of [
      () => view.id++,
      () => view.origin.x++,
      () => (view.origin = one),
      () => view.corners.get(0).x++,
      () => {
        view.corners.set(0, one);
      },
      () => {
        view.corners.fill(one);
      },
      () => {
        assign(view, shape);
      },
    ])
      expect(write).toThrow(/read-only/);
    expect(bytes.every((byte) => byte === 0)).toBe(true);
  });

  test('a view spreads, clones, prints and stringifies as its value', () => {
    const view = struct({ id: u8, origin: Point }).view(new Int16Array([0, 2, 3]));
    const value = { id: 0, origin: { x: 2, y: 3 } };
    expect({ ...view.origin }).toEqual(value.origin);
    expect(structuredClone(view)).toEqual(value);
    expect(JSON.stringify(view)).toBe(JSON.stringify(value));
    expect(inspect(view)).toBe(inspect(value));
  });

  test.each(['"]; throw 1; //', '__proto__', 'constructor', 'toJSON', 'length', ''])(
    'a field may be named %j',
    (name) => {
      const Odd = struct({ [name]: u8 });
      const bytes = new Uint8Array(1);
      Odd.view(bytes)[name] = 4;
      Odd.viewArray(bytes).get(0)[name]!++;
      expect(Object.entries(Odd.read(bytes))).toEqual([[name, 5]]);
    },
  );

  test('refuses a bad definition or place by name', () => {
    expect(() => struct({ b: u8, 1: u8 })).toThrow(/order written/);
    expect(() => struct({ '@data': u8 })).toThrow(/cannot be named/);
    expect(() => struct({})).toThrow(/must have a field/);
    expect(() => struct({ a: 4 as never })).toThrow(/Field "a" must be a layout/);
    expect(() => struct({ a: u8 }, { byteOrder: 'BE' as never })).toThrow(/byteOrder/);
    expect(() => array(f64, 2 ** 30)).toThrow(/size/);
    expect(() => Point.view([1] as never)).toThrow(TypeError);
    expect(() => Point.view(new ArrayBuffer(8), -1)).toThrow(/offset/);
    expect(() => u8.view(new ArrayBuffer(8))).toThrow(/scalar/);
  });

  test('prints the same only for the same format', () => {
    const layouts = [
      struct({ a: u8, b: u32 }),
      struct({ a: u8, c: u32 }),
      struct({ a: u8, b: i32 }),
      struct({ b: u32, a: u8 }),
      struct({ a: u8, b: u32 }, { packed: true }),
      struct({ a: u8, b: u32 }, { byteOrder: 'big' }),
      struct({ a: enumeration(['x', 'y']), b: u32 }),
      struct({ a: enumeration(['y', 'x']), b: u32 }),
    ];
    expect(new Set(layouts.map(String)).size).toBe(layouts.length);
    expect(String(struct({ a: u8, b: u32 }))).toBe(String(layouts[0]));
  });

  test('infers its types', () => {
    expectTypeOf<ValueOf<typeof Point>>().toEqualTypeOf<{ readonly x: number; readonly y: number }>();
    const view = struct({ big: u64, shape: Shape }).view(new ArrayBuffer(32));
    expectTypeOf(view.big).toEqualTypeOf<bigint>();
    expectTypeOf(snapshot(view.shape)).toEqualTypeOf<ValueOf<typeof Shape>>();
    expect(view.big).toBe(0n);
  });
});

describe('arrays of records', () => {
  test('take as many whole records as fit', () => {
    const memory = new Int16Array([9, 1, 2, 3, 4, 5, 6, 9]);
    const points = Point.viewArray(memory, 2);
    expect([...points].map(({ x }) => x)).toEqual([1, 3, 5]);
    points.fill({ x: 7, y: 8 });
    points.set(1, { x: 0, y: 0 });
    expect([...memory]).toEqual([9, 7, 8, 0, 0, 7, 8, 9]);
    expect(Point.viewArray(memory, 16).toArray()).toEqual([]);
    expect(() => Point.viewArray(memory, 2, { length: 4 })).toThrow(RangeError);
  });

  test.each([-1, 2, 0.5, NaN])('refuse index %d', (index) => {
    const view = u8.viewArray(new ArrayBuffer(8), 2, { length: 2 });
    expect(() => view.get(index)).toThrow(RangeError);
    expect(() => {
      view.set(index, 1);
    }).toThrow(RangeError);
  });
});
