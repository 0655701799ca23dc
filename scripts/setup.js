// Installs and builds the workspace. Each step is skipped when its inputs have not changed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import process from 'node:process';

const PNPM = 'pnpm@10.34.9';
const root = path.resolve(import.meta.dirname, '..');
const stamp = path.join(root, 'node_modules', '.installed');

function run(command, args) {
  // Windows starts npx through a .cmd file, which needs a shell.
  const shell = process.platform === 'win32' && command === 'npx';
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], shell });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

function installInputs() {
  const packages = fs.readdirSync(path.join(root, 'packages')).map((name) => `packages/${name}/package.json`);
  const hash = createHash('sha256');
  for (const file of ['pnpm-lock.yaml', 'pnpm-workspace.yaml', 'package.json', 'fixtures/package.json', ...packages]) {
    hash.update(fs.readFileSync(path.join(root, file)));
  }
  return hash.digest('hex');
}

const inputs = installInputs();
if (!fs.existsSync(stamp) || fs.readFileSync(stamp, 'utf8') !== inputs) {
  run('npx', ['--yes', PNPM, 'install', '--frozen-lockfile', '--config.confirmModulesPurge=false']);
  fs.writeFileSync(stamp, inputs);
}
run(process.execPath, ['node_modules/typescript/bin/tsc', '--build']);
