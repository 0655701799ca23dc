import { Slot } from '../model/slots.js';
import {
  arg,
  each,
  iteratorOf,
  made,
  MUTATES,
  MUTATES_AND_RETURNS,
  nothing,
  part,
  READS,
  READS_ALL,
  rest,
  self,
  type Row,
  type Rows,
} from './row.js';

const CHAINS: Row = { returns: self };

const timers: Rows = {
  ...each('setTimeout setInterval', { intrinsic: 'schedule' }),
  ...each('setImmediate queueMicrotask requestAnimationFrame requestIdleCallback', { intrinsic: 'scheduleNow' }),
  ...each('clearTimeout clearInterval clearImmediate cancelAnimationFrame cancelIdleCallback', { intrinsic: 'cancel' }),
};

const listens: Row = { intrinsic: 'listen' };
const unlistens: Row = { intrinsic: 'unlisten' };
const eventTarget: Rows = {
  addEventListener: listens,
  removeEventListener: unlistens,
  dispatchEvent: { retains: arg(0) },
};
const emitter: Rows = {
  ...each('on once addListener prependListener prependOnceListener', listens),
  ...each('off removeListener', unlistens),
  ...each('removeAllListeners setMaxListeners', MUTATES_AND_RETURNS),
  ...each('listenerCount eventNames getMaxListeners', READS),
  ...each('listeners rawListeners', { returns: made('array', { [Slot.any]: part(self, Slot.source) }) }),
  new: READS,
  emit: { retains: rest(1) },
};

/** These methods mean the same on every standard type that declares them again for its own events. */
export const EVERYWHERE: Rows = { ...eventTarget, ...emitter, postMessage: READS };

const sizes =
  'Int8 UInt8 Uint8 Int16 UInt16 Uint16 Int32 UInt32 Uint32 Int UInt Uint BigInt64 BigUInt64 BigUint64 Float Double'.split(
    ' ',
  );
const accessors = (verb: string): string =>
  sizes.flatMap((size) => ['', 'LE', 'BE'].map((order) => verb + size + order)).join(' ');

const multimap: Rows = {
  '*': READS,
  ...each('set append delete sort', MUTATES),
  ...each('keys values entries Symbol.iterator', { returns: iteratorOf(nothing) }),
  forEach: { calls: { index: 0, with: [nothing, nothing, self] } },
};

const files: Rows = each('writeFile writeFileSync appendFile appendFileSync writeSync writevSync', READS);

/** The everyday platform, of browsers and of Node. */
export const PLATFORM: Readonly<Record<string, Rows>> = {
  globalThis: {
    ...timers,
    ...each('structuredClone postMessage fetch atob btoa parseInt parseFloat isNaN isFinite', READS),
    ...each('encodeURI encodeURIComponent decodeURI decodeURIComponent', READS),
    reportError: { retains: arg(0) },
  },
  Window: { ...timers, structuredClone: READS },
  timers,
  'timers/promises': { setTimeout: { returns: arg(1) }, setImmediate: { returns: arg(0) } },
  Timeout: { '*': CHAINS, hasRef: READS },
  Process: { nextTick: { intrinsic: 'scheduleNow' }, ...each('hrtime cwd uptime memoryUsage send', READS) },
  Console: READS_ALL,
  Performance: each('now mark measure', READS),
  EventEmitter: emitter,
  EventTarget: eventTarget,
  EventTargetConstructor: { new: READS },
  EventConstructor: { new: READS },
  CustomEventConstructor: { new: { returns: made('object', { detail: part(arg(1), 'detail') }) } },
  AbortSignal: { throwIfAborted: READS },
  AbortSignalConstructor: READS_ALL,
  AbortController: { abort: { retains: arg(0), mutates: self } },
  Buffer: {
    ...each(`toString toJSON equals compare indexOf lastIndexOf includes ${accessors('read')}`, READS),
    ...each(`write ${accessors('write')}`, MUTATES),
    ...each('fill reverse swap16 swap32 swap64', MUTATES_AND_RETURNS),
    // Unlike a typed array's, a Buffer's `slice` is a view.
    ...each('slice subarray', CHAINS),
    copy: { mutates: arg(0) },
  },
  BufferConstructor: { '*': READS, ...each('from new', { intrinsic: 'view' }) },
  TextEncoder: { ...each('new encode', READS), encodeInto: { mutates: arg(1) } },
  TextDecoder: each('new decode', READS),
  ...Object.fromEntries(
    'URL URLConstructor URLSearchParamsConstructor HeadersConstructor BlobConstructor ResponseConstructor path PlatformPath assert'
      .split(' ')
      .map((owner) => [owner, READS_ALL]),
  ),
  URLSearchParams: multimap,
  Headers: multimap,
  Crypto: { randomUUID: READS, getRandomValues: { mutates: arg(0), returns: arg(0) } },
  crypto: { ...each('hash timingSafeEqual createHmac', READS), randomFillSync: { mutates: arg(0), returns: arg(0) } },
  ...Object.fromEntries(['Hash', 'Hmac'].map((owner) => [owner, { update: MUTATES_AND_RETURNS, digest: MUTATES }])),
  fs: { ...files, readSync: { mutates: arg(1) } },
  'fs/promises': files,
  FileHandle: { ...each('write writev writeFile appendFile', READS), read: { mutates: arg(0) } },
  'stream/promises': { pipeline: { mutates: rest(1) }, finished: READS },
  ReadableStream: { pipeTo: { mutates: arg(0) } },
  v8: each('serialize deserialize', READS),
  zlib: each('gzipSync gunzipSync deflateSync inflateSync brotliCompressSync brotliDecompressSync', READS),
  util: {
    ...each('inspect format formatWithOptions isDeepStrictEqual styleText stripVTControlCharacters parseArgs', READS),
    ...each('promisify callbackify deprecate', { returns: arg(0) }),
  },
  'util/types': READS_ALL,
};
