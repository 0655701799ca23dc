import fs from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { FileBufferingWriter } from 'vaultsafe/io';
import { onTestFinished, vi } from 'vitest';

/** For a child process to import. */
export const IO_ENTRY = pathToFileURL(createRequire(import.meta.url).resolve('vaultsafe/io')).href;

export const onLinux = process.platform === 'linux';

/** An empty folder that lasts for one test. */
export function scratchFolder() {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'vaultsafe io ')));
  onTestFinished(() => {
    fs.rmSync(folder, { recursive: true });
  });
  return folder;
}

export function scratchFile(content: Uint8Array | number[]) {
  const path = join(scratchFolder(), 'data');
  fs.writeFileSync(path, Uint8Array.from(content));
  return path;
}

/** Bytes in which a slip of any small distance shows. */
export function pattern(length: number, salt = 0) {
  const bytes = new Uint8Array(length);
  for (let at = 0; at < length; at++) bytes[at] = Math.imul(at + salt + 1, 0x9e3779b1) >>> 24;
  return bytes;
}

/** Far quicker than a deep comparison of long arrays. */
export const same = (a: Uint8Array, b: Uint8Array) => Buffer.compare(a, b) === 0;

export async function contentOf(writer: FileBufferingWriter) {
  using loan = await writer.lend();
  return loan.bytes.slice();
}

/** How many of this process's descriptors lead to a path or into it. Linux only. */
export function descriptorsIn(path: string) {
  return fs.readdirSync('/proc/self/fd').filter((fd) => {
    try {
      return fs.readlinkSync(`/proc/self/fd/${fd}`).startsWith(path);
    } catch {
      return false;
    }
  }).length;
}

/** Makes the real reads and writes of this test move at most `limit` bytes each. */
export function shortenTransfers(limit: number) {
  for (const name of ['read', 'readSync', 'write', 'writeSync'] as const) {
    const real = fs[name] as (...all: unknown[]) => never;
    const short = (fd: number, bytes: unknown, from: unknown, length: number, ...rest: unknown[]) =>
      real(fd, bytes, from, Math.min(length, limit), ...rest);
    const spy = vi.spyOn(fs, name).mockImplementation(short as never);
    onTestFinished(() => {
      spy.mockRestore();
    });
  }
}

export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}
