import { finished } from 'node:stream';
import { refusal } from '../memory/arguments.js';
import { bytesOf } from '../memory/bytes.js';
import { abortable } from './abortable.js';
import { CHUNK_SIZE } from './allocate.js';
import type { ContentRange } from './content-range.js';

/** Where `copyTo` can put content, besides another writer. */
export type Destination = Uint8Array | NodeJS.WritableStream | WritableStream<Uint8Array>;

/** Copies a range to a byte array or a stream, which is left open. */
export async function copyRange(
  range: ContentRange,
  destination: Destination,
  signal: AbortSignal | undefined,
): Promise<void> {
  signal?.throwIfAborted();
  if (ArrayBuffer.isView(destination)) return copyToBytes(range, bytesOf(destination), signal);
  const methods = Object(destination) as Record<string, unknown>;
  if (typeof methods.getWriter === 'function')
    return copyToWebStream(range, destination as WritableStream<Uint8Array>, signal);
  if (typeof methods.write === 'function' && typeof methods.on === 'function') {
    return copyToNodeStream(range, destination as NodeJS.WritableStream, signal);
  }
  throw refusal('destination', 'a Uint8Array, a Node or web writable stream, or a FileBufferingWriter', destination);
}

async function copyToBytes(range: ContentRange, target: Uint8Array, signal: AbortSignal | undefined): Promise<void> {
  if (range.length > target.length)
    throw new RangeError(`${range.length} bytes do not fit in a destination of ${target.length}`);
  const step = 64 * CHUNK_SIZE;
  for (let done = 0; done < range.length; done += step) {
    signal?.throwIfAborted();
    await range.read(target.subarray(done, done + step), done);
  }
}

async function copyToWebStream(
  range: ContentRange,
  stream: WritableStream<Uint8Array>,
  signal: AbortSignal | undefined,
): Promise<void> {
  const writer = stream.getWriter();
  try {
    await sendChunks(range, signal, (chunk) => writer.write(chunk));
  } finally {
    writer.releaseLock();
  }
}

async function copyToNodeStream(
  range: ContentRange,
  stream: NodeJS.WritableStream,
  signal: AbortSignal | undefined,
): Promise<void> {
  // A response whose socket has closed may never call back, so its end must interrupt the wait.
  let failure: Error | undefined;
  let interrupt: ((error: Error) => void) | undefined;
  const stopWatching = finished(stream, { readable: false }, (error) => {
    failure = error ?? new Error('The destination was ended during the copy');
    interrupt?.(failure);
  });
  await sendChunks(
    range,
    signal,
    (chunk) =>
      new Promise((resolve, reject) => {
        if (failure) throw failure;
        interrupt = reject;
        stream.write(chunk, (error) => {
          if (error) reject(error);
          else resolve();
        });
      }),
  );
  // After a failure the listeners stay: the stream may yet emit the error, which would otherwise crash the process.
  stopWatching();
}

/** A stream may keep a chunk after it has taken it, as a PassThrough does, so each is a new array. */
async function sendChunks(
  range: ContentRange,
  signal: AbortSignal | undefined,
  send: (chunk: Uint8Array) => Promise<void>,
): Promise<void> {
  for (let done = 0; done < range.length; done += CHUNK_SIZE) {
    const chunk = new Uint8Array(Math.min(CHUNK_SIZE, range.length - done));
    await range.read(chunk, done);
    signal?.throwIfAborted();
    await abortable(send(chunk), signal);
  }
}
