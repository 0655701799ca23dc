let originMilliseconds = NaN;
let originNanoseconds = 0n;

/**
 * Nanoseconds since the Unix epoch on a clock that never goes back.
 *
 * The platform calibrates `timeOrigin` against the wall clock as the process starts and gives every worker the same
 * timeline, so threads agree without exchanging anything. `performance` is looked up on each call, as fake timers
 * replace it.
 */
export function monotonicNanoseconds(): bigint {
  const clock = performance;
  const origin = clock.timeOrigin;
  if (origin !== originMilliseconds) {
    originMilliseconds = origin;
    // A double holds today's epoch time to a microsecond, and no finer.
    originNanoseconds = BigInt(Math.round(origin * 1e3)) * 1000n;
  }
  return originNanoseconds + BigInt(Math.round(clock.now() * 1e6));
}
