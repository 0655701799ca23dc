import '../locks/dispose-symbols.js';
import { refusal } from '../memory/arguments.js';
import { IoError } from './errors.js';

/** Options of a {@link StreamSource} or {@link StreamSink}. */
export interface StreamOptions {
  /**
   * Releases what the callback uses. It runs once, and never while the callback does. `reason` is undefined if the
   * data reached its end, and otherwise says what stopped it.
   */
  readonly close?: ((reason: unknown) => void | PromiseLike<void>) | undefined;
  /** Fails the stream with the signal's reason, and closes. */
  readonly signal?: AbortSignal | undefined;
}

/** What sources and sinks share: one stream, one call at a time, and one close however the end comes. */
export class StreamLifetime {
  readonly #cancel = new AbortController();
  readonly #options: StreamOptions;
  #failStream: ((reason: unknown, disposed: boolean) => void) | undefined;
  #call: Promise<unknown> | undefined;
  #closed: Promise<void> | undefined;

  constructor(options: StreamOptions = {}) {
    if (options.close !== undefined && typeof options.close !== 'function') {
      throw refusal('close', 'a function', options.close);
    }
    this.#options = { close: options.close, signal: options.signal };
    options.signal?.addEventListener('abort', this.#onAbort, { once: true });
  }

  /** Takes the right to make the stream, which `fail` must put in its failed state. */
  claim(fail: (reason: unknown, disposed: boolean) => void): void {
    if (this.#options.signal?.aborted) {
      this.#onAbort();
      this.#options.signal.throwIfAborted();
    }
    if (this.#failStream && !this.#closed) {
      throw new IoError('ERR_IO_BUSY', 'A source or sink gives one stream, and this one has given it');
    }
    if (this.#closed) throw disposed();
    this.#failStream = fail;
  }

  /** Calls the user's callback, unless the end has come. */
  call<T>(callback: (signal: AbortSignal) => Promise<T>): Promise<T> {
    // Deferred, so that a close from within the callback finds the call recorded.
    const call = Promise.resolve().then(() => {
      this.#cancel.signal.throwIfAborted();
      return callback(this.#cancel.signal);
    });
    this.#call = call;
    return call;
  }

  /** Closes at the end of the data. */
  finish(): Promise<void> {
    return (this.#closed ??= this.#close(undefined));
  }

  /** Closes early. Only the call that starts the close reports its failure. */
  async cancel(reason: unknown): Promise<void> {
    if (this.#closed) {
      await Promise.allSettled([this.#closed]);
      return;
    }
    const cause = reason ?? new DOMException('The stream was cancelled', 'AbortError');
    this.#closed = this.#close(cause);
    this.#cancel.abort(cause);
    await this.#closed;
  }

  /** {@link StreamLifetime.cancel}, as a Node stream's `destroy` option. */
  readonly destroy = (error: Error | null, done: (error: Error | null) => void): void => {
    this.cancel(error).then(
      () => {
        done(error);
      },
      (failure: unknown) => {
        done(error ?? (failure as Error));
      },
    );
  };

  /** Closes, and throws `error`, which matters more than any that the close gives. */
  async fail(error: unknown): Promise<never> {
    await Promise.allSettled([this.cancel(error)]);
    throw error;
  }

  dispose(): Promise<void> {
    return this.#interrupt(disposed(), true);
  }

  readonly #onAbort = (): void => {
    void Promise.allSettled([this.#interrupt(this.#options.signal?.reason, false)]);
  };

  #interrupt(reason: unknown, byDisposal: boolean): Promise<void> {
    const wasOpen = !this.#closed;
    const closed = this.cancel(reason);
    if (wasOpen) this.#failStream?.(reason, byDisposal);
    return closed;
  }

  async #close(reason: unknown): Promise<void> {
    this.#options.signal?.removeEventListener('abort', this.#onAbort);
    await Promise.allSettled([this.#call]);
    await this.#options.close?.(reason);
  }
}

function disposed(): IoError {
  return new IoError('ERR_IO_DISPOSED', 'The source or sink of this stream is closed');
}
