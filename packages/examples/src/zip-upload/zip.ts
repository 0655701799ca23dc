import { createHash } from 'node:crypto';
import { Reader, ZipReader, ZipWriter } from '@zip.js/zip.js';
import { StreamSink, type FileBufferingWriter } from 'vaultsafe/io';

/** What was found of a file in an archive. */
export interface Summary {
  readonly name: string;
  readonly length: number;
  readonly sha256: string;
}

/** Streams `content` into `archive` as a zip file with one entry. */
export async function zip(name: string, content: FileBufferingWriter, archive: FileBufferingWriter): Promise<void> {
  await using source = await content.lendStream();
  await using sink = archive.asSink();
  const writer = new ZipWriter(sink.toWebStream(), { useWebWorkers: false });
  await writer.add(name, source.toWebStream());
  await writer.close();
}

/** Unzips each file of an archive into a hash. */
export async function summarize(archive: FileBufferingWriter): Promise<Summary[]> {
  const reader = new ZipReader(new RangeReader(archive), { useWebWorkers: false, checkCrc32: true });
  const summaries: Summary[] = [];
  for (const entry of await reader.getEntries()) {
    if (entry.directory) continue;
    const hash = createHash('sha256');
    await using sink = new StreamSink((chunk) => {
      hash.update(chunk.bytes);
      return chunk.bytes.length;
    });
    await entry.getData(sink.toWebStream());
    summaries.push({ name: entry.filename, length: entry.uncompressedSize, sha256: hash.digest('hex') });
  }
  return summaries;
}

/** A zip file's directory is at its end, so it is read by range: given a stream, the library would load it whole. */
class RangeReader extends Reader<undefined> {
  readonly #archive: FileBufferingWriter;

  constructor(archive: FileBufferingWriter) {
    super(undefined);
    this.#archive = archive;
    this.size = archive.length;
  }

  override async readUint8Array(start: number, length: number): Promise<Uint8Array> {
    using range = await this.#archive.lend({ start, end: Math.min(start + length, this.size) });
    // The library keeps what it is given. Without `slice`, this is a no-resource-escape.
    return range.bytes.slice();
  }
}
