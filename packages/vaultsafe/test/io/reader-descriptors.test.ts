import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { FileReader, type FileReaderOptions } from 'vaultsafe/io';
import { u8 } from 'vaultsafe/memory';
import { describe, expect, it, vi } from 'vitest';
import { descriptorsIn, onLinux, pattern, scratchFile, scratchFolder } from './scratch.js';

async function pipe(options?: FileReaderOptions) {
  const path = join(scratchFolder(), 'pipe');
  execFileSync('mkfifo', [path]);
  const [reader, input] = await Promise.all([FileReader.open(path, options), fs.promises.open(path, 'w')]);
  return { path, reader, input };
}

describe('a descriptor', () => {
  it('stays open, and its own position unmoved', async () => {
    await using handle = await fs.promises.open(scratchFile([1, 2]));
    for (const file of [handle, handle.fd]) {
      await using reader = await FileReader.open(file);
      expect(await reader.u8()).toBe(1);
    }
    expect([...(await handle.readFile())]).toEqual([1, 2]);
  });
});

describe('a signal', () => {
  it('stops a reader, even one that has bytes buffered', async () => {
    const controller = new AbortController();
    const path = scratchFile([1, 2]);
    await using reader = await FileReader.open(path, { signal: controller.signal });
    await reader.u8();
    controller.abort(new Error('stop'));
    expect(() => reader.u8Sync()).toThrow('stop');
    await expect(reader.u8()).rejects.toThrow('stop');
    await expect(FileReader.open(path, { signal: controller.signal })).rejects.toThrow('stop');
  });

  it.runIf(onLinux)('leaves no descriptor when it aborts an open', async () => {
    const controller = new AbortController();
    const path = scratchFile([]);
    const close = vi.spyOn(fs, 'close');
    const opening = FileReader.open(path, { signal: controller.signal });
    controller.abort();
    await expect(opening).rejects.toThrow(/aborted/);
    await vi.waitUntil(() => close.mock.calls.length > 0 && descriptorsIn(path) === 0, 30_000);
    close.mockRestore();
  });
});

describe.runIf(onLinux)('a pipe', () => {
  it('is read and skipped, but cannot seek', async () => {
    const { reader, input } = await pipe({ bufferSize: 4 });
    await input.write(Uint8Array.of(100, ...pattern(100), ...pattern(50), 7));
    await input.close();
    await using _ = reader;
    expect(await reader.block({ prefix: u8 })).toEqual(pattern(100));
    await reader.skip(50);
    expect(() => {
      reader.seek(0);
    }).toThrow(/cannot seek/);
    await expect(reader.u16()).rejects.toMatchObject({ code: 'ERR_IO_TRUNCATED', offset: 151 });
    expect(await reader.u8()).toBe(7);
  });

  it('takes memory only for what arrives, whatever a prefix states', async () => {
    const { reader, input } = await pipe({ bufferSize: 16 });
    await input.write(Uint8Array.of(0, 0, 0, 1, ...pattern(100)));
    await input.close();
    await using _ = reader;
    await expect(reader.block()).rejects.toThrow(/has 104 left/);
    using view = reader.look();
    expect(view.bytes.buffer.byteLength).toBe(128);
  });

  it('loses nothing when a wait is aborted', async () => {
    const { reader, input } = await pipe();
    await using _ = reader;
    const controller = new AbortController();
    const waiting = reader.chunks({ signal: controller.signal }).next();
    controller.abort();
    await expect(waiting).rejects.toThrow(/aborted/);
    const next = reader.u8();
    await input.write(Uint8Array.of(5));
    await input.close();
    expect(await next).toBe(5);
  });

  it('does not hold up an abort or disposal, and closes when its read returns', async () => {
    const controller = new AbortController();
    const { path, reader, input } = await pipe({ signal: controller.signal });
    const waiting = reader.u32();
    controller.abort();
    await expect(waiting).rejects.toThrow(/aborted/);
    await reader[Symbol.asyncDispose]();
    expect(descriptorsIn(path)).toBe(2);
    await input.close();
    await vi.waitUntil(() => descriptorsIn(path) === 0, 30_000);
  });
});
