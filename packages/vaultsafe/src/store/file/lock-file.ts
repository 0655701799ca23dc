import fs from 'node:fs';
import { errorCode, errorText } from '../error-code.js';
import { MissingDriverError } from '../errors.js';

/** The part of fs-native-extensions in use. Its blocking wait is not: that takes a thread and cannot be cancelled. */
export interface LockDriver {
  tryLock(fd: number, options: { shared: boolean }): boolean;
  unlock(fd: number): void;
}

let driver: LockDriver | undefined;

/** Loads fs-native-extensions, or says how to install it. */
export async function loadLockDriver(): Promise<LockDriver> {
  try {
    return (driver ??= (await import('fs-native-extensions')).default);
  } catch (cause) {
    throw new MissingDriverError(
      `fileStore needs fs-native-extensions: run \`npm install fs-native-extensions@~1.5.1\`. (${errorText(cause)})`,
      { cause },
    );
  }
}

const FENCE_DIGITS = 16;

/**
 * An open file that carries the operating system's lock. The lock belongs to this descriptor, so it excludes other
 * descriptors of the same process too. The file is never deleted: a second holder could then lock its successor.
 */
export class LockFile {
  readonly #driver: LockDriver;
  readonly #path: string;
  readonly #fd: number;
  #inode: bigint | undefined;
  #locked = false;

  constructor(lockDriver: LockDriver, path: string) {
    this.#driver = lockDriver;
    this.#path = path;
    this.#fd = fs.openSync(path, fs.constants.O_RDWR | fs.constants.O_CREAT);
  }

  tryLock(shared: boolean): boolean {
    try {
      return (this.#locked ||= this.#driver.tryLock(this.#fd, { shared }));
    } catch (error) {
      // POSIX lets a conflict be reported as EACCES, and Windows calls it EBUSY.
      if (errorCode(error) === 'EACCES' || errorCode(error) === 'EBUSY') return false;
      throw error;
    }
  }

  /** Whether the path still leads to this file. If not, the lock keeps nobody out. */
  isInPlace(): boolean {
    const named = fs.statSync(this.#path, { bigint: true, throwIfNoEntry: false });
    return named?.ino === (this.#inode ??= fs.fstatSync(this.#fd, { bigint: true }).ino);
  }

  /** Marks an empty file as changed now. Unlike setting its times, this does not need its owner. */
  touch(): void {
    fs.ftruncateSync(this.#fd, 0);
  }

  /** Milliseconds since the last `touch`, by any process. A clock that was set back counts as time gone by. */
  untouchedFor(): number {
    return Math.abs(Date.now() - fs.fstatSync(this.#fd).mtimeMs);
  }

  /** Counts a write hold. The count is not synced: it never falls behind the clock, which outlasts a power cut. */
  nextFence(): number {
    const digits = Buffer.alloc(FENCE_DIGITS);
    const last = Number(digits.toString('latin1', 0, fs.readSync(this.#fd, digits, 0, FENCE_DIGITS, 0)));
    const fence = Math.max(Number.isSafeInteger(last + 1) ? last + 1 : 0, Date.now() * 1000);
    fs.writeSync(this.#fd, String(fence).padStart(FENCE_DIGITS, '0'), 0);
    return fence;
  }

  close(): void {
    try {
      // Closing is not enough: a child process that is being spawned has a copy of the descriptor for a moment.
      if (this.#locked) this.#driver.unlock(this.#fd);
    } finally {
      fs.closeSync(this.#fd);
    }
  }
}
