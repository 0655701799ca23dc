// Throwaway PostgreSQL and Redis servers on loopback, for the store benchmark and the store tests.
import { execFile, execFileSync, spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';

export const LOOPBACK = '127.0.0.1';

/** The path of a program, on PATH or where Debian keeps PostgreSQL. */
export function findProgram(name: string): string | undefined {
  const debian = '/usr/lib/postgresql';
  const versions = fs.existsSync(debian) ? fs.readdirSync(debian).reverse() : [];
  const folders = [...(process.env.PATH ?? '').split(path.delimiter), ...versions.map((v) => `${debian}/${v}/bin`)];
  return folders.map((folder) => path.join(folder, name)).find((file) => fs.existsSync(file));
}

function program(name: string): string {
  const file = findProgram(name);
  if (file === undefined) throw new Error(`${name} is not installed`);
  return file;
}

/** A port that nothing listens on. It is below the range of outgoing ports, so it stays free while its server restarts. */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = 20_000 + Math.floor(Math.random() * 12_000);
    const probe = net.createServer().listen(port, LOOPBACK);
    try {
      await once(probe, 'listening');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') continue;
      throw error;
    }
    await once(probe.close(), 'close');
    return port;
  }
}

interface Launch {
  readonly command: string;
  readonly args: readonly string[];
  readonly options: SpawnOptions;
  /** What it prints once it takes connections. */
  readonly ready: RegExp;
  /** Ends it with no chance to save anything. */
  readonly crash: NodeJS.Signals;
}

/** A server process with a directory of its own. */
export class Server {
  readonly port: number;
  readonly directory: string;
  readonly #launch: Launch;
  #child: ChildProcess | undefined;

  constructor(port: number, directory: string, launch: Launch) {
    this.port = port;
    this.directory = directory;
    this.#launch = launch;
  }

  async start(): Promise<this> {
    const { command, args, options, ready } = this.#launch;
    const child = (this.#child = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] }));
    process.once('exit', this.#kill);
    await new Promise<void>((resolve, reject) => {
      let log = '';
      const read = (chunk: Buffer): void => {
        log = (log + chunk.toString()).slice(-10_000);
        if (ready.test(log)) resolve();
      };
      child.stdout.on('data', read);
      child.stderr.on('data', read);
      child.on('error', reject).on('close', () => {
        reject(new Error(`${command} ended before it was ready:\n${log}`));
      });
    });
    return this;
  }

  /** Ends the server abruptly and keeps its files, so that `start` recovers from them. */
  async crash(): Promise<void> {
    const child = this.#child;
    process.removeListener('exit', this.#kill);
    if (child?.exitCode !== null || child.signalCode !== null) return;
    this.#kill();
    await once(child, 'exit');
  }

  /** Ends the server and deletes its files. */
  async remove(): Promise<void> {
    await this.crash();
    fs.rmSync(this.directory, { recursive: true, force: true });
  }

  readonly #kill = (): void => {
    this.#child?.kill(this.#launch.crash);
  };
}

/** PostgreSQL refuses to run as root. */
function unprivileged(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** Starts PostgreSQL with the user and database `postgres`, no password, and these `name=value` settings. */
export async function startPostgres(settings: readonly string[] = []): Promise<Server> {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'vaultsafe-postgres-'));
  const user = unprivileged();
  if (user) fs.chownSync(directory, user.uid, user.gid);
  const options = { cwd: directory, env: { ...process.env, LC_ALL: 'C' }, ...user };
  const setUp = ['-D', directory, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'];
  await promisify(execFile)(program('initdb'), setUp, options);
  const port = await freePort();
  const all = [`listen_addresses=${LOOPBACK}`, `port=${port}`, 'unix_socket_directories=', ...settings];
  const args = ['-D', directory, ...all.flatMap((setting) => ['-c', setting])];
  const launch = {
    command: program('postgres'),
    args,
    options,
    ready: /ready to accept conn/,
    crash: 'SIGQUIT',
  } as const;
  return new Server(port, directory, launch).start();
}

/** Starts Redis with these further arguments. Without any, it keeps nothing on disk. */
export async function startRedis(more: readonly string[] = []): Promise<Server> {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'vaultsafe-redis-'));
  const port = await freePort();
  const args = ['--bind', LOOPBACK, '--port', String(port), '--dir', directory, '--save', '', ...more];
  const launch = {
    command: program('redis-server'),
    args,
    options: {},
    ready: /Ready to accept/,
    crash: 'SIGKILL',
  } as const;
  return new Server(port, directory, launch).start();
}
