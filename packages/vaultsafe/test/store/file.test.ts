import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { lockAll } from 'vaultsafe';
import { LockLostError, StoreError, UnreadableValueError } from 'vaultsafe/store';
import { fileStore } from 'vaultsafe/store/file';
import { afterAll, expect, test } from 'vitest';
import { loadLockDriver, LockFile } from '../../dist/store/file/lock-file.js';
import { keyOf } from '../../dist/store/format.js';
import { startActor } from './support/actors.js';
import { type Backend, counter, countOf, increment, release, until } from './support/backend.js';
import { behavesAsAStore, passesTheContract } from './support/every-store.js';
import { keepsAStoppedHolder, survivesProcessFaults } from './support/process-faults.js';
import { expectSample, sampleDirectory } from './support/sample.js';

const root = fs.mkdtempSync(path.join(os.tmpdir(), 'vaultsafe-file-'));
const directory = path.join(root, 'made', 'on', 'demand');
const fileOf = (name: string, extension: string) => path.join(directory, `${keyOf(name)}.${extension}`);
afterAll(() => {
  fs.rmSync(root, { recursive: true });
});

const backend: Backend = {
  open: () => fileStore(directory),
  address: () => ({ kind: 'file', directory }),
  async waiting(name) {
    const next = new LockFile(await loadLockDriver(), fileOf(name, 'next'));
    const isFree = next.tryLock(false);
    next.close();
    return isFree ? 0 : 1;
  },
  writeMark: (name) => fs.promises.stat(fileOf(name, 'vault')).then(({ ino, mtimeMs }) => [ino, mtimeMs]),
};

passesTheContract(backend);
behavesAsAStore(backend);
survivesProcessFaults(backend);
keepsAStoppedHolder(backend);

test('a waiter under SIGSTOP does not keep the others from a free lock', async () => {
  const vault = counter(backend.open());
  const guard = await vault.lock();
  const waiter = startActor(backend.address(), 'hold', vault.name);
  await until(() => backend.waiting(vault.name));
  waiter.child.kill('SIGSTOP');
  await release(guard);
  await release(await counter(backend.open(), vault.name).lock({ timeout: 10_000 }));
  await release(await counter(backend.open(), vault.name).read.tryLock());
  waiter.child.kill('SIGCONT');
  await waiter.says('holding');
});

test('a live waiter stays next however long it waits', async () => {
  const vault = counter(backend.open());
  const reader = await vault.read.lock();
  const writer = increment(counter(backend.open(), vault.name));
  await until(() => backend.waiting(vault.name));
  fs.utimesSync(fileOf(vault.name, 'next'), 0, 0);
  await until(() => fs.statSync(fileOf(vault.name, 'next')).mtimeMs > 0);
  expect(await vault.read.tryLock()).toBeUndefined();
  await release(reader);
  expect(await writer).toBe(1);
});

test('opens the sample of format 1', async () => {
  fs.cpSync(new URL('files', sampleDirectory), path.join(root, 'sample'), { recursive: true });
  await expectSample(fileStore(path.join(root, 'sample')));
});

test('a name leaves no trace in a path', async () => {
  await increment(counter(fileStore(path.join(root, 'outer', 'inner')), '../x'));
  const entries = fs.readdirSync(path.join(root, 'outer'), { recursive: true }).sort();
  expect(entries).toEqual(['inner', ...['lock', 'next', 'vault'].map((end) => `inner/${keyOf('../x')}.${end}`)]);
});

test('a directory has one id however it is spelled, and two directories have two', async () => {
  fs.symlinkSync(root, path.join(root, 'link'));
  const id = fileStore(path.join(root, 'later')).id;
  expect(fileStore(path.join(root, 'link', 'later')).id).toBe(id);
  expect(fileStore(path.relative('.', path.join(root, 'later'))).id).toBe(id);
  expect(fileStore(pathToFileURL(path.join(root, 'later'))).id).toBe(id);
  await release(await lockAll([counter(fileStore(path.join(root, 'later')), 'a'), counter(backend.open(), 'a')]));
});

test.skipIf(!fs.existsSync('/dev/full'))('a write to a full disk rejects, and the old value stays', async () => {
  const vault = counter(backend.open());
  await increment(vault);
  fs.symlinkSync('/dev/full', fileOf(vault.name, 'draft'));
  await expect(increment(vault)).rejects.toMatchObject({ name: 'StoreError', cause: { code: 'ENOSPC' } });
  expect(await increment(counter(backend.open(), vault.name))).toBe(2);
});

test('a draft that a crash left is ignored and overwritten', async () => {
  const vault = counter(backend.open());
  await increment(vault);
  fs.writeFileSync(fileOf(vault.name, 'draft'), 'x'.repeat(1000));
  expect(await increment(vault)).toBe(2);
  expect(await countOf(vault)).toBe(2);
});

test('an emptied file is corrupt, not new', async () => {
  const vault = counter(backend.open());
  await increment(vault);
  fs.truncateSync(fileOf(vault.name, 'vault'));
  await expect(vault.lock()).rejects.toThrow(UnreadableValueError);
});

test('a holder whose lock file is deleted has lost the lock', async () => {
  const vault = counter(backend.open());
  const guard = await vault.lock();
  const { signal } = guard;
  guard.value.count = 100;
  fs.rmSync(fileOf(vault.name, 'lock'));
  await increment(counter(backend.open(), vault.name));
  await expect(release(guard)).rejects.toThrow(LockLostError);
  expect(signal.aborted).toBe(true);
  expect(await countOf(vault)).toBe(1);
});

test.skipIf(!fs.existsSync('/proc/self/fd'))('leaves no file open, however a request ends', async () => {
  const vault = counter(backend.open());
  const rival = counter(backend.open(), vault.name);
  await vault.withLock(async () => {
    expect(await rival.tryLock({ timeout: 5 })).toBeUndefined();
    await expect(rival.read.lock({ signal: AbortSignal.timeout(5) })).rejects.toThrow('aborted');
  });
  fs.writeFileSync(fileOf(vault.name, 'vault'), 'corrupt');
  await expect(vault.lock()).rejects.toThrow(UnreadableValueError);
  const targetOf = (fd: string) => fs.promises.readlink(`/proc/self/fd/${fd}`).catch(() => '');
  const open = await Promise.all(fs.readdirSync('/proc/self/fd').map(targetOf));
  expect(open.filter((file) => file.includes(keyOf(vault.name)))).toEqual([]);
});

test('a bad directory is named', async () => {
  for (const bad of ['', undefined, 7]) expect(() => fileStore(bad as never)).toThrow(/directory must be/);
  fs.writeFileSync(path.join(root, 'plain'), '');
  const request = counter(fileStore(path.join(root, 'plain'))).lock();
  await expect(request).rejects.toThrow(StoreError);
  await expect(request).rejects.toThrow(/ENOTDIR.*plain/);
});
