import type { LockOptions } from 'vaultsafe';

/** Takes and releases one lock, over and over. */
export interface Driver {
  /** Does the steps from `first` up to `end`: lock, count, release. */
  run(first: number, end: number, options?: LockOptions): Promise<void>;
  /** It obeys `options.signal`. */
  readonly cancels?: boolean;
}

/** Critical sections entered, so that a scenario can check that every step was done. */
export const tally = { entered: 0 };

function enter(): void {
  tally.entered++;
}

/** Drives a lock that is released by a call. */
export function manual<G>(
  acquire: (step: number, options?: LockOptions) => Promise<G>,
  release: (guard: G) => void,
): Driver {
  return {
    async run(first, end, options) {
      for (let step = first; step < end; step++) {
        const guard = await acquire(step, options);
        enter();
        release(guard);
      }
    },
  };
}

/** Drives a lock with `using`, as tsc compiles it for ES2022. */
export function scoped(acquire: (step: number, options?: LockOptions) => Promise<Disposable>): Driver {
  return {
    async run(first, end, options) {
      for (let step = first; step < end; step++) {
        using _guard = await acquire(step, options);
        enter();
      }
    },
  };
}

/** Drives a lock that takes a callback. */
export function callback(withLock: (step: number, body: () => void, options?: LockOptions) => Promise<void>): Driver {
  return {
    async run(first, end, options) {
      for (let step = first; step < end; step++) await withLock(step, enter, options);
    },
  };
}
