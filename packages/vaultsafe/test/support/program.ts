import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Runs an ES module that may import `vaultsafe`, in a Node process of its own. Rejects unless it exits with 0. */
export function runProgram(source: string, { flags = [] as string[], env = {} } = {}) {
  return promisify(execFile)(process.execPath, [...flags, '--input-type=module', '--eval', source], {
    cwd: import.meta.dirname,
    env: { ...process.env, ...env },
    timeout: 60_000,
  });
}
