/// <reference lib="esnext.disposable" preserve="true" />
/// <reference types="node" preserve="true" />

export type { AbortOptions } from './abortable.js';
export type { ByteRange, SegmentOptions } from './content-range.js';
export type { Destination } from './copy.js';
export { IoError, type IoErrorCode } from './errors.js';
export { FileBufferingWriter, type FlushOptions, type LentSource } from './file-buffering-writer.js';
export { FileReader, type ReadLimit } from './file-reader.js';
export type { BlockOptions, StringOptions } from './length-prefixed.js';
export type { ReadLoan, WriteLoan } from './loan.js';
export type { FileReaderOptions } from './open-reader.js';
export type { Reservation } from './reservation.js';
export type { FileBufferingOptions } from './spill-buffer.js';
export type { StreamOptions } from './stream-lifetime.js';
export { StreamSink } from './stream-sink.js';
export { StreamSource, type StreamSourceOptions } from './stream-source.js';
