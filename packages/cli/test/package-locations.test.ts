import fs from 'node:fs';
import { expect, test } from 'vitest';
import { nested } from './samples.js';
import { compilerOptions, installedPath, Scratch } from './scratch.js';

function withPackage(name: string, folder: string, source: string) {
  const app = new Scratch({ 'package.json': { type: 'module' }, 'tsconfig.json': { compilerOptions }, 'a.ts': source });
  const home = fs.realpathSync(installedPath(name)!);
  fs.cpSync(home, app.path(folder), { recursive: true, filter: (file) => !file.startsWith(`${home}/node_modules`) });
  return app;
}

test('locks are known in a package that lies inside another, as after a git install', async () => {
  const app = withPackage('vaultsafe', 'node_modules/outer/packages/vaultsafe', nested);
  fs.symlinkSync(app.path('node_modules/outer/packages/vaultsafe'), app.path('node_modules/vaultsafe'), 'junction');
  expect(await app.findings()).toEqual(['a.ts:3 no-nested-lock']);
});

test('locks are known in a package that is installed under an alias', async () => {
  const source = nested.replace("'vaultsafe'", "'alias'").replaceAll('withLock', 'runExclusive');
  expect(await withPackage('async-mutex', 'node_modules/alias', source).findings()).toEqual(['a.ts:3 no-nested-lock']);
});
