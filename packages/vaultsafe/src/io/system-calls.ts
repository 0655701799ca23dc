import fs from 'node:fs';

/** One call to the file system, which can be made in either way. */
export interface SystemCall {
  readonly blocking: () => unknown;
  readonly start: (done: (error: Error | null, result?: unknown) => void) => void;
}

/**
 * An operation that yields its system calls instead of making them, so that the synchronous and asynchronous forms of
 * a method are one piece of code.
 */
export type Steps<T> = Generator<SystemCall, T, unknown>;

/** Node refuses a longer read or write. */
const MAX_TRANSFER = 2 ** 30;

/** Runs an operation to its end on this thread. */
export function runSync<T>(steps: Steps<T>): T {
  let step = steps.next();
  while (!step.done) {
    let result: unknown;
    try {
      result = step.value.blocking();
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next(result);
  }
  return step.value;
}

/** Runs an operation, which may have taken its `first` step already, without blocking. */
export function runAsync<T>(steps: Steps<T>, first?: SystemCall): Promise<T> {
  return new Promise((resolve, reject) => {
    const fail: (reason: unknown) => void = reject;
    function start(call: SystemCall): void {
      try {
        call.start(resume);
      } catch (error) {
        resume(error as Error);
      }
    }
    function resume(error: Error | null, result?: unknown): void {
      try {
        const step = error ? steps.throw(error) : steps.next(result);
        if (step.done) resolve(step.value);
        else start(step.value);
      } catch (failure) {
        fail(failure);
      }
    }
    if (first) start(first);
    else resume(null);
  });
}

function* call<T>(blocking: () => T, start: SystemCall['start']): Steps<T> {
  return (yield { blocking, start }) as T;
}

/** Gives the descriptor. */
export function open(path: fs.PathLike, flags: number, mode?: number): Steps<number> {
  return call(
    () => fs.openSync(path, flags, mode),
    (done) => {
      fs.open(path, flags, mode, done);
    },
  );
}

/** Closes a descriptor. */
export function close(fd: number): Steps<void> {
  return call(
    () => {
      fs.closeSync(fd);
    },
    (done) => {
      fs.close(fd, done);
    },
  );
}

/** Removes a file's name. */
export function unlink(path: string): Steps<void> {
  return call(
    () => {
      fs.unlinkSync(path);
    },
    (done) => {
      fs.unlink(path, done);
    },
  );
}

/** What a descriptor refers to. */
export function stat(fd: number): Steps<fs.Stats> {
  return call(
    () => fs.fstatSync(fd),
    (done) => {
      fs.fstat(fd, done);
    },
  );
}

/** Cuts a file short. */
export function truncate(fd: number, length: number): Steps<void> {
  return call(
    () => {
      fs.ftruncateSync(fd, length);
    },
    (done) => {
      fs.ftruncate(fd, length, done);
    },
  );
}

/** Waits until the device has the file's content. */
export function syncToDisk(fd: number): Steps<void> {
  return call(
    () => {
      fs.fsyncSync(fd);
    },
    (done) => {
      fs.fsync(fd, done);
    },
  );
}

/** One read, which may be short. A null position means the descriptor's own, as for a pipe. */
export function readSome(
  fd: number,
  target: Uint8Array,
  from: number,
  to: number,
  position: number | null,
): Steps<number> {
  const length = Math.min(to - from, MAX_TRANSFER);
  return call(
    () => fs.readSync(fd, target, from, length, position),
    (done) => {
      fs.read(fd, target, from, length, position, done);
    },
  );
}

/** One write, which may be short. */
export function writeSome(fd: number, bytes: Uint8Array, from: number, position: number): Steps<number> {
  const length = Math.min(bytes.length - from, MAX_TRANSFER);
  return call(
    () => fs.writeSync(fd, bytes, from, length, position),
    (done) => {
      fs.write(fd, bytes, from, length, position, done);
    },
  );
}

/** Cleans up after a failure, whose error must not be replaced by the clean-up's own. */
export function* ignoringFailure(cleanUp: Steps<void>): Steps<void> {
  try {
    yield* cleanUp;
  } catch {
    // The caller is about to throw the first error.
  }
}
