import { checkInteger } from '../memory/arguments.js';
import { checkLayout, CODEC_WITHIN, type Layout } from '../memory/layouts/layout.js';
import { MAX_BUFFER } from './allocate.js';
import { IoError } from './errors.js';
import { LengthPrefixed, type BlockOptions, type StringOptions } from './length-prefixed.js';
import type { ReadLoan } from './loan.js';
import type { ReadBuffer } from './read-buffer.js';
import type { ReadSession } from './read-session.js';
import type { Steps } from './system-calls.js';

/** A FileReader's operations, each written once for its synchronous and its asynchronous form. */
export class ValueReader {
  readonly #session: ReadSession;
  readonly #buffer: ReadBuffer;
  readonly #prefixed: LengthPrefixed;

  constructor(session: ReadSession, maxLength: number) {
    this.#session = session;
    this.#buffer = session.buffer;
    this.#prefixed = new LengthPrefixed(session.buffer, maxLength);
  }

  *fill(count: number): Steps<boolean> {
    return yield* this.#buffer.fill(checkInteger('count', count, 0, MAX_BUFFER));
  }

  *skip(count: number): Steps<void> {
    yield* this.#buffer.skip(checkInteger('count', count));
  }

  *bytes(count: number): Steps<Uint8Array<ArrayBuffer>> {
    yield* this.#buffer.require(checkInteger('count', count, 0, MAX_BUFFER), 'The run of bytes');
    return this.#buffer.take(count).slice();
  }

  /** Consumes as many buffered bytes as fit in the target, and gives the count. */
  copyBuffered(target: Uint8Array): number {
    const bytes = this.#buffer.take(Math.min(target.length, this.#buffer.available));
    target.set(bytes);
    return bytes.length;
  }

  *record<Value>(layout: Layout<Value, unknown>): Steps<Value> {
    yield* this.#buffer.require(checkLayout('layout', layout).size, 'The record');
    return this.bufferedRecord(layout);
  }

  /** The record, whose bytes are known to be available. */
  bufferedRecord<Value>(layout: Layout<Value, unknown>): Value {
    const buffer = this.#buffer;
    try {
      const value = layout[CODEC_WITHIN](buffer.littleEndian).load(buffer.data, buffer.at);
      buffer.advance(layout.size);
      return value;
    } catch (cause) {
      const offset = buffer.position;
      const reason = cause instanceof Error ? cause.message : String(cause);
      throw new IoError('ERR_IO_MALFORMED', `The record at offset ${offset} does not fit its layout: ${reason}`, {
        offset,
        cause,
      });
    }
  }

  *block(options: BlockOptions | undefined): Steps<Uint8Array<ArrayBuffer>> {
    return (yield* this.#prefixed.block(options)).slice();
  }

  *lendBlock(options: BlockOptions | undefined): Steps<ReadLoan> {
    return this.#lendConsumed(yield* this.#prefixed.block(options));
  }

  string(options: StringOptions | undefined): Steps<string> {
    return this.#prefixed.string(options);
  }

  /** Consumes and lends all that is buffered. */
  lendChunk(): ReadLoan {
    return this.#lendConsumed(this.#buffer.take(this.#buffer.available));
  }

  #lendConsumed(bytes: Uint8Array): ReadLoan {
    return this.#session.lend(bytes, this.#buffer.position - bytes.length);
  }
}
