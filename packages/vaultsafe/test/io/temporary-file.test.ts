import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { FileBufferingWriter } from 'vaultsafe/io';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { contentOf, descriptorsIn, IO_ENTRY, onLinux, pattern, same, scratchFolder } from './scratch.js';

const DATA = pattern(300_000);
const node = (source: string) => [
  '--input-type=module',
  '--eval',
  `import { FileBufferingWriter } from '${IO_ENTRY}'; ${source}`,
];

/** Each write takes what room is left, as on a real disk, and fails once there is none. */
function fillDiskAfter(room: number) {
  const real = fs.write;
  type Done = (error: Error | null, count?: number) => void;
  const write = (fd: number, bytes: Uint8Array, from: number, length: number, position: number, done: Done) => {
    if (position < room) real(fd, bytes, from, Math.min(length, room - position), position, done);
    else process.nextTick(done, Object.assign(new Error('no space left on device'), { code: 'ENOSPC' }));
  };
  return vi.spyOn(fs, 'write').mockImplementation(write as never);
}

afterEach(() => vi.restoreAllMocks());

describe.runIf(onLinux)('the temporary file', () => {
  it.each(['with', 'without'])('is private, has no name, and goes on disposal, %s O_TMPFILE', async (support) => {
    const tempDir = scratchFolder();
    if (support === 'without') {
      vi.spyOn(fs, 'open').mockImplementationOnce(() => {
        throw Object.assign(new Error('not supported'), { code: 'ENOTSUP' });
      });
    }
    {
      await using writer = new FileBufferingWriter({ tempDir });
      await writer.write(DATA);
      expect(fs.statSync(writer.path!).mode & 0o777).toBe(0o600);
      expect(fs.readlinkSync(writer.path!)).toMatch(
        support === 'with' ? /#\d+ \(deleted\)/ : /-[\da-f]{32} \(deleted\)/,
      );
      expect([fs.readdirSync(tempDir), descriptorsIn(tempDir)]).toEqual([[], 1]);
    }
    expect(descriptorsIn(tempDir)).toBe(0);
  });

  it('goes on clear and on plain `using`, even with a write pending', async () => {
    const tempDir = scratchFolder();
    const writer = new FileBufferingWriter({ tempDir });
    writer.writeSync(DATA);
    writer.clear();
    expect(descriptorsIn(tempDir)).toBe(0);
    const pending = writer.write(DATA);
    writer[Symbol.dispose]();
    await pending;
    await vi.waitUntil(() => descriptorsIn(tempDir) === 0, 30_000);
  });

  it('is made and synced when a flush to disk asks for it', async () => {
    const fsync = vi.spyOn(fs, 'fsyncSync');
    await using writer = new FileBufferingWriter();
    await writer.write(Buffer.from('kept'));
    writer.flushSync({ toDisk: true });
    expect([fs.readFileSync(writer.path!, 'utf8'), fsync.mock.calls.length]).toEqual(['kept', 1]);
  });

  it('leaves nothing when its process is killed', async () => {
    const tempDir = scratchFolder();
    const source = `const writer = globalThis.kept = new FileBufferingWriter({ tempDir: process.argv[1] });
      await writer.write(new Uint8Array(300000)); console.log(writer.path); process.stdin.resume();`;
    const child = spawn(process.execPath, [...node(source), tempDir]);
    const [path] = (await once(child.stdout, 'data')) as [Buffer];
    const { size } = fs.statSync(path.toString().trim());
    child.kill('SIGKILL');
    await once(child, 'exit');
    expect([size, fs.readdirSync(tempDir)]).toEqual([300_000, []]);
  });

  it("gives the system's error for a missing folder, and carries on once it exists", async () => {
    const tempDir = join(scratchFolder(), 'missing');
    await using writer = new FileBufferingWriter({ tempDir });
    await writer.write(DATA.subarray(0, 10));
    await expect(writer.write(DATA)).rejects.toMatchObject({ code: 'ENOENT', syscall: 'open' });
    expect(() => {
      writer.writeSync(DATA);
    }).toThrow(tempDir);
    expect([writer.inMemory, await contentOf(writer)]).toEqual([true, DATA.slice(0, 10)]);
    fs.mkdirSync(tempDir);
    await writer.write(DATA.subarray(10));
    expect(same(await contentOf(writer), DATA)).toBe(true);
  });

  it.each([0, 500, 100_000, 300_000, 400_000])(
    'keeps all it accepted when the disk fills after %i bytes',
    async (room) => {
      const tempDir = scratchFolder();
      const full = fillDiskAfter(room);
      const accepted: Uint8Array[] = [];
      await using writer = new FileBufferingWriter({ tempDir });
      const writeAll = async () => {
        for (const length of [1000, 200_000, 50_000, 300_000, 1000]) {
          await writer.write(DATA.subarray(0, length));
          accepted.push(DATA.subarray(0, length));
        }
      };
      await expect(writeAll()).rejects.toMatchObject({ code: 'ENOSPC' });
      expect(same(await contentOf(writer), Buffer.concat(accepted))).toBe(true);
      expect(descriptorsIn(tempDir)).toBe(writer.inMemory ? 0 : 1);
      full.mockRestore();
      await writer.write(DATA.subarray(0, 5));
      await writer.flush({ toDisk: true });
      expect(same(fs.readFileSync(writer.path!), Buffer.concat([...accepted, DATA.subarray(0, 5)]))).toBe(true);
    },
  );

  it('fails the writes queued behind a failed one, so the content has no gap, but not a later one', async () => {
    fillDiskAfter(0);
    await using writer = new FileBufferingWriter();
    const first = writer.write(DATA);
    const queued = Promise.allSettled(Array.from({ length: 50 }, () => writer.write(Uint8Array.of(1))));
    await first.catch(() => writer.write(Uint8Array.of(2)));
    expect(new Set((await queued).map(({ status }) => status))).toEqual(new Set(['rejected']));
    expect(await contentOf(writer)).toEqual(Uint8Array.of(2));
  });

  it('survives a real limit on file size', async () => {
    const source = `const writer = new FileBufferingWriter();
      let accepted = 0;
      try { for (;;) { await writer.write(new Uint8Array(50000).fill(accepted)); accepted++; } } catch (error) { console.log(error.code); }
      const { bytes } = await writer.lend();
      console.log(accepted > 5 && bytes.length === accepted * 50000 && bytes.every((byte, at) => byte === Math.floor(at / 50000)));`;
    const { stdout } = await promisify(execFile)('sh', [
      '-c',
      'ulimit -f 1000 && exec "$@"',
      'sh',
      process.execPath,
      ...node(source),
    ]);
    expect(stdout).toBe('EFBIG\ntrue\n');
  });

  it('reports the offset if something else cuts it short', async () => {
    await using writer = new FileBufferingWriter();
    await writer.write(DATA);
    fs.truncateSync(writer.path!, 1234);
    await expect(writer.lend()).rejects.toMatchObject({ code: 'ERR_IO_TRUNCATED', offset: 1234 });
    writer.clear();
  });

  it('grows past 4 GiB', async () => {
    // Zeroes are left as holes, so that the real file is sparse and the test is quick.
    const zeroes = new Uint8Array(2 ** 28);
    const real = fs.writeSync;
    const sparse = (fd: number, bytes: Uint8Array, from: number, length: number, position: number) =>
      bytes === zeroes ? length : real(fd, bytes, from, length, position);
    vi.spyOn(fs, 'writeSync').mockImplementation(sparse as never);
    await using writer = new FileBufferingWriter();
    for (let piece = 0; piece < 17; piece++) writer.writeSync(zeroes);
    await writer.write(DATA);
    await writer.write(Uint8Array.of(7));
    expect([writer.length, fs.statSync(writer.path!).size]).toEqual([17 * 2 ** 28 + 300_001, 17 * 2 ** 28 + 300_000]);
    using tail = await writer.lend({ start: 17 * 2 ** 28 - 1 });
    expect(same(tail.bytes, Buffer.concat([Uint8Array.of(0), DATA, Uint8Array.of(7)]))).toBe(true);
    await expect(writer.lend()).rejects.toThrow(/use segments or a stream/);
  });
});
