import v8 from 'node:v8';
import fc from 'fast-check';
import {
  array,
  assign,
  circularBuffer,
  f64,
  i8,
  list,
  slot,
  snapshot,
  struct,
  text,
  u64,
  u8,
  type Layout,
} from 'vaultsafe/memory';
import { describe, expect, test } from 'vitest';

const byteOrder = fc.constantFrom('little' as const, 'big' as const);

/** A view between guard bytes, at an odd offset, so that a write out of its bounds shows. */
function fenced<Value, Live>(layout: Layout<Value, Live>) {
  const bytes = new Uint8Array(new SharedArrayBuffer(layout.size + 2));
  bytes[0] = bytes[layout.size + 1] = 0xaa;
  const intact = () => bytes[0] === 0xaa && bytes[layout.size + 1] === 0xaa;
  return { view: layout.view(bytes, 1), reader: layout.view(bytes, 1, { readonly: true }), bytes, intact };
}

/** Runs the action if it is allowed, and otherwise expects it to be refused. Tells which. */
function attempt(allowed: boolean, action: () => unknown) {
  if (allowed) action();
  else expect(action).toThrow(RangeError);
  return allowed;
}

describe('list', () => {
  test('behaves as a bounded array', () => {
    const Item = struct({ key: i8, weight: f64 });
    const step = fc.tuple(
      fc.nat(7),
      fc.integer({ min: -1, max: 6 }),
      fc.record({ key: fc.integer({ min: -2, max: 2 }), weight: fc.nat(1) }),
    );
    fc.assert(
      fc.property(byteOrder, fc.array(step, { maxLength: 60, size: 'max' }), (order, steps) => {
        const { view, intact } = fenced(list(Item, 5).withByteOrder(order));
        const model: { key: number; weight: number }[] = [];
        for (const [kind, index, item] of steps) {
          const present = index >= 0 && index < model.length;
          const found = model.findIndex(({ key, weight }) => key === item.key && weight === item.weight);
          expect(view.indexOf(item)).toBe(found);
          if (kind <= 1 && attempt(model.length < 5, () => view.push(item))) model.push(item);
          if (
            kind === 2 &&
            attempt(model.length < 5 && (present || index === model.length), () => {
              view.insert(index, item);
            })
          )
            model.splice(index, 0, item);
          if (kind === 3 && attempt(present, () => view.removeAt(index))) model.splice(index, 1);
          if (
            kind === 4 &&
            attempt(present, () => {
              view.set(index, item);
            })
          )
            model[index] = item;
          if (kind === 5) expect(view.remove(item)).toBe(found >= 0 && model.splice(found, 1).length > 0);
          if (kind === 6)
            expect(index % 2 ? view.pop() : view.shift()).toEqual(index % 2 ? model.pop() : model.shift());
          if (kind === 7) for (const each of [view, model]) each.sort((a, b) => a.key - b.key);
          expect([...view]).toEqual(model);
        }
        expect(intact()).toBe(true);
      }),
      { seed: 1 },
    );
  });

  test('sorts and searches numbers as numbers', () => {
    const { view } = fenced(list(f64, 6));
    assign(view, [10, NaN, 9, -0, 9]);
    view.sort();
    expect(view.toArray()).toEqual([-0, 9, 9, 10, NaN]);
    expect([view.indexOf(0), view.indexOf(NaN), view.indexOf(9, 2), view.findIndex((n) => n > 9)]).toEqual([
      0, 4, 2, 3,
    ]);
    expect([view.binarySearch(9), ~view.binarySearch(9.5), ~view.binarySearch(-1)]).toEqual([1, 3, 0]);
    expect([view.tryPush(1), view.tryPush(2)]).toEqual([true, false]);
  });

  test('holds wide values and text, and keeps them when given a bad one', () => {
    const { view } = fenced(list(array(u64, 2), 3));
    assign(view, [
      [1n, 2n],
      [3n, 4n],
    ]);
    expect(() => {
      view.insert(0, [5n, -1n]);
    }).toThrow(RangeError);
    expect(() => {
      view.sort();
    }).toThrow(/compare function/);
    expect([view.includes([3n, 4n]), view.includes([3n, -4n]), view.length]).toEqual([true, false, 2]);
    const words = fenced(list(text(8), 2)).view;
    words.push('longer');
    words.set(0, 'lo');
    expect(words.indexOf('lo')).toBe(0);
  });
});

describe('text', () => {
  test('behaves as a bounded string', () => {
    const piece = fc.string({ unit: fc.constantFrom('a', 'b', '$&', '😀', '\ud800'), maxLength: 3 });
    const step = fc.tuple(fc.nat(4), fc.integer({ min: -2, max: 13 }), piece, piece);
    fc.assert(
      fc.property(byteOrder, fc.array(step, { maxLength: 40, size: 'max' }), (order, steps) => {
        const { view, intact } = fenced(text(12).withByteOrder(order));
        let model = '';
        for (const [kind, index, a, b] of steps) {
          const inside = index >= 0 && index <= model.length;
          const [next, valid, action] = (
            [
              [
                model + a,
                true,
                () => {
                  view.append(a);
                },
              ],
              [
                model.slice(0, index) + a + model.slice(index),
                inside,
                () => {
                  view.insert(index, a);
                },
              ],
              [
                model.slice(0, index) + model.slice(index + 2),
                inside && index + 2 <= model.length,
                () => {
                  view.remove(index, 2);
                },
              ],
              [model.replace(a, () => b), true, () => view.replace(a, b)],
              [model.replaceAll(a, () => b), a !== '', () => view.replaceAll(a, b)],
            ] as const
          )[kind]!;
          if (attempt(valid && next.length <= 12, action)) model = next;
          const from = Math.abs(index);
          expect([view.toString(), view.slice(index, -1), view.indexOf(a, from), view.lastIndexOf(b)]).toEqual([
            model,
            model.slice(index, -1),
            model.indexOf(a, from),
            model.lastIndexOf(b),
          ]);
        }
        expect(intact()).toBe(true);
      }),
      { seed: 1 },
    );
  });

  test('holds more than a call takes arguments', () => {
    const { view } = fenced(text(300_000));
    view.set('abc'.repeat(99_999));
    expect([view.tryAppend('wxyz'), view.tryAppend('xyz')]).toEqual([false, true]);
    expect(view.indexOf('cx')).toBe(299_996);
  });
});

describe('slot', () => {
  test('gives back any structured value', () => {
    const { view } = fenced(slot(1 << 16));
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
      stringUnit: 'binary',
      maxDepth: 3,
    });
    fc.assert(
      fc.property(anything, (value) => {
        view.set(value);
        expect(view.get()).toEqual(value);
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  test('keeps cycles, shared parts, errors and odd keys', () => {
    const { view } = fenced(slot<Record<string, unknown>>(8192));
    const error = Object.assign(new RangeError('bad', { cause: 1 }), { code: 'E' });
    const value: Record<string, unknown> = {
      ['__proto__']: 1,
      error,
      pattern: /a/giu,
      lone: '\udc00',
      zero: -0,
      raw: Uint8Array.of(1).buffer,
      again: error,
    };
    value.self = value;
    view.set(value);
    const copy = view.get()!;
    expect(copy).toStrictEqual(value);
    expect(copy.self).toBe(copy);
    expect(copy.again).toBe(copy.error);
  });

  test('refuses what it would lose or cannot fit, and keeps its value', () => {
    const { view, intact } = fenced(slot(32));
    expect(view.get()).toBeUndefined();
    view.set('kept');
    expect(() => {
      view.set('x'.repeat(28));
    }).toThrow(/too large.* 32 bytes/);
    expect(() => {
      view.set([() => 1]);
    }).toThrow('A slot cannot hold a function');
    expect(() => {
      view.set(new URL('a:b'));
    }).toThrow(/instance of URL/);
    expect(view.get()).toBe('kept');
    view.set('x'.repeat(27));
    expect([view.length, intact()]).toEqual([32, true]);
  });

  test('takes a serializer', () => {
    const { view } = fenced(slot<Uint8Array>(64, v8));
    view.set(Uint8Array.of(1, 2));
    view.get()![0] = 9;
    expect(() => {
      view.set(new Uint8Array(64));
    }).toThrow(RangeError);
    expect([...view.get()!]).toEqual([1, 2]);
  });
});

test('a circular buffer behaves as a bounded queue', () => {
  fc.assert(
    fc.property(
      byteOrder,
      fc.array(fc.tuple(fc.nat(4), fc.uint8Array({ maxLength: 8 })), { maxLength: 50, size: 'max' }),
      (order, steps) => {
        const { view, intact } = fenced(circularBuffer(7).withByteOrder(order));
        const model: number[] = [];
        for (const [kind, bytes] of steps) {
          const fits = model.length + bytes.length <= 7;
          if (
            kind === 0 &&
            attempt(fits, () => {
              view.write(bytes);
            })
          )
            model.push(...bytes);
          if (kind === 1) expect(view.tryWrite(bytes)).toBe(fits && model.push(...bytes) >= 0);
          if (kind === 2)
            attempt(bytes.length <= 7, () => {
              expect(view.overwrite(bytes)).toBe(model.splice(0, model.push(...bytes) - 7).length);
            });
          if (kind === 3)
            attempt(bytes.length <= model.length, () => {
              expect([...view.read(bytes.length)]).toEqual(model.splice(0, bytes.length));
            });
          if (kind === 4) {
            const target = new Uint8Array(bytes.length);
            expect([...target.subarray(0, view.readInto(target))]).toEqual(model.splice(0, bytes.length));
          }
          expect([...snapshot(view)]).toEqual(model);
        }
        expect(intact()).toBe(true);
      },
    ),
    { seed: 1 },
  );
});

describe('in a struct', () => {
  const All = struct({ items: list(u8, 3), name: text(3), extra: slot<number>(8), queue: circularBuffer(3) });
  const value = { items: [2, 1], name: 'ab', extra: 5, queue: Uint8Array.of(1) };

  test('they copy from values and from views', () => {
    const [first, second] = [fenced(All).view, fenced(All).view];
    assign(first, value);
    Object.assign(second, first);
    expect(snapshot(second)).toEqual(value);
  });

  test('every change through a read-only view throws', () => {
    const { view, reader, bytes } = fenced(All);
    assign(view, value);
    const before = bytes.slice();
    const one = Uint8Array.of(1);
    const changes = {
      items: {
        set: [0, 1],
        push: [1],
        tryPush: [1],
        insert: [0, 1],
        pop: [],
        shift: [],
        removeAt: [0],
        remove: [7],
        clear: [],
        sort: [],
      },
      name: {
        set: ['a'],
        append: ['a'],
        tryAppend: ['long'],
        insert: [0, 'a'],
        remove: [0, 1],
        replace: ['z', 'b'],
        replaceAll: ['a', 'b'],
        clear: [],
      },
      extra: { set: [1], clear: [] },
      queue: { write: [one], tryWrite: [one], overwrite: [one], read: [], readInto: [one], skip: [1], clear: [] },
    };
    for (const [field, methods] of Object.entries(changes)) {
      const part = reader[field as 'items'] as unknown as Record<string, (...args: unknown[]) => unknown>;
      for (const [method, args] of Object.entries(methods))
        expect(() => part[method]!(...(args as unknown[])), method).toThrow(/read-only/);
    }
    expect(bytes).toEqual(before);
  });

  test('a length past the capacity is refused, not followed', () => {
    const view = All.view(new Uint8Array(All.size).fill(0xff));
    for (const part of [view.items, view.name, view.extra, view.queue])
      expect(() => snapshot<unknown>(part)).toThrow(/past the capacity/);
  });
});
