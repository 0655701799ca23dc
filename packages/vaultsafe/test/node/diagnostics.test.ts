import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { setImmediate as turn } from 'node:timers/promises';
import { KeyedMutex, type Lock, Mutex, ReadWriteVault, Semaphore, Vault, WouldDeadlockError } from 'vaultsafe';
import { disableDiagnostics, enableDiagnostics, type LockReport, ReentrantMutex, snapshotLocks } from 'vaultsafe/node';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { contract } from '../contract/index.js';
import { subjects } from '../locks/subjects.js';
import { gate } from '../support/gate.js';
import { runProgram } from '../support/program.js';

let reports: LockReport[];
beforeEach(() => {
  reports = [];
  enableDiagnostics({ longHold: Infinity, onReport: (report) => reports.push(report) });
});
afterEach(disableDiagnostics);

const mutexes = () => ['a', 'b', 'c'].map((name) => new Mutex({ name })) as [Mutex, Mutex, Mutex];

function nest(...[first, ...rest]: Pick<Lock<unknown>, 'withLock'>[]): Promise<void> {
  return first === undefined ? turn() : first.withLock(() => turn().then(() => nest(...rest)));
}

describe('the contract holds with diagnostics on', () => {
  for (const { name, run } of contract(subjects.ReadWriteVault!)) test(name, run);
});

test('a timeout shows where each holder took the lock, also one that had to wait', async () => {
  const vault = new ReadWriteVault(0);
  const writer = await vault.lock();
  const queuedReader = () => vault.read.lock();
  const promptReader = () => vault.read.lock();
  const queued = queuedReader();
  writer[Symbol.dispose]();
  using _first = await queued;
  using _second = await promptReader();
  await expect(vault.lock({ timeout: 1 })).rejects.toThrow(
    /2 holders.*\nHeld \(read\) for \d+ ms, taken\n +at queuedReader .*diagnostics\.test[^]*taken\n +at promptReader/,
  );
});

test('a timeout shows where the request was made', async () => {
  const [mutex] = mutexes();
  using _holder = await mutex.lock();
  const impatient = () => mutex.lock({ timeout: 1 });
  await expect(impatient()).rejects.toThrow(/timed out was made\n +at impatient/);
});

describe('deadlocks', () => {
  test('withLock inside itself fails', async () => {
    const [a] = mutexes();
    await expect(nest(a, a)).rejects.toThrow('Deadlock: "a" → "a"');
    expect(a.isLocked).toBe(false);
  });

  test('the request that closes a cycle fails and names it, and the others finish', async () => {
    const [a, b, c] = mutexes();
    const [first, second, third] = [nest(a, b), nest(b, c), nest(c, a)];
    await expect(third).rejects.toThrow(WouldDeadlockError);
    await expect(third).rejects.toThrow(/"c" → "a" → "b" → "c"\nThe holder of "c" \(exclusive\) waits for "a"/);
    await Promise.all([first, second]);
  });

  test('a read inside a read fails once a writer is between them', async () => {
    const vault = new ReadWriteVault(0);
    const [reader, writer] = [nest(vault.read, vault.read), nest(vault)];
    await expect(reader).rejects.toThrow(WouldDeadlockError);
    await writer;
  });

  test('a cycle through keys, or through a ReentrantMutex, fails', async () => {
    const keyed = new KeyedMutex({ name: 'users' });
    const reentrant = new ReentrantMutex({ name: 'r' }) as unknown as Pick<Lock<unknown>, 'withLock'>;
    const first = nest(reentrant, reentrant, keyed.for('x'));
    const second = nest(keyed.for('x'), keyed.for('y'), keyed.for('z'), reentrant);
    await expect(second).rejects.toThrow('"users[x]" → "r" → "users[x]"');
    await first;
  });

  test('a semaphore deadlocks only when no holder can leave', async () => {
    const semaphore = new Semaphore(2);
    const leaving = semaphore.withLock(() => turn().then(turn).then(turn));
    await Promise.all([leaving, nest(semaphore, semaphore)]);
    const [first, second] = [nest(semaphore, semaphore), nest(semaphore, semaphore)];
    await expect(second).rejects.toThrow(WouldDeadlockError);
    await first;
  });

  test('an upgrade that waits for a reader is no deadlock', async () => {
    const vault = new ReadWriteVault(0);
    const reader = nest(vault.read);
    await vault.upgradable.withLock((guard) => guard.withLock((write) => write.value++));
    await reader;
    expect(reports).toEqual([]);
  });

  test('a request that the body does not await, or that only tries, is no deadlock', async () => {
    const [a] = mutexes();
    const { later } = await a.withLock(() => Promise.resolve({ later: a.withLock(() => 'ran') }));
    expect(await later).toBe('ran');
    expect(await a.withLock(() => a.tryLock({ timeout: 2 }))).toBeUndefined();
  });
});

describe('lock order', () => {
  test('an order that could deadlock is reported once, with both places', async () => {
    const [a, b, c] = mutexes();
    await nest(a, b);
    await nest(b, c);
    expect(reports).toEqual([]);
    await nest(c, a);
    await nest(c, a);
    expect(reports.map(({ kind }) => kind)).toEqual(['lock-order']);
    expect(reports[0]!.message).toMatch(/"a" .* while "c" .*\n +at nest [^]*"b" .* while "a" [^]*"c" .* while "b"/);
  });

  test('a cycle under one exclusive lock is harmless until a route goes without it', async () => {
    const [a, b, outer] = mutexes();
    await nest(outer, a, b);
    await nest(outer, b, a);
    expect(reports).toEqual([]);
    await nest(a, b);
    expect(reports).toHaveLength(1);
  });

  test('a read inside a read is reported though no writer came', async () => {
    const { read } = new ReadWriteVault(0);
    await nest(read, read);
    expect(reports).toHaveLength(1);
  });
});

test('a long hold is reported, and not ended', async () => {
  const reported = gate();
  const onReport = (report: LockReport) => {
    reports.push(report);
    reported.open();
  };
  enableDiagnostics({ longHold: 5, onReport });
  const [quick, slow] = mutexes();
  await quick.withLock(() => 0);
  using _guard = await slow.lock();
  await reported.opened;
  expect(reports).toHaveLength(1);
  expect(reports[0]!.message).toMatch(/^"b" \(exclusive\) has been held for 5 ms.*\n.*diagnostics\.test/);
  expect(slow.isLocked).toBe(true);
});

test('a snapshot lists holders and waiters, and no idle lock', async () => {
  const vault = new ReadWriteVault(0, { name: 'config' });
  const reader = await vault.read.lock();
  const waiting = [vault.withLock(() => 0), vault.read.withLock(() => 0)];
  const stack = expect.stringContaining('diagnostics.test') as unknown;
  expect(snapshotLocks()).toMatchObject([
    {
      id: vault.id,
      name: 'config',
      holders: [{ mode: 'read', stack }],
      waiters: [{ mode: 'write' }, { mode: 'read' }],
    },
  ]);
  reader[Symbol.dispose]();
  await Promise.all(waiting);
  expect(snapshotLocks()).toEqual([]);
});

test('waits and holds are published', async () => {
  const events: unknown[] = [];
  const listen = (event: unknown, channel: string | symbol) => events.push([channel, event]);
  for (const channel of ['vaultsafe:wait', 'vaultsafe:hold']) subscribe(channel, listen);
  const vault = new Vault(0, { name: 'v' });
  const holder = await vault.lock();
  await vault.tryLock({ timeout: 1 });
  const next = vault.withLock(() => 0);
  holder[Symbol.dispose]();
  await next;
  await turn();
  for (const channel of ['vaultsafe:wait', 'vaultsafe:hold']) unsubscribe(channel, listen);

  const common = { id: vault.id, name: 'v', mode: 'write', duration: expect.any(Number) as unknown };
  expect(events).toEqual([
    ['vaultsafe:wait', { ...common, outcome: 'timeout' }],
    ['vaultsafe:hold', common],
    ['vaultsafe:wait', { ...common, outcome: 'granted' }],
    ['vaultsafe:hold', common],
  ]);
});

test('turning diagnostics on or off disturbs no holder or waiter', async () => {
  disableDiagnostics();
  expect(snapshotLocks).toThrow('enableDiagnostics');
  const [a] = mutexes();
  const holder = await a.lock();
  const waiter = a.lock();
  enableDiagnostics();
  holder[Symbol.dispose]();
  const second = await waiter;
  expect(snapshotLocks()[0]!.holders).toHaveLength(1);
  disableDiagnostics();
  second[Symbol.dispose]();
  expect(a.isLocked).toBe(false);
});

describe('VAULTSAFE_DEBUG', () => {
  const leak = `
    import { Vault } from 'vaultsafe';
    const vault = new Vault(0, { name: 'leaky' });
    async function forgetful() { await vault.lock(); }
    await forgetful();
    await new Vault(0, { name: 'tidy' }).withLock(() => 0);
    for (let round = 0; round < 5; round++) { await new Promise((resolve) => setTimeout(resolve, 1)); gc(); }
    console.log(vault.isLocked);`;

  test('reports a collected guard in a program that imports only vaultsafe', async () => {
    const { stdout, stderr } = await runProgram(leak, { flags: ['--expose-gc'], env: { VAULTSAFE_DEBUG: '1' } });
    expect(stderr).toMatch(/\[leaked-guard\] VaultsafeWarning: The guard of "leaky".*\n +at forgetful/);
    expect(stderr).not.toContain('tidy');
    expect(stdout).toContain('true');
  });

  test('is off unless set', async () => {
    expect((await runProgram(leak, { flags: ['--expose-gc'], env: { VAULTSAFE_DEBUG: '0' } })).stderr).toBe('');
  });
});
