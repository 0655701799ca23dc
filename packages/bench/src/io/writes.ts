import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { WriteResult } from './write-once.js';

const TOTAL = 2 ** 30;
const CASES = [
  { chunkSize: 65_536, rounds: 5, target: 0.9 },
  { chunkSize: 64, rounds: 2, target: 3 },
];

/** Writes 1 GiB through FileBufferingWriter and through fs.createWriteStream, turn about, and prints each one's best. */
export function compareWrites(folder: string): void {
  const script = fileURLToPath(new URL('write-once.js', import.meta.url));
  const rows = CASES.map(({ chunkSize, rounds, target }) => {
    const run = (contestant: string): WriteResult =>
      JSON.parse(
        execFileSync(process.execPath, [script, contestant, String(chunkSize), String(TOTAL), folder], {
          encoding: 'utf8',
        }),
      ) as WriteResult;
    const runs = Array.from({ length: rounds }, () => ({ writer: run('writer'), stream: run('stream') }));
    const writer = Math.min(...runs.map((each) => each.writer.seconds));
    const stream = Math.min(...runs.map((each) => each.stream.seconds));
    return {
      'chunk bytes': chunkSize,
      'writer MiB/s': Math.round(TOTAL / 2 ** 20 / writer),
      'createWriteStream MiB/s': Math.round(TOTAL / 2 ** 20 / stream),
      ratio: Number((stream / writer).toFixed(2)),
      'at least': target,
      'writer peak MiB': Math.round(Math.max(...runs.map((each) => each.writer.peakMiB))),
    };
  });
  console.log('Writing 1 GiB (peak memory should stay under 150 MiB)');
  console.table(rows);
}
