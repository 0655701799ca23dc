// `npm start` shows the playground's findings and runs a demo. `npm start -- <path>` checks that project.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import process from 'node:process';

const root = path.resolve(import.meta.dirname, '..');
const cli = path.join(root, 'packages/cli/bin/vaultsafe.js');

function node(args, cwd) {
  const { status, error } = spawnSync(process.execPath, args, { cwd, stdio: 'inherit' });
  if (error) throw error;
  return status ?? 2;
}

function tour() {
  process.stdout.write('\nChecking fixtures/playground, a project of deliberate mistakes:\n\n');
  if (node([cli, 'check', '--strict', 'fixtures/playground'], root) !== 1) {
    process.stderr.write('The check of the playground should have ended with findings.\n');
    return 1;
  }
  process.stdout.write('\nRunning the Dogs demo:\n\n');
  return node(['packages/examples/dist/dogs/main.js'], root);
}

const args = process.argv.slice(2);
// npm runs scripts in the package's root, and keeps the folder that it was called from in INIT_CWD.
process.exitCode = args.length > 0 ? node([cli, 'check', ...args], process.env.INIT_CWD) : tour();
