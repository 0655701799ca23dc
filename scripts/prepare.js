// npm runs this in its own clone when the repository is installed as a git dependency, to build what it will pack.
import process from 'node:process';

// pnpm runs it too, after each install in a checkout, where scripts/setup.js does the building.
if (!process.env.npm_config_user_agent?.startsWith('pnpm/')) {
  process.argv.splice(2, Infinity, '--build', 'packages/vaultsafe', 'packages/cli');
  await import('typescript/lib/tsc.js');
}
