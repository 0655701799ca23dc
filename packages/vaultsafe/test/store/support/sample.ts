import fs from 'node:fs';
import { type Store, StoredVault } from 'vaultsafe/store';
import { expect } from 'vitest';

export const sampleDirectory = new URL('../../../../../fixtures/stored-format/v1/', import.meta.url);

export function readSample(file: string) {
  return fs.readFileSync(new URL(file, sampleDirectory), 'utf8');
}

/** The value in fixtures/stored-format/v1: one of everything that the default codec keeps. */
export function everyKind() {
  const shared = { id: 7 };
  const cycle: Record<string, unknown> = { shared };
  cycle.self = cycle;
  const bytes = new Uint8Array([1, 2, 3, 4]);
  return {
    primitives: [null, undefined, true, 1.5, -0, NaN, Infinity, -Infinity, 2n ** 70n, 'é🔐\n\0</\ud800'],
    map: new Map<unknown, unknown>([
      ['a', shared],
      [shared, new Set([1, 'two'])],
    ]),
    date: new Date('2020-02-29T12:34:56.789Z'),
    pattern: /a.b/giu,
    url: new URL('https://example.com/a?b=c'),
    views: [bytes, bytes.subarray(1, 3), new DataView(bytes.buffer), new Float64Array([0.1]), new BigInt64Array([-1n])],
    buffers: [Buffer.from('abc'), Buffer.alloc(0)],
    holes: [Object.assign([], { 0: 1, 2: 3 }), Object.assign([], { 500: 'far' })],
    bare: Object.assign(Object.create(null) as object, { key: 'value' }),
    cycle,
  };
}

/** Checks a store that has been filled from fixtures/stored-format/v1. */
export async function expectSample(store: Store) {
  const initial = () => expect.unreachable('the sample was not found');
  {
    await using guard = await new StoredVault<ReturnType<typeof everyKind>>(store, 'Sample 🔐', { initial }).lock();
    expect(guard.value).toStrictEqual(everyKind());
    expect(guard.value.cycle.shared).toBe(guard.value.map.get('a'));
    expect(guard.value.views[1]!.buffer).toBe(guard.value.views[0]!.buffer);
    // The sample's fence is ahead of any clock.
    expect(guard.fence).toBe(8_000_000_000_000_001);
  }
  await using guard = await new StoredVault<unknown>(store, 'json', { initial, codec: JSON }).read.lock();
  expect(guard.value).toEqual({ count: 7 });
}
