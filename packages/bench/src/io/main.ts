// npm run bench:io [-- reads | writes]
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { compareReads } from './reads.js';
import { compareWrites } from './writes.js';

const [only] = process.argv.slice(2);
if (only !== undefined && only !== 'reads' && only !== 'writes')
  throw new Error(`Expected reads or writes, not ${only}`);

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model ?? 'unknown CPU'}`);
const folder = mkdtempSync(join(tmpdir(), 'vaultsafe-bench-'));
try {
  if (only !== 'writes') await compareReads(folder);
  if (only !== 'reads') compareWrites(folder);
} finally {
  rmSync(folder, { recursive: true });
}
