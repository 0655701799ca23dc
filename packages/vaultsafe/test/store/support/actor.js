// Another process that uses stored vaults. Its argument is JSON: the address, what to do, and the vaults' names.
// It reports on standard output, synchronously, so that a line outlives a SIGKILL.
import { once } from 'node:events';
import fs from 'node:fs';
import process from 'node:process';
import { lockAll } from 'vaultsafe';
import { StoredVault } from 'vaultsafe/store';

const { address, role, names } = JSON.parse(process.argv[2]);
const report = (line) => fs.writeSync(1, `${line}\n`);
const ignore = () => undefined;

async function connect() {
  if (address.kind === 'file') return (await import('vaultsafe/store/file')).fileStore(address.directory);
  const server = { host: '127.0.0.1', port: address.port };
  if (address.kind === 'postgres') {
    const { Pool } = await import('pg');
    const pool = new Pool({ ...server, user: 'postgres', allowExitOnIdle: true }).on('error', ignore);
    return (await import('vaultsafe/store/postgres')).postgresStore(pool);
  }
  const { Redis } = await import('ioredis');
  const client = new Redis(server).on('error', ignore);
  return (await import('vaultsafe/store/redis')).redisStore(client, { lease: address.lease });
}

const store = await connect();
const open = (name, initial) => new StoredVault(store, name, { initial: () => initial, timeout: 60_000 });

const roles = {
  async transfer() {
    const accounts = names.map((name) => open(name, { count: 100 }));
    report('ready');
    await once(process.stdin, 'data');
    for (let round = 0; round < 15; round++) {
      const first = (process.pid + round) % accounts.length;
      const second = (first + 1 + (round % (accounts.length - 1))) % accounts.length;
      const both = await lockAll([accounts[first], accounts[second]]);
      const [from, to] = both.guards;
      from.value.count -= round + 1;
      to.value.count += round + 1;
      await both[Symbol.asyncDispose]();
      report(`moved ${round + 1} ${first} ${second}`);
    }
  },

  /** Reports each count once its release has resolved. The filler is large enough to tear, and names its count. */
  async count() {
    const vault = open(names[0], { count: 0, filler: '' });
    for (;;) {
      try {
        const [count, fence] = await vault.withLock((guard) => {
          guard.value.filler = `${++guard.value.count},`.repeat(5000);
          return [guard.value.count, guard.fence];
        });
        report(`stored ${count} ${fence}`);
      } catch (error) {
        if (error.code !== 'ERR_STORE' && error.code !== 'ERR_LOCK_LOST') throw error;
      }
    }
  },

  /** Sets the count to 100 and holds the lock until there is input. */
  async hold() {
    const guard = await open(names[0], { count: 0 }).lock();
    const { signal } = guard;
    guard.value.count = 100;
    report(`holding ${guard.fence}`);
    await once(process.stdin, 'data');
    const outcome = await guard[Symbol.asyncDispose]().then(
      () => 'stored',
      (error) => error.name,
    );
    report(`released ${outcome} ${signal.aborted}`);
  },
};

process.stdin.on('end', () => process.exit(1)).resume();
await roles[role]();
process.exit();
