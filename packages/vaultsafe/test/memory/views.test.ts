import { array, f32, f64, i16, i32, i8, snapshot, struct, u16, u32, u8, type Layout } from 'vaultsafe/memory';
import { describe, expect, test } from 'vitest';

/** Each way to one number takes a different path inside, so each is held to the same behaviour. */
const routes: Record<string, (number: Layout<number>, bytes: Uint8Array, readonly: boolean) => { n: number }> = {
  "a layout's first view": (n, bytes, readonly) => struct({ pad: n, n }).view(bytes, 0, { readonly }),
  'a later view'(n, bytes, readonly) {
    const layout = struct({ pad: n, n });
    layout.view(new ArrayBuffer(16), 0, { readonly });
    return layout.view(bytes, 0, { readonly });
  },
  'a nested struct': (n, bytes, readonly) =>
    struct({ pad: n, inner: struct({ n }) }).view(bytes, 0, { readonly }).inner,
  'a record': (n, bytes, readonly) => struct({ n }).viewArray(bytes, 0, { readonly }).get(1),
  'a struct in a record': (n, bytes, readonly) =>
    struct({ inner: struct({ n }) })
      .viewArray(bytes, 0, { readonly })
      .get(1).inner,
  'an element'(n, bytes, readonly) {
    const view = array(n, 2).view(bytes, 0, { readonly });
    return {
      get n() {
        return view.get(1);
      },
      set n(value) {
        view.set(1, value);
      },
    };
  },
};

const numbers = [
  [u8, 255],
  [i8, -128],
  [u16, 65535],
  [i16, -32768],
  [u32, 2 ** 32 - 1],
  [i32, -(2 ** 31)],
  [f32, -1.5],
  [f64, Math.E],
] as const;

describe.each(Object.entries(routes))('%s', (_, route) => {
  test.each([0, 1])('at offset %i reads, writes and refuses as the layout does', (offset) => {
    for (const [number, value] of numbers) {
      for (const layout of [number, number.withByteOrder('big')]) {
        const buffer = new ArrayBuffer(24);
        const bytes = new Uint8Array(buffer, offset);
        const expected = new Uint8Array(bytes.length);
        layout.write(expected, value, layout.size);
        const [view, reader] = [route(layout, bytes, false), route(layout, bytes, true)];

        view.n = value;
        if (Number.isInteger(value)) expect(() => (view.n = value + Math.sign(value))).toThrow(RangeError);
        expect(() => (view.n = '1' as never)).toThrow(TypeError);
        expect(() => (reader.n = 1)).toThrow(/read-only/);
        expect([view.n, reader.n, bytes]).toEqual([value, value, expected]);

        structuredClone(buffer, { transfer: [buffer] });
        expect(() => view.n).toThrow(TypeError);
        expect(() => (view.n = 1)).toThrow(TypeError);
      }
    }
  });
});

test('packed records of an odd size lie back to back', () => {
  const bytes = new Uint8Array(10);
  const records = struct({ word: u32, byte: u8 }, { packed: true }).viewArray(bytes);
  Object.assign(records.get(1), { word: 0x04030201, byte: 5 });
  expect([...bytes]).toEqual([0, 0, 0, 0, 0, 1, 2, 3, 4, 5]);
});

test.each([-1, 2, 0.5, NaN, 'length'])('an array of records refuses index %s', (index) => {
  const records = struct({ a: u32, b: u32 }).viewArray(new ArrayBuffer(64), 8, { length: 2 });
  expect(() => records.get(index as number)).toThrow(RangeError);
});

test('cloning an array or a record points to snapshot, and shares no memory', () => {
  const records = struct({ n: u32 }).viewArray(new SharedArrayBuffer(8));
  for (const view of [records, records.get(0)]) expect(() => structuredClone(view)).toThrow(/snapshot\(view\)/);
  expect(snapshot(records.get(0))).toEqual({ n: 0 });
});
