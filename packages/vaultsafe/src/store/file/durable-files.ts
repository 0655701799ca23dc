import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { errorCode } from '../error-code.js';

// What waits for the disk goes to the thread pool. What the kernel answers from its caches does not: the trip there and
// back would take several times as long as the call, with the lock held.
const fsync = promisify(fs.fsync);
const open = promisify(fs.open);
const readFile = promisify(fs.readFile);
const rename = promisify(fs.rename);
const writeFile = promisify(fs.writeFile);

/** Up to this size a value is read and written on the calling thread. */
const SMALL = 16 * 1024;

/** Resolves the links in the part of an absolute path that exists. */
export function canonicalPath(absolute: string): string {
  try {
    return fs.realpathSync.native(absolute);
  } catch {
    const parent = path.dirname(absolute);
    return parent === absolute ? absolute : path.join(canonicalPath(parent), path.basename(absolute));
  }
}

async function syncDirectory(directory: string): Promise<void> {
  // Windows cannot sync a directory.
  if (process.platform === 'win32') return;
  const fd = fs.openSync(directory, 'r');
  try {
    await fsync(fd);
  } catch (error) {
    // Nor can some file systems.
    if (errorCode(error) !== 'EINVAL') throw error;
  } finally {
    fs.closeSync(fd);
  }
}

/** Creates a directory and its parents so that they outlast a power cut. */
export async function createDirectory(directory: string): Promise<void> {
  const first = await fs.promises.mkdir(directory, { recursive: true });
  if (first === undefined) return;
  for (let made = directory; made.length >= first.length; made = path.dirname(made)) {
    await syncDirectory(path.dirname(made));
  }
}

/** A file's text, or undefined if there is no such file. */
export async function readIfPresent(file: string): Promise<string | undefined> {
  try {
    return fs.statSync(file).size <= SMALL ? fs.readFileSync(file, 'utf8') : await readFile(file, 'utf8');
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/**
 * Replaces a file whole, by way of `draft`. The next write overwrites a draft that a crash has left.
 * `mayProceed` throws to call the write off at the last moment.
 */
export async function replaceFile(file: string, draft: string, text: string, mayProceed: () => void): Promise<void> {
  try {
    const fd = await open(draft, 'w');
    try {
      if (text.length <= SMALL) fs.writeFileSync(fd, text);
      else await writeFile(fd, text);
      await fsync(fd);
    } finally {
      fs.closeSync(fd);
    }
    mayProceed();
    await rename(draft, file);
  } catch (error) {
    // A full disk gets its space back. The write's own failure is the one to report.
    await fs.promises.unlink(draft).catch(() => undefined);
    throw error;
  }
  await syncDirectory(path.dirname(file));
}
