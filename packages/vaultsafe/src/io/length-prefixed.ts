import { constants } from 'node:buffer';
import { checkInteger, refusal } from '../memory/arguments.js';
import { bytesAt } from '../memory/bytes.js';
import { CODEC_WITHIN, Layout } from '../memory/layouts/layout.js';
import { u32 } from '../memory/layouts/scalars.js';
import { decodeUtf8 } from '../memory/utf8.js';
import { MAX_BUFFER } from './allocate.js';
import { IoError } from './errors.js';
import type { ReadBuffer } from './read-buffer.js';
import type { Steps } from './system-calls.js';

/** How a block's length, in bytes, is written before it. */
export interface BlockOptions {
  /**
   * An integer layout, `u32` unless set; or `'7-bit'`: seven bits a byte, lowest first, with the top bit set on all but
   * the last, as in LEB128, Protocol Buffers and .NET's BinaryWriter.
   */
  readonly prefix?: Layout<number> | Layout<bigint> | '7-bit' | undefined;
  /** A greater length is refused before anything is allocated. The reader's own `maxLength` unless set. */
  readonly maxLength?: number | undefined;
}

/** How a string is written. Its length counts bytes, not characters. */
export interface StringOptions extends BlockOptions {
  /** `'utf-8'` unless set. A byte order mark is kept, and invalid text is refused. */
  readonly encoding?: 'utf-8' | 'utf-16le' | 'utf-16be' | undefined;
}

/** Enough for 64 bits. */
const MAX_7_BIT_BYTES = 10;

type Decode = (data: DataView, start: number, end: number) => string;

const DECODERS = new Map<unknown, Decode>([
  ['utf-8', decodeUtf8],
  ['utf-16le', utf16Decoder('utf-16le')],
  ['utf-16be', utf16Decoder('utf-16be')],
]);

/** Reads the values whose size is in the data, and so cannot be trusted. */
export class LengthPrefixed {
  readonly #buffer: ReadBuffer;
  readonly #maxLength: number;

  constructor(buffer: ReadBuffer, maxLength: number) {
    this.#buffer = buffer;
    this.#maxLength = maxLength;
  }

  /** Consumes a block, and gives a view of it in the buffer. */
  *block(options: BlockOptions | undefined): Steps<Uint8Array> {
    const [prefixSize, length] = yield* this.#locate('block', options, MAX_BUFFER);
    this.#buffer.advance(prefixSize);
    return this.#buffer.take(length);
  }

  *string(options: StringOptions | undefined): Steps<string> {
    const encoding = options?.encoding ?? 'utf-8';
    const decode = DECODERS.get(encoding);
    if (!decode) throw refusal('encoding', "'utf-8', 'utf-16le' or 'utf-16be'", encoding, 'string');
    const [prefixSize, length] = yield* this.#locate('string', options, constants.MAX_STRING_LENGTH);
    const buffer = this.#buffer;
    const start = buffer.at + prefixSize;
    try {
      const text = decode(buffer.data, start, start + length);
      buffer.advance(prefixSize + length);
      return text;
    } catch (cause) {
      const offset = buffer.position;
      throw new IoError('ERR_IO_MALFORMED', `The string at offset ${offset} is not valid ${encoding}`, {
        offset,
        cause,
      });
    }
  }

  /** Brings a prefix and its block into the buffer, and consumes neither. */
  *#locate(
    kind: string,
    options: BlockOptions | undefined,
    ceiling: number,
  ): Steps<[prefixSize: number, length: number]> {
    const maxLength = Math.min(
      checkInteger('maxLength', options?.maxLength ?? this.#maxLength, 0, MAX_BUFFER),
      ceiling,
    );
    const [prefixSize, length] = yield* this.#prefix(options?.prefix ?? u32);
    const offset = this.#buffer.position;
    if (length > maxLength) {
      const message = `The ${kind} at offset ${offset} states a length of ${String(length)} bytes, more than maxLength, ${maxLength}`;
      throw new IoError('ERR_IO_TOO_LARGE', message, { offset });
    }
    if (length < 0 || !Number.isInteger(Number(length))) {
      throw new IoError('ERR_IO_MALFORMED', `The ${kind} at offset ${offset} states a length of ${String(length)}`, {
        offset,
      });
    }
    const size = Number(length);
    if (prefixSize + size > this.#buffer.available) yield* this.#buffer.require(prefixSize + size, `The ${kind}`);
    return [prefixSize, size];
  }

  *#prefix(prefix: NonNullable<BlockOptions['prefix']>): Steps<[size: number, length: number | bigint]> {
    const buffer = this.#buffer;
    if (prefix instanceof Layout) {
      if (prefix.size > buffer.available) yield* buffer.require(prefix.size, 'The length prefix');
      return [prefix.size, prefix[CODEC_WITHIN](buffer.littleEndian).load(buffer.data, buffer.at)];
    }
    if ((prefix as unknown) !== '7-bit') throw refusal('prefix', "an integer layout, such as u16, or '7-bit'", prefix);
    let length = 0;
    for (let size = 1, weight = 1; size <= MAX_7_BIT_BYTES; size++, weight *= 0x80) {
      if (size > buffer.available) yield* buffer.require(size, 'The length prefix');
      const byte = buffer.data.getUint8(buffer.at + size - 1);
      length += (byte & 0x7f) * weight;
      if (byte < 0x80) return [size, length];
    }
    const offset = buffer.position;
    throw new IoError(
      'ERR_IO_MALFORMED',
      `The 7-bit length at offset ${offset} does not end within ${MAX_7_BIT_BYTES} bytes`,
      { offset },
    );
  }
}

function utf16Decoder(encoding: string): Decode {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  return (data, start, end) =>
    (decoder ??= new TextDecoder(encoding, { fatal: true, ignoreBOM: true })).decode(bytesAt(data, start, end - start));
}
