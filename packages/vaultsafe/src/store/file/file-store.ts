import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { errorCode } from '../error-code.js';
import type { Store, StoreHold, StoreRequest } from '../store.js';
import { pause, TURN } from '../waiting.js';
import { canonicalPath, createDirectory, readIfPresent, replaceFile } from './durable-files.js';
import { loadLockDriver, LockFile } from './lock-file.js';

/** Milliseconds between attempts: the next in line is quick for the length of a turn, and then slows to the rest's pace. */
const FIRST_RETRY = 0.5;
const RETRY = 8;
/** The next in line shows this often, in milliseconds, that it still runs. After SILENCE without that it is passed. */
const SIGN_OF_LIFE = 100;
const SILENCE = 1000;

/**
 * Keeps vaults in a directory, for the processes of one machine. The lock is the operating system's, so it ends with
 * its process. A value is written to a new file, synced and renamed into place. Needs `fs-native-extensions`.
 *
 * @param directory Created at the first lock. A relative path is resolved now.
 * @borrows directory
 */
export function fileStore(directory: string | URL): Store {
  const given: unknown = directory instanceof URL ? fileURLToPath(directory) : directory;
  if (typeof given !== 'string' || given === '' || given.includes('\0')) {
    throw new TypeError('directory must be a path or a file: URL');
  }
  const root = canonicalPath(path.resolve(given));
  const turn: Turn = { key: '', until: 0 };
  return { id: `file:${root}`, acquire: (request) => acquire(root, turn, request) };
}

/** The vault that a store's writer last stood in line for, and until when its writers need not do so again. */
interface Turn {
  key: string;
  until: number;
}

async function acquire(root: string, turn: Turn, request: StoreRequest): Promise<StoreHold | undefined> {
  const deadline = performance.now() + request.timeout;
  const base = path.join(root, request.key);
  const writes = request.mode === 'write';
  do {
    const lock = await openLockFile(`${base}.lock`);
    let hold: StoreHold | undefined;
    try {
      const hasTurn = writes && turn.key === request.key && performance.now() < turn.until;
      if (!(hasTurn && lock.tryLock(false))) {
        if (!(await waitInLine(lock, `${base}.next`, request, deadline))) return undefined;
        if (writes) Object.assign(turn, { key: request.key, until: performance.now() + TURN });
      }
      if (!lock.isInPlace()) continue;
      const fence = writes ? lock.nextFence() : 0;
      const text = await readIfPresent(`${base}.vault`);
      hold = { text, fence, release: (next) => release(lock, base, request, next) };
      return hold;
    } finally {
      if (!hold) lock.close();
    }
  } while (await pause(RETRY, deadline, request.signal));
  return undefined;
}

async function openLockFile(file: string): Promise<LockFile> {
  const driver = await loadLockDriver();
  try {
    return new LockFile(driver, file);
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw error;
    await createDirectory(path.dirname(file));
    return new LockFile(driver, file);
  }
}

/**
 * File locks have no queue. A second lock, kept only while waiting for the first, marks who is next: so neither a run
 * of readers nor a process that locks again at once can keep a waiter out. The mark decides order alone, never who
 * holds the lock, so it is safe to ignore that of a process which has been stopped.
 */
async function waitInLine(lock: LockFile, nextFile: string, request: StoreRequest, deadline: number): Promise<boolean> {
  const shared = request.mode === 'read';
  const next = await openLockFile(nextFile);
  try {
    while (!next.tryLock(shared)) {
      if (next.untouchedFor() > SILENCE && lock.tryLock(shared)) return true;
      if (!(await pause(RETRY, deadline, request.signal))) return false;
    }
    for (let delay = FIRST_RETRY; !lock.tryLock(shared); delay = Math.min(delay * 1.03, RETRY)) {
      if (next.untouchedFor() > SIGN_OF_LIFE) next.touch();
      if (!(await pause(delay, deadline, request.signal))) return false;
    }
    return true;
  } finally {
    next.close();
  }
}

async function release(lock: LockFile, base: string, request: StoreRequest, text: string | undefined): Promise<void> {
  const mayProceed = (): void => {
    request.signal.throwIfAborted();
    if (lock.isInPlace()) return;
    const cause = new Error(`${base}.lock was deleted or replaced`);
    request.onLost(cause);
    throw cause;
  };
  try {
    mayProceed();
    if (text !== undefined) await replaceFile(`${base}.vault`, `${base}.draft`, text, mayProceed);
  } finally {
    lock.close();
  }
}
