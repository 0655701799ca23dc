import { checkInteger, checkOptions } from '../memory/arguments.js';
import { isLittleEndian, type ByteOrder } from '../memory/bytes.js';
import type { BufferPool } from '../memory/pool.js';
import { allocate, checkPool, CHUNK_SIZE, MAX_BUFFER } from './allocate.js';
import { IoError } from './errors.js';
import { InputFile, type FileSource } from './input-file.js';
import { ReadBuffer } from './read-buffer.js';
import { ReadSession } from './read-session.js';
import { ignoringFailure, type Steps } from './system-calls.js';
import { ValueReader } from './value-reader.js';

/** Options of a FileReader. */
export interface FileReaderOptions {
  /** Bytes in its buffer: 65 536 unless set. A larger value gets a buffer of its own while it is read. */
  readonly bufferSize?: number | undefined;
  /** The offset in the file where reading begins: 0 unless set, whatever a descriptor's own position. */
  readonly start?: number | undefined;
  /** The offset where the reader takes the file to end. */
  readonly end?: number | undefined;
  /** For numbers, length prefixes and layouts that name none of their own: 'little' unless set. */
  readonly byteOrder?: ByteOrder | undefined;
  /** The longest block or string that a prefix may state: 64 MiB unless set, and at most 1 GiB. */
  readonly maxLength?: number | undefined;
  /** Where its buffer comes from, and goes back to. */
  readonly pool?: BufferPool | undefined;
  /** Fails the pending calls and all later ones with the signal's reason. The reader must still be disposed. */
  readonly signal?: AbortSignal | undefined;
}

/** What a FileReader is made of. */
export interface ReaderParts {
  readonly session: ReadSession;
  readonly values: ValueReader;
}

const DEFAULT_MAX_LENGTH = 64 * 2 ** 20;

/** Checks the options, then opens the file. No failure leaves a descriptor open. */
export function* openReader(source: FileSource, options: FileReaderOptions = {}): Steps<ReaderParts> {
  checkOptions(options);
  const bufferSize = checkInteger('bufferSize', options.bufferSize ?? CHUNK_SIZE, 1, MAX_BUFFER);
  const maxLength = checkInteger('maxLength', options.maxLength ?? DEFAULT_MAX_LENGTH, 0, MAX_BUFFER);
  const start = checkInteger('start', options.start ?? 0);
  const end = checkInteger(
    'end',
    options.end === undefined || options.end === Infinity ? Number.MAX_SAFE_INTEGER : options.end,
    start,
  );
  const littleEndian = isLittleEndian(options.byteOrder);
  const pool = checkPool(options.pool);
  options.signal?.throwIfAborted();

  const file = yield* InputFile.open(source);
  try {
    options.signal?.throwIfAborted();
    if (start > 0 && !file.seekable) throw notSeekable();
    const buffer = new ReadBuffer(file, allocate(bufferSize, pool), { start, end }, littleEndian);
    const session = new ReadSession(buffer, options.signal);
    return { session, values: new ValueReader(session, maxLength) };
  } catch (error) {
    yield* ignoringFailure(file.close());
    throw error;
  }
}

/** The error for a seek in what has no positions. */
export function notSeekable(): IoError {
  return new IoError('ERR_IO_NOT_SEEKABLE', 'A pipe, socket or terminal cannot seek: use skip to move forward');
}
