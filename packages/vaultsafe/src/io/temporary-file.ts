import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { refuseDetached } from '../memory/bytes.js';
import { IoError } from './errors.js';
import {
  close,
  ignoringFailure,
  open,
  readSome,
  syncToDisk,
  truncate,
  unlink,
  writeSome,
  type Steps,
} from './system-calls.js';

const { O_CREAT, O_DIRECTORY, O_EXCL, O_RDWR } = fs.constants;
/** Linux: a file that never has a name. Node does not export the flag. */
const O_TMPFILE = 0o20_000_000 | O_DIRECTORY;
/** Windows: libuv's flag for a file that is deleted with its last handle. */
const UV_FS_O_TEMPORARY = 0x40;
const OWNER_ONLY = 0o600;

/** A file without a name shows in no listing, so a forgotten one would fill the disk unseen. */
const forgotten = new FinalizationRegistry<number>((fd) => {
  fs.close(fd, () => undefined);
});

/** An append-only file that the system removes when its descriptor closes, even if the process is killed. */
export class TemporaryFile {
  /** Opens the same file for as long as this one is open. */
  readonly path: string;
  /** Bytes appended so far. */
  length = 0;
  readonly #fd: number;

  private constructor(fd: number, path: string) {
    this.#fd = fd;
    this.path = path;
    forgotten.register(this, fd, this);
  }

  static *create(folder: string): Steps<TemporaryFile> {
    const name = join(folder, `vaultsafe-${randomBytes(16).toString('hex')}`);
    if (process.platform === 'win32') {
      return new TemporaryFile(yield* open(name, O_RDWR | O_CREAT | O_EXCL | UV_FS_O_TEMPORARY, OWNER_ONLY), name);
    }
    if (process.platform !== 'linux') {
      const fd = yield* openAndUnlink(name);
      return new TemporaryFile(fd, `/dev/fd/${fd}`);
    }
    let fd: number;
    try {
      fd = yield* open(folder, O_RDWR | O_EXCL | O_TMPFILE, OWNER_ONLY);
    } catch {
      // Not every file system has the flag. If the folder is at fault, this fails too, and says why.
      fd = yield* openAndUnlink(name);
    }
    return new TemporaryFile(fd, `/proc/${process.pid}/fd/${fd}`);
  }

  /** Appends all of the bytes or none. */
  *append(bytes: Uint8Array): Steps<void> {
    const size = bytes.length;
    try {
      for (let done = 0; done < size;) {
        if (bytes.length < size) refuseDetached();
        const count = yield* writeSome(this.#fd, bytes, done, this.length + done);
        if (count === 0) {
          const offset = this.length + done;
          throw new IoError('ERR_IO_TRUNCATED', `The temporary file took no more bytes at offset ${offset}`, {
            offset,
          });
        }
        done += count;
      }
    } catch (error) {
      yield* ignoringFailure(truncate(this.#fd, this.length));
      throw error;
    }
    this.length += size;
  }

  /** Fills the target from a position. */
  *read(target: Uint8Array, position: number): Steps<void> {
    for (let done = 0; done < target.length;) {
      const offset = position + done;
      const count = yield* readSome(this.#fd, target, done, target.length, offset);
      if (count === 0) {
        throw new IoError(
          'ERR_IO_TRUNCATED',
          `Something else cut the temporary file short: it has no byte at offset ${offset}`,
          { offset },
        );
      }
      done += count;
    }
  }

  syncToDisk(): Steps<void> {
    return syncToDisk(this.#fd);
  }

  remove(): Steps<void> {
    forgotten.unregister(this);
    return close(this.#fd);
  }
}

function* openAndUnlink(name: string): Steps<number> {
  const fd = yield* open(name, O_RDWR | O_CREAT | O_EXCL, OWNER_ONLY);
  try {
    yield* unlink(name);
  } catch (error) {
    yield* ignoringFailure(close(fd));
    throw error;
  }
  return fd;
}
