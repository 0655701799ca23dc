import { Readable } from 'node:stream';
import { checkInteger, refusal } from '../memory/arguments.js';
import { CHUNK_SIZE, MAX_BUFFER } from './allocate.js';
import { Loan, type WriteLoan } from './loan.js';
import { StreamLifetime, type StreamOptions } from './stream-lifetime.js';

/** Options of a {@link StreamSource}. */
export interface StreamSourceOptions extends StreamOptions {
  /** The most bytes in one chunk, and how far a Node stream reads ahead: 65 536 unless set. */
  readonly chunkSize?: number | undefined;
}

/** Turns "read into these bytes" into a Node or web stream, with back-pressure, cancellation and disposal. */
export class StreamSource implements AsyncDisposable {
  readonly #read: (target: WriteLoan, signal: AbortSignal) => number | PromiseLike<number>;
  readonly #chunkSize: number;
  readonly #lifetime: StreamLifetime;
  #spare: Uint8Array<ArrayBuffer> | undefined;
  #offset = 0;

  /**
   * `read` puts bytes at the start of `target.bytes` and gives their count, or 0 at the end. It is called only when the
   * consumer wants more, and one call at a time. Its signal aborts when the stream is cancelled.
   * @lends read, options
   */
  constructor(
    read: (target: WriteLoan, signal: AbortSignal) => number | PromiseLike<number>,
    options?: StreamSourceOptions,
  ) {
    if (typeof read !== 'function') throw refusal('read', 'a function', read);
    this.#read = read;
    this.#chunkSize = checkInteger('chunkSize', options?.chunkSize ?? CHUNK_SIZE, 1, MAX_BUFFER);
    this.#lifetime = new StreamLifetime(options);
  }

  /**
   * The source's one stream, as a Node Readable. Its chunks are the consumer's to keep. Its end closes the source.
   * @lends this
   */
  toNodeStream(): Readable {
    // Disposal gives no error of its own, which would crash a process that has stopped listening.
    this.#lifetime.claim((reason, disposed) => stream.destroy(disposed ? undefined : (reason as Error)));
    const stream: Readable = new Readable({
      highWaterMark: this.#chunkSize,
      read: () => {
        this.#nextChunk()
          .then((chunk) => stream.destroyed || stream.push(chunk ?? null))
          .catch((error: unknown) => stream.destroy(error as Error));
      },
      destroy: this.#lifetime.destroy,
    });
    return stream;
  }

  /**
   * The source's one stream, as a web byte stream. A BYOB reader's buffer is filled directly. Its end closes the source.
   * @lends this
   */
  toWebStream(): ReadableStream<Uint8Array<ArrayBuffer>> {
    let fail: (reason: unknown) => void;
    this.#lifetime.claim((reason) => {
      fail(reason);
    });
    return new ReadableStream({
      type: 'bytes',
      start: (controller) => {
        fail = (reason) => {
          controller.error(reason);
        };
      },
      pull: async (controller) => {
        const request = requestOf(controller);
        if (request) {
          const count = await this.#readInto(request.view);
          if (count === 0) controller.close();
          request.respond(count);
          return;
        }
        const chunk = await this.#nextChunk();
        if (chunk) {
          controller.enqueue(chunk);
        } else {
          controller.close();
          // A BYOB reader may have taken over meanwhile, and its read ends only by a response.
          requestOf(controller)?.respond(0);
        }
      },
      cancel: (reason) => this.#lifetime.cancel(reason),
    }) as ReadableStream<Uint8Array<ArrayBuffer>>;
  }

  /**
   * Fails the stream if it has not ended, waits for a `read` under way, and closes.
   * @mutates this
   */
  [Symbol.asyncDispose](): Promise<void> {
    return this.#lifetime.dispose();
  }

  async #nextChunk(): Promise<Uint8Array<ArrayBuffer> | undefined> {
    const target = (this.#spare ??= new Uint8Array(this.#chunkSize));
    const count = await this.#readInto(target);
    if (count === 0) return undefined;
    // A short chunk is copied, so that it neither pins a whole buffer nor shows what an earlier read left in it.
    if (count < target.length) return target.slice(0, count);
    this.#spare = undefined;
    return target;
  }

  async #readInto(target: Uint8Array): Promise<number> {
    const count = await this.#lifetime
      .call(async (signal) => {
        using loan = new Loan(target, this.#offset);
        return checkInteger('The count that read gives', await this.#read(loan, signal), 0, target.length);
      })
      .catch((error: unknown) => this.#lifetime.fail(error));
    this.#offset += count;
    if (count === 0) await this.#lifetime.finish();
    return count;
  }
}

/** Node's declarations give `byobRequest` the wrong type. */
function requestOf(controller: {
  readonly byobRequest: unknown;
}): { view: Uint8Array; respond(count: number): void } | null {
  return controller.byobRequest as ReturnType<typeof requestOf>;
}
