import { realpathSync } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { errorCode } from '../error-code.js';

/** Resolves the links in the part of an absolute path that exists. */
export function canonicalPath(absolute: string): string {
  try {
    return realpathSync.native(absolute);
  } catch {
    const parent = path.dirname(absolute);
    return parent === absolute ? absolute : path.join(canonicalPath(parent), path.basename(absolute));
  }
}

async function syncDirectory(directory: string): Promise<void> {
  // Windows cannot sync a directory.
  if (process.platform === 'win32') return;
  const handle = await fs.open(directory, 'r');
  try {
    await handle.sync();
  } catch (error) {
    // Nor can some file systems.
    if (errorCode(error) !== 'EINVAL') throw error;
  } finally {
    await handle.close();
  }
}

/** Creates a directory and its parents so that they outlast a power cut. */
export async function createDirectory(directory: string): Promise<void> {
  const first = await fs.mkdir(directory, { recursive: true });
  if (first === undefined) return;
  for (let made = directory; made.length >= first.length; made = path.dirname(made)) {
    await syncDirectory(path.dirname(made));
  }
}

/** A file's text, or undefined if there is no such file. */
export async function readIfPresent(file: string): Promise<string | undefined> {
  try {
    return await fs.readFile(file, 'utf8');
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
    const handle = await fs.open(draft, 'w');
    try {
      await handle.writeFile(text);
      await handle.sync();
    } finally {
      await handle.close();
    }
    mayProceed();
    await fs.rename(draft, file);
  } catch (error) {
    // A full disk gets its space back. The write's own failure is the one to report.
    await fs.unlink(draft).catch(() => undefined);
    throw error;
  }
  await syncDirectory(path.dirname(file));
}
