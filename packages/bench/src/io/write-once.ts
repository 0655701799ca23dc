// One timed run, in a process of its own so that its peak memory is its own: write-once <contestant> <chunk> <total> <folder>
import { once } from 'node:events';
import { createWriteStream, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { finished } from 'node:stream/promises';
import { FileBufferingWriter } from 'vaultsafe/io';

/** What one run prints, as JSON. */
export interface WriteResult {
  readonly seconds: number;
  readonly peakMiB: number;
}

const [contestant, chunkSize, totalSize, folder = ''] = process.argv.slice(2);
const chunk = Buffer.alloc(Number(chunkSize), 'vaultsafe');
const total = Number(totalSize);

/** Both are timed from their creation until the system has the last byte, and neither for removing its file. */
function report(start: number, path: string): void {
  const seconds = (performance.now() - start) / 1000;
  const { size } = statSync(path);
  if (size !== total) throw new Error(`The file has ${size} bytes, not ${total}`);
  console.log(JSON.stringify({ seconds, peakMiB: process.resourceUsage().maxRSS / 1024 } satisfies WriteResult));
}

async function throughWriter(): Promise<void> {
  const start = performance.now();
  await using writer = new FileBufferingWriter({ tempDir: folder });
  for (let written = 0; written < total; written += chunk.length) await writer.write(chunk);
  await writer.flush();
  report(start, writer.path ?? '');
}

async function throughStream(): Promise<void> {
  const path = join(folder, 'stream');
  const start = performance.now();
  const stream = createWriteStream(path);
  for (let written = 0; written < total; written += chunk.length) {
    if (!stream.write(chunk)) await once(stream, 'drain');
  }
  await finished(stream.end());
  report(start, path);
  rmSync(path);
}

await (contestant === 'writer' ? throughWriter() : throughStream());
