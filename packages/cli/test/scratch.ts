import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { format, stripVTControlCharacters } from 'node:util';
import { afterAll, vi } from 'vitest';
import { dispatch } from '../dist/dispatch.js';

export const root = path.resolve(import.meta.dirname, '../../..');
export const bin = path.join(root, 'packages/cli/bin/vaultsafe.js');

/** Contents by path. An object is written as JSON. */
export type Files = Record<string, string | Buffer | object>;

export const compilerOptions = {
  strict: true,
  target: 'es2022',
  module: 'nodenext',
  lib: ['es2023', 'esnext.disposable', 'dom'],
  skipLibCheck: true,
};

/** Where some package of the workspace has `name` installed. */
export function installedPath(name: string) {
  const homes = ['.', ...fs.readdirSync(path.join(root, 'packages')).map((each) => `packages/${each}`)];
  return homes.map((each) => path.join(root, each, 'node_modules', name)).find((each) => fs.existsSync(each));
}

const home = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'vaultsafe-')));
afterAll(() => {
  fs.rmSync(home, { recursive: true, force: true });
});

/** A folder outside the checkout, with a space in its path. It is removed when the test file ends. */
export class Scratch {
  readonly folder: string;

  constructor(files: Files = {}, folder = fs.mkdtempSync(path.join(home, 'my app '))) {
    this.folder = folder;
    this.write(files);
  }

  path(name: string) {
    return path.join(this.folder, name);
  }

  read(name: string) {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  write(files: Files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      const isData = typeof content === 'string' || Buffer.isBuffer(content);
      fs.writeFileSync(this.path(name), isData ? content : JSON.stringify(content, undefined, 2));
    }
    return this;
  }

  /** Makes packages of the workspace resolve here. */
  link(...names: string[]) {
    for (const name of names) {
      const installed = installedPath(name);
      if (!installed) throw new Error(`${name} is not installed in the workspace`);
      const link = this.path(`node_modules/${name}`);
      fs.mkdirSync(path.dirname(link), { recursive: true });
      fs.symlinkSync(fs.realpathSync(installed), link, 'junction');
    }
    return this;
  }

  /** Runs a program here as a user's shell would: without what npm and CI put in the environment of the tests. */
  run(command: string, args: string[], env: Record<string, string> = {}) {
    const isInherited = /^(npm_(package|lifecycle|config_local)|INIT_CWD|GITHUB_|FORCE_COLOR|NODE_(ENV|PATH))/;
    const plain = Object.fromEntries(Object.entries(process.env).filter(([name]) => !isInherited.test(name)));
    const options = { cwd: this.folder, env: { ...plain, ...env }, maxBuffer: Infinity, timeout: 590_000 };
    return new Promise<{ status: unknown; stdout: string; stderr: string }>((resolve) => {
      execFile(command, args, options, (error, stdout, stderr) => {
        resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr });
      });
    });
  }

  /** Runs the workspace's build of the command. */
  vaultsafe(...args: string[]) {
    return this.run(process.execPath, [bin, ...args]);
  }

  /** As `vaultsafe`, but in this process, which loads TypeScript once for all tests. Not for concurrent tests. */
  async call(...args: string[]) {
    const output = { stdout: '', stderr: '' };
    const into = (stream: keyof typeof output, text: string) =>
      Boolean((output[stream] += stripVTControlCharacters(text)));
    const spies = [
      vi.spyOn(process.stdout, 'write').mockImplementation((text) => into('stdout', String(text))),
      vi.spyOn(console, 'log').mockImplementation((...parts) => void into('stdout', `${format(...parts)}\n`)),
      vi.spyOn(console, 'error').mockImplementation((...parts) => void into('stderr', `${format(...parts)}\n`)),
    ];
    vi.stubEnv('GITHUB_WORKSPACE', undefined);
    process.chdir(this.folder);
    try {
      return { status: await dispatch(args), ...output };
    } finally {
      process.chdir(root);
      for (const spy of spies) spy.mockRestore();
    }
  }

  /** `file:line rule` for each finding in a JSON report, ours or ESLint's. */
  findingsIn({ stdout, stderr }: { stdout: string; stderr: string }) {
    if (!stdout.startsWith('[')) throw new Error(`No report: ${stdout}${stderr}`);
    const results = JSON.parse(stdout) as { filePath: string; messages: { line: number; ruleId: string | null }[] }[];
    return results.flatMap(({ filePath, messages }) =>
      messages.map(({ line, ruleId }) => {
        return `${path.relative(this.folder, filePath)}:${line} ${ruleId?.replace('vaultsafe/', '') ?? 'syntax'}`;
      }),
    );
  }

  async findings(...args: string[]) {
    return this.findingsIn(await this.call('check', '--format', 'json', ...args));
  }
}

/** An ES module project in which `vaultsafe` resolves. */
export function project(files: Files) {
  const basics = { 'package.json': { type: 'module' }, 'tsconfig.json': { compilerOptions } };
  return new Scratch({ ...basics, ...files }).link('vaultsafe');
}
