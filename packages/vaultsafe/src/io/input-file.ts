import fs from 'node:fs';
import { checkInteger } from '../memory/arguments.js';
import { close, ignoringFailure, open, readSome, stat, type Steps } from './system-calls.js';

/** A path, or an open descriptor or FileHandle, which stays the caller's to close. */
export type FileSource = fs.PathLike | number | { readonly fd: number };

/** The descriptor under a reader. One that can seek is read by position, so its own offset never moves. */
export class InputFile {
  readonly seekable: boolean;
  /** As last seen. Undefined where the system does not know: pipes, devices, and files in /proc, which claim 0. */
  size: number | undefined;
  /** Held whole, since a FileHandle closes when it is collected, and its `fd` becomes -1 when it is closed. */
  readonly #handle: { readonly fd: number };
  readonly #owned: boolean;

  private constructor(handle: { readonly fd: number }, owned: boolean, stats: fs.Stats) {
    this.#handle = handle;
    this.#owned = owned;
    this.seekable = stats.isFile() || stats.isBlockDevice();
    this.size = sizeOf(stats);
  }

  static *open(source: FileSource): Steps<InputFile> {
    if (typeof source === 'number' || 'fd' in Object(source)) {
      const handle = typeof source === 'number' ? { fd: source } : (source as { readonly fd: number });
      return new InputFile(handle, false, yield* stat(checkInteger('The descriptor', handle.fd)));
    }
    const fd = yield* open(source as fs.PathLike, fs.constants.O_RDONLY);
    try {
      return new InputFile({ fd }, true, yield* stat(fd));
    } catch (error) {
      yield* ignoringFailure(close(fd));
      throw error;
    }
  }

  /** One read, which may be short. Gives 0 at the end. */
  read(target: Uint8Array, from: number, to: number, position: number): Steps<number> {
    return readSome(this.#handle.fd, target, from, to, this.seekable ? position : null);
  }

  /** The size, if it is known to be less than `end`. A file may grow, so it is looked at again before saying so. */
  *sizeIfBelow(end: number): Steps<number | undefined> {
    if (!this.seekable || end <= (this.size ?? 0)) return undefined;
    this.size = sizeOf(yield* stat(this.#handle.fd));
    return this.size !== undefined && this.size < end ? this.size : undefined;
  }

  *close(): Steps<void> {
    if (this.#owned) yield* close(this.#handle.fd);
  }
}

function sizeOf(stats: fs.Stats): number | undefined {
  return stats.isFile() && stats.size > 0 ? stats.size : undefined;
}
