import { type Contenders, floor, keyedLocks, mutexes, readWriteLocks, traced } from './contenders.js';
import type { Driver } from './drivers.js';

/** One workload. A round does `size` operations, each an acquire and a release. */
export interface Scenario {
  readonly title: string;
  readonly size: number;
  readonly contenders: Contenders;
  round(driver: Driver): Promise<unknown>;
  /** The fewest critical sections that a round enters, if not `size`. */
  readonly entered?: number;
}

function tasks(title: string, count: number, size: number, contenders: Contenders): Scenario {
  const share = size / count;
  // The offset keeps the tasks from all writing at the same step.
  const start = (driver: Driver, task: number): Promise<void> =>
    driver.run(task * (share + 1), task * (share + 1) + share);
  return {
    title,
    size,
    contenders,
    round: (driver) => Promise.all(Array.from({ length: count }, (_, task) => start(driver, task))),
  };
}

/**
 * Queues a thousand, every other one with a signal, which then aborts. No peer takes a signal, so there the caller races
 * its request against the abort, and the abandoned request still passes through the lock.
 */
async function cancelHalf(driver: Driver): Promise<void> {
  const controller = new AbortController();
  const options = { signal: controller.signal };
  const aborted = Promise.reject(new Error('cancelled'));
  const requests = Array.from({ length: 1000 }, (_, step) => {
    if (step % 2 === 0) return driver.run(0, 1);
    return driver.cancels === true ? driver.run(0, 1, options) : Promise.race([driver.run(0, 1), aborted]);
  });
  aborted.catch(() => undefined);
  controller.abort();
  await Promise.allSettled(requests);
  await driver.run(0, 1);
}

export const scenarios: Record<string, Scenario> = {
  one: tasks('1 task', 1, 100_000, { ...mutexes, ...floor }),
  hundred: tasks('100 tasks', 100, 100_000, { ...mutexes, ...floor }),
  queue: tasks('A queue of 100 000', 100_000, 100_000, { ...mutexes, ...floor }),
  cancelled: {
    title: 'Half cancelled',
    size: 10_000,
    entered: 5000,
    contenders: mutexes,
    async round(driver) {
      for (let batch = 0; batch < 10; batch++) await cancelHalf(driver);
    },
  },
  readers: tasks('90% readers', 100, 100_000, readWriteLocks),
  keyed: tasks('Keyed', 100, 100_000, keyedLocks),
  diagnostics: tasks('1 task, diagnostics on', 1, 2000, traced),
};
