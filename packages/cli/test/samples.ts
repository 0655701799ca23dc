/** A module whose line 5 leaks part of a vault. */
export const leak = `import { Vault } from 'vaultsafe';
const vault = new Vault({ names: ['Zoë'] });
export async function names() {
  using guard = await vault.lock();
  return guard.value.names;
}
`;

/** A module whose line 3 waits for a lock that it holds. */
export const nested = `import { Mutex } from 'vaultsafe';
const mutex = new Mutex();
export const stuck = () => mutex.withLock(() => mutex.withLock(() => 1));
`;

/** A module whose line 4 never releases its lock. */
export const unreleased = `import { Vault } from 'vaultsafe';
const vault = new Vault({ größe: 0 });
export async function grow() {
  /* 🐕 */ const guard = await vault.lock();
  guard.value.größe++;
}
`;

/** The same, released in a `finally`, which a fix turns into `released`. */
export const fixable = unreleased.replace(
  '  guard.value.größe++;',
  '  try {\n    guard.value.größe++;\n  } finally {\n    guard[Symbol.dispose]();\n  }',
);

export const released = unreleased.replace('const guard', 'using guard');

/** Prints 20 if the lock keeps twenty tasks apart and `using` releases it. */
export const counter = `import { Vault } from 'vaultsafe';
const vault = new Vault({ count: 0 });
async function increment() {
  using guard = await vault.lock();
  const { count } = guard.value;
  await Promise.resolve();
  return (guard.value.count = count + 1);
}
void Promise.all(Array.from({ length: 20 }, increment)).then((counts) => console.log(String(Math.max(...counts))));
`;

/** Two projects, not built, in which line 6 of app/src/main.ts leaks through a helper of the other. */
export function monorepo(compilerOptions: object) {
  const options = { ...compilerOptions, composite: true, rootDir: 'src', outDir: 'dist' };
  return {
    'tsconfig.json': { files: [], references: [{ path: 'app' }, { path: 'lib' }] },
    'lib/tsconfig.json': { compilerOptions: options, include: ['src'] },
    'lib/src/index.ts': `const kept: string[][] = [];
export function keep(names: string[]) { kept.push(names); }
export function count(names: string[]) { return names.length; }
`,
    'app/tsconfig.json': { compilerOptions: options, include: ['src'], references: [{ path: '../lib' }] },
    'app/src/main.ts': `import { Vault } from 'vaultsafe';
import { count, keep } from '../../lib/dist/index.js';
const vault = new Vault<string[]>([]);
export async function main() {
  using guard = await vault.lock();
  keep(guard.value);
  return count(guard.value);
}
`,
  };
}
