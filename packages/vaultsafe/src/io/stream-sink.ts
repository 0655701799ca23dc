import { Writable } from 'node:stream';
import { checkInteger, refusal } from '../memory/arguments.js';
import { bytesOf } from '../memory/bytes.js';
import { CHUNK_SIZE } from './allocate.js';
import { Loan, type ReadLoan } from './loan.js';
import { StreamLifetime, type StreamOptions } from './stream-lifetime.js';

/** Turns "write these bytes" into a Node or web stream, with back-pressure, cancellation and disposal. */
export class StreamSink implements AsyncDisposable {
  readonly #write: (chunk: ReadLoan, signal: AbortSignal) => number | PromiseLike<number>;
  readonly #lifetime: StreamLifetime;
  #offset = 0;

  /**
   * `write` takes bytes from the start of `chunk.bytes` and gives their count, at least 1; it is called again with
   * the rest, one call at a time. Its signal aborts when the stream is cancelled.
   * @lends write, options
   */
  constructor(write: (chunk: ReadLoan, signal: AbortSignal) => number | PromiseLike<number>, options?: StreamOptions) {
    if (typeof write !== 'function') throw refusal('write', 'a function', write);
    this.#write = write;
    this.#lifetime = new StreamLifetime(options);
  }

  /**
   * The sink's one stream, as a Node Writable. It finishes once the sink has closed.
   * @lends this
   */
  toNodeStream(): Writable {
    // Disposal gives no error of its own, which would crash a process that has stopped listening.
    this.#lifetime.claim((reason, disposed) => stream.destroy(disposed ? undefined : (reason as Error)));
    const stream: Writable = new Writable({
      highWaterMark: CHUNK_SIZE,
      write: (chunk: Uint8Array, _encoding, done) => {
        this.#writeAll(chunk).then(() => {
          done();
        }, done);
      },
      final: (done) => {
        this.#lifetime.finish().then(() => {
          done();
        }, done);
      },
      destroy: this.#lifetime.destroy,
    });
    return stream;
  }

  /**
   * The sink's one stream, as a web stream. Its `close` resolves once the sink has closed.
   * @lends this
   */
  toWebStream(): WritableStream<Uint8Array> {
    let fail: (reason: unknown) => void;
    this.#lifetime.claim((reason) => {
      fail(reason);
    });
    return new WritableStream<Uint8Array>({
      start: (controller) => {
        fail = (reason) => {
          controller.error(reason);
        };
        // The stream calls `abort` only after a write under way, which the signal must be able to interrupt.
        const { signal } = controller as typeof controller & { signal: AbortSignal };
        signal.addEventListener('abort', () => void Promise.allSettled([this.#lifetime.cancel(signal.reason)]));
      },
      write: (chunk) => this.#writeAll(chunk),
      close: () => this.#lifetime.finish(),
      abort: (reason) => this.#lifetime.cancel(reason),
    });
  }

  /**
   * Fails the stream if it has not ended, which drops the chunks that it still holds; waits for a `write` under way,
   * and closes.
   * @mutates this
   */
  [Symbol.asyncDispose](): Promise<void> {
    return this.#lifetime.dispose();
  }

  #writeAll(chunk: Uint8Array): Promise<void> {
    return this.#lifetime
      .call(async (signal) => {
        if (!ArrayBuffer.isView(chunk)) throw refusal('A chunk', 'a Uint8Array', chunk);
        for (let rest = bytesOf(chunk); rest.length > 0;) {
          signal.throwIfAborted();
          using loan = new Loan(rest, this.#offset);
          const count = checkInteger('The count that write gives', await this.#write(loan, signal), 1, rest.length);
          this.#offset += count;
          rest = rest.subarray(count);
        }
      })
      .catch((error: unknown) => this.#lifetime.fail(error));
  }
}
