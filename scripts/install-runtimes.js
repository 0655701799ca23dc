// Installs other JavaScript runtimes from npm, each as .cache/runtimes/<name>/node_modules/.bin/<node|bun|deno>.
// Usage: node scripts/install-runtimes.js [name...]
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import process from 'node:process';

const runtimes = {
  node22: ['node', '22'],
  node24: ['node', '24'],
  node26: ['node', '26'],
  bun: ['bun', '1'],
  deno: ['deno', '2'],
};

const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : Object.keys(runtimes)) {
  if (!Object.hasOwn(runtimes, name)) {
    throw new Error(`Unknown runtime "${name}": choose from ${Object.keys(runtimes).join(', ')}`);
  }
  const [command, version] = runtimes[name];
  const folder = path.resolve(import.meta.dirname, '../.cache/runtimes', name);
  const binary = path.join(folder, 'node_modules/.bin', command);
  if (!fs.existsSync(binary)) {
    fs.mkdirSync(folder, { recursive: true });
    const manifest = { private: true, dependencies: { [command]: version } };
    fs.writeFileSync(path.join(folder, 'package.json'), JSON.stringify(manifest));
    execFileSync('npm', ['install', '--prefix', folder, '--no-audit', '--no-fund'], { cwd: folder, stdio: 'inherit' });
  }
  process.stdout.write(`${name}: ${execFileSync(binary, ['--version'], { encoding: 'utf8' }).split('\n')[0]}\n`);
}
