import { ReadWriteVault } from 'vaultsafe';
import { FileBufferingWriter } from 'vaultsafe/io';
import { summarize, zip, type Summary } from './zip.js';

/** Keeps the latest upload as a zip archive. Neither is ever whole in memory, and no reader sees one being written. */
export class Archive implements AsyncDisposable {
  readonly #zipped = new ReadWriteVault(new FileBufferingWriter(), { name: 'archive', timeout: 60_000 });

  /** Replaces the archive, and gives its size. If the upload breaks off or passes 1 GiB, the old one stays. */
  async store(name: string, body: AsyncIterable<Uint8Array>): Promise<number> {
    // The client may be slow, so its upload is buffered before the lock is taken.
    await using upload = new FileBufferingWriter({ maxBytes: 2 ** 30 });
    for await (const chunk of body) await upload.write(chunk);

    using guard = await this.#zipped.lock();
    guard.value.clear();
    await zip(name, upload, guard.value);
    return guard.value.length;
  }

  /** Reads the archive back. Many may do so at once. */
  async list(): Promise<Summary[]> {
    using guard = await this.#zipped.read.lock();
    return guard.value.length === 0 ? [] : await summarize(guard.value);
  }

  /** Disposes the vault, which disposes the writer, which removes its file. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.#zipped[Symbol.asyncDispose]();
  }
}
