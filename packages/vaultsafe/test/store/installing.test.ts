// The package as a user has it: copied into a project that has only some of the optional packages.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';
import { expect, onTestFinished, test } from 'vitest';

const runtime = path.resolve(import.meta.dirname, '../..');

function projectWith(...packages: string[]) {
  const project = fs.mkdtempSync(path.join(os.tmpdir(), 'vaultsafe-project-'));
  onTestFinished(() => {
    fs.rmSync(project, { recursive: true });
  });
  for (const part of ['package.json', 'dist']) {
    fs.cpSync(path.join(runtime, part), path.join(project, 'node_modules/vaultsafe', part), { recursive: true });
  }
  for (const name of packages) {
    fs.symlinkSync(fs.realpathSync(path.join(runtime, 'node_modules', name)), path.join(project, 'node_modules', name));
  }
  return project;
}

async function countTwice(project: string, options = '') {
  const script = `
    const { StoredVault } = require('vaultsafe/store');
    const { fileStore } = require('vaultsafe/store/file');
    require('vaultsafe/store/postgres');
    require('vaultsafe/store/redis');
    const vault = new StoredVault(fileStore('state'), 'ledger', { initial: () => ({ count: 0 }), ${options} });
    const count = () => vault.withLock((guard) => ++guard.value.count);
    count().then(count).then(String, String).then(console.log);`;
  const env = { ...process.env, NODE_PATH: '' };
  return (await promisify(execFile)(process.execPath, ['-e', script], { cwd: project, env })).stdout.trim();
}

test('the file store works with what is installed by default and the driver that the error names', async () => {
  const manifest = JSON.parse(fs.readFileSync(path.join(runtime, 'package.json'), 'utf8')) as Record<string, object>;
  const byDefault = Object.keys(manifest.optionalDependencies!);
  expect(await countTwice(projectWith(...byDefault))).toMatch(
    /^MissingDriverError: .*npm install fs-native-extensions/,
  );
  expect(await countTwice(projectWith(...byDefault, 'fs-native-extensions'))).toBe('2');
});

test('without optional dependencies, it asks for devalue unless it has a codec', async () => {
  const project = projectWith('fs-native-extensions');
  expect(await countTwice(project)).toMatch(/^MissingDriverError: .*npm install devalue/);
  expect(await countTwice(project, 'codec: JSON')).toBe('2');
});

test('the types need no driver, and ask for await using', () => {
  const file = path.join(projectWith(), 'main.mts');
  const source = `
    import { StoredVault } from 'vaultsafe/store';
    import { fileStore } from 'vaultsafe/store/file';
    export { postgresStore } from 'vaultsafe/store/postgres';
    export { redisStore } from 'vaultsafe/store/redis';
    const vault = new StoredVault(fileStore('state'), 'ledger', { initial: () => ({ count: 0 }), codec: JSON });
    await using guard = await vault.lock();
    guard.value.count++;
    // @ts-expect-error -- the value keeps its type
    guard.value.total;
    // @ts-expect-error -- the release is asynchronous
    using reader = await vault.read.lock();`;
  fs.writeFileSync(file, source);
  const options = {
    strict: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    skipDefaultLibCheck: true,
  };
  const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram([file], { ...options, types: [] }));
  expect(diagnostics.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
});
