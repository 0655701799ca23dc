import fs from 'node:fs';
import path from 'node:path';
import { ancestorsOf } from '../paths.js';
import type { Advice } from './change.js';

const ADD_BY_LOCKFILE = { 'pnpm-lock.yaml': 'pnpm add', 'yarn.lock': 'yarn add', 'bun.lock': 'bun add' };

function nearest(folder: string, name: string): string | undefined {
  return ancestorsOf(folder)
    .map((each) => path.join(each, name))
    .find((file) => fs.existsSync(file));
}

function versionOf(folder: string, name: string): string | undefined {
  const manifest = nearest(folder, `node_modules/${name}/package.json`);
  return manifest && (JSON.parse(fs.readFileSync(manifest, 'utf8')) as { version: string }).version;
}

/** The packages that a project lacks, or has in a version that cannot work. */
export function packageAdvice(folder: string, needsParser: boolean): Advice[] {
  const add = Object.entries(ADD_BY_LOCKFILE).find(([lockfile]) => nearest(folder, lockfile))?.[1] ?? 'npm install';
  const lacks = (name: string): boolean => versionOf(folder, name) === undefined;
  const tools = ['eslint', 'typescript', ...(needsParser ? ['typescript-eslint'] : []), 'eslint-plugin-vaultsafe']
    .filter(lacks)
    .map((name) => (name === 'typescript' ? 'typescript@6' : name));

  const advice: Advice[] = [];
  if (tools.length > 0) advice.push(`Install the tools: ${add} -D ${tools.join(' ')}`);
  if (lacks('vaultsafe')) advice.push(`To use vaults, install the runtime: ${add} vaultsafe`);
  if (Number.parseInt(versionOf(folder, 'typescript') ?? '0') >= 7) {
    const both = 'typescript@npm:@typescript/typescript6 @typescript/native@npm:typescript@7';
    advice.unshift(`ESLint needs the API of TypeScript 6. This keeps 7 as \`tsc\`: ${add} -D ${both}`);
  }
  return advice;
}
