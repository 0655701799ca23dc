export { Duration, type DurationFields, type DurationLike, type TimeUnit } from './duration.js';
export { HighResolutionStamp } from './high-resolution-stamp.js';
export type { StampFormat } from './iso-8601.js';
export { MonotonicStamp } from './monotonic-stamp.js';
export { PortableStamp } from './portable-stamp.js';
export type { Stamp, StampLike } from './stamp.js';
