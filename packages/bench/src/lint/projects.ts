import fs from 'node:fs';
import path from 'node:path';
import type { Sources } from './generated.js';

const BENCH = path.resolve(import.meta.dirname, '../..');

/** The projects stay here after a run, for a profiler to use. */
const ROOT = path.join(BENCH, '.cache/lint');

function emptyProject(name: string, compilerOptions: object): string {
  const folder = path.join(ROOT, name);
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(path.join(folder, 'src'), { recursive: true });
  const options = { strict: true, noEmit: true, skipLibCheck: true, target: 'es2022', ...compilerOptions };
  fs.writeFileSync(path.join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions: options, include: ['src'] }));
  fs.writeFileSync(path.join(folder, 'package.json'), '{ "type": "module" }');
  return folder;
}

/** Writes a project that can import vaultsafe and the lock libraries, and gives its folder. */
export function generatedProject(name: string, sources: Sources): string {
  const folder = emptyProject(name, { module: 'nodenext', lib: ['es2023', 'esnext.disposable'], types: ['node'] });
  for (const [file, text] of Object.entries(sources)) fs.writeFileSync(path.join(folder, 'src', file), text);
  return folder;
}

/** Makes a project of the sources that an installed package ships, as linters pass over `node_modules`. */
export function packageProject(name: string): string {
  const folder = emptyProject(name, { module: 'preserve', lib: ['es2023', 'dom', 'dom.iterable'], types: [] });
  const installed = fs.realpathSync(path.join(BENCH, 'node_modules', name));
  fs.cpSync(path.join(installed, 'src'), path.join(folder, 'src'), { recursive: true });
  // pnpm keeps a package's dependencies beside it.
  fs.symlinkSync(path.dirname(installed), path.join(folder, 'node_modules'), 'junction');
  return folder;
}
