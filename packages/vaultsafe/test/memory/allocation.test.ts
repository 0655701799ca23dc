import fc from 'fast-check';
import { Allocator, BufferPool, struct, u32, type Rental } from 'vaultsafe/memory';
import { describe, expect, test } from 'vitest';

declare const WebAssembly: {
  Memory: new (pages: { initial: number }) => { buffer: ArrayBuffer; grow(pages: number): void };
};

describe('Allocator', () => {
  test('blocks are aligned and apart, it fails only with no room, and freed blocks join up', () => {
    const step = fc.tuple(
      fc.integer({ min: 1, max: 40 }),
      fc.constantFrom(1, 2, 8, 32),
      fc.option(fc.nat(), { freq: 2 }),
    );
    fc.assert(
      fc.property(fc.array(step, { maxLength: 120, size: 'max' }), (steps) => {
        const allocator = new Allocator(new Uint8Array(new ArrayBuffer(303), 3));
        const used = new Uint8Array(300);
        const blocks: [number, number][] = [];
        const fits = (offset: number, size: number, alignment: number) =>
          (offset + 3) % alignment === 0 && offset + size <= 300 && !used.subarray(offset, offset + size).includes(1);
        for (const [size, alignment, victim] of steps) {
          const offset = allocator.tryAllocate(size, { alignment });
          if (offset === undefined) expect(used.some((_, at) => fits(at, size, alignment))).toBe(false);
          else {
            expect(fits(offset, size, alignment)).toBe(true);
            used.fill(1, offset, offset + size);
            blocks.push([offset, size]);
          }
          for (const [start, length] of victim === null ? [] : blocks.splice(victim % blocks.length, 1)) {
            allocator.free(start);
            used.fill(0, start, start + length);
          }
          expect(allocator.available).toBe(used.filter((byte) => byte === 0).length);
        }
        for (const [offset] of blocks) allocator.free(offset);
        expect(allocator.allocate(300, { alignment: 1 })).toBe(0);
      }),
      { seed: 1 },
    );
  });

  test('clears only on request, and refuses a second free', () => {
    const bytes = new Uint8Array(16).fill(7);
    const allocator = new Allocator(bytes);
    const first = allocator.allocate(2);
    allocator.allocate(2, { clear: true });
    expect([...bytes.subarray(0, 11)]).toEqual([7, 7, 7, 7, 7, 7, 7, 7, 0, 0, 7]);
    allocator.free(first, { clear: true });
    expect([...bytes.subarray(0, 3)]).toEqual([0, 0, 7]);
    expect(() => {
      allocator.free(first);
    }).toThrow(RangeError);
    expect(() => allocator.allocate(9)).toThrow(/No room for 9/);
    expect(() => allocator.allocate(1, { alignment: 3 })).toThrow(/alignment/);
    expect(() => allocator.allocate(0)).toThrow(/size/);
  });

  test('rents from a range of WebAssembly memory, also after it grows', () => {
    const memory = new WebAssembly.Memory({ initial: 1 });
    const allocator = new Allocator(memory, { offset: 1024, size: 64 });
    const Word = struct({ n: u32 });
    const stale = Word.view(memory);
    memory.grow(1);
    expect(() => stale.n).toThrow(TypeError);
    expect(() => (stale.n = 1)).toThrow(TypeError);
    {
      using block = allocator.rent(64);
      block.bytes[0] = 5;
      expect([block.offset, Word.view(memory, block.offset).n, allocator.available]).toEqual([1024, 5, 0]);
      expect(() => {
        allocator.free(block.offset);
      }).toThrow(/rented/);
    }
    expect(allocator.available).toBe(64);
  });
});

describe('BufferPool', () => {
  test('reuses what was given back, and clears on request', () => {
    const pool = new BufferPool();
    let ended: Rental;
    {
      using rental = pool.rent(1000);
      rental.bytes.fill(7);
      ended = rental;
    }
    expect(() => ended.bytes).toThrow(/given back/);
    ended[Symbol.dispose]();
    expect(pool.idleBytes).toBe(1024);
    {
      using dirty = pool.rent(600);
      using other = pool.rent(600);
      expect([dirty.bytes.length, dirty.bytes[599], other.bytes[0]]).toEqual([600, 7, 0]);
    }
    using clean = pool.rent(1024, { clear: true });
    expect(clean.bytes).toEqual(new Uint8Array(1024));
  });

  test('keeps no more than its limit, and nothing that was transferred away', () => {
    const pool = new BufferPool({ maxIdleBytes: 600 });
    {
      using moved = pool.rent(0);
      structuredClone(moved.bytes, { transfer: [moved.bytes.buffer as ArrayBuffer] });
    }
    expect(pool.idleBytes).toBe(0);
    for (const rental of [pool.rent(1), pool.rent(1), pool.rent(1)]) rental[Symbol.dispose]();
    expect(pool.idleBytes).toBe(512);
    expect(() => pool.rent(-1)).toThrow(/size/);
  });
});
