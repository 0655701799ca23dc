// npm runs this in its own clone when the repository is installed as a git dependency, to build what it will pack.
import fs from 'node:fs';
import path from 'node:path';
import process from 'node:process';

// pnpm runs it too, after each install in a checkout, where scripts/setup.js does the building.
if (!process.env.npm_config_user_agent?.startsWith('pnpm/')) {
  // The CLI compiles against the plugin's output, and what npm installed is a copy from before the build.
  const installed = 'node_modules/eslint-plugin-vaultsafe';
  fs.rmSync(installed, { recursive: true, force: true });
  fs.symlinkSync(path.resolve('packages/eslint-plugin'), installed, 'junction');

  process.argv.splice(2, Infinity, '--build', 'packages/vaultsafe', 'packages/cli');
  await import('typescript/lib/tsc.js');
}
