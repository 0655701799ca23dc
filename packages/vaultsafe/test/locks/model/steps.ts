import fc from 'fast-check';
import type { Terms } from './reference.js';

/** Which earlier request a step is about: the one with this name, or the nth of those that the step can apply to. */
export type Target = string | number;

export type VaultMode = 'write' | 'read' | 'upgradable';

/** There are two read-write vaults, 0 and 1, and a semaphore. */
export type Step =
  | { do: 'lock'; vault: number; mode: VaultMode; terms: Terms; times?: number; as?: string }
  | { do: 'takePermits'; permits: number; terms: Terms; as?: string }
  | { do: 'lockAll'; modes: readonly [VaultMode, VaultMode]; reversed: boolean; terms: Terms; as?: string }
  | { do: 'upgrade'; of: Target; terms: Terms; as?: string }
  | { do: 'waitUntil'; of: Target; more: number; terms: Terms }
  | { do: 'increment' | 'release' | 'releaseAgain'; of: Target }
  | { do: 'dispose'; vault: number; terms: Terms }
  | { do: 'abort'; signal: number }
  | { do: 'advance'; time: number }
  | { do: 'grow' };

export interface Script {
  maxReaders: number;
  maxWaiters: number;
  steps: readonly Step[];
}

const signal = fc.nat(5);
const terms = (...timeouts: number[]) =>
  fc.record({
    timeout: fc.constantFrom(...timeouts),
    signal: fc.option(signal, { nil: undefined, freq: 2 }),
    trying: fc.boolean(),
  });
// 30 is the locks' default, so a request with no signal then passes no options at all.
const usual = terms(30, 30, Infinity, 0, 10, 20);
const vault = fc.constantFrom(0, 0, 1);
const mode = fc.constantFrom('write', 'read', 'upgradable');
const of = fc.nat(20);

const weighted = <const S extends Step['do'], R extends object>(
  weight: number,
  action: S,
  fields: { [K in keyof R]: fc.Arbitrary<R[K]> },
) => ({ weight, arbitrary: fc.record<R>(fields).map((rest) => ({ do: action, ...(rest as R) })) });

const step: fc.Arbitrary<Step> = fc.oneof(
  weighted(24, 'lock', { vault, mode, terms: usual }),
  // Enough at once to share a timer.
  weighted(1, 'lock', { vault, mode, terms: usual, times: fc.constant(10) }),
  weighted(8, 'takePermits', { permits: fc.integer({ min: 1, max: 4 }), terms: usual }),
  // Its timeouts fall between the others, since the order of two at one instant on different locks is not promised.
  weighted(4, 'lockAll', { modes: fc.tuple(mode, mode), reversed: fc.boolean(), terms: terms(0, 15, 35, Infinity) }),
  weighted(8, 'upgrade', { of, terms: usual }),
  weighted(8, 'waitUntil', { of, more: fc.nat(2), terms: usual }),
  weighted(10, 'increment', { of }),
  weighted(26, 'release', { of }),
  weighted(3, 'releaseAgain', { of }),
  weighted(1, 'dispose', { vault, terms: usual }),
  weighted(2, 'abort', { signal }),
  weighted(5, 'advance', { time: fc.constantFrom(10, 20) }),
  weighted(1, 'grow', {}),
);

export const scripts: fc.Arbitrary<Script> = fc.record({
  maxReaders: fc.constantFrom(Infinity, 1, 2),
  maxWaiters: fc.constantFrom(Infinity, Infinity, 0, 3),
  steps: fc.array(step, { maxLength: 80, size: 'max' }),
});

/** Every way to merge the tasks' steps that keeps each task's own order. */
export function* interleavings(tasks: readonly (readonly Step[])[]): Generator<Step[]> {
  if (tasks.every((task) => task.length === 0)) yield [];
  for (const [index, [first, ...rest]] of tasks.entries()) {
    if (first !== undefined) for (const tail of interleavings(tasks.with(index, rest))) yield [first, ...tail];
  }
}
