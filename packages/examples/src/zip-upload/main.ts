import { createHash, randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { Archive } from './archive.js';

const MEBIBYTES = 64;
const sent = createHash('sha256');

function* upload(): Generator<Uint8Array> {
  for (let piece = 0; piece < MEBIBYTES * 16; piece++) {
    const chunk = Buffer.from(randomBytes(32_768).toString('hex'));
    sent.update(chunk);
    yield chunk;
  }
}

await using archive = new Archive();
const size = await archive.store('upload.txt', Readable.from(upload()));
console.log(`Sent ${MEBIBYTES} MiB with SHA-256 ${sent.digest('hex')}, which zipped to ${size} bytes.`);
for (const { name, length, sha256 } of await archive.list())
  console.log(`Read back ${name}: ${length} bytes with SHA-256 ${sha256}.`);
