import { refusal } from '../arguments.js';
import { CODEC_WITHIN, Layout } from './layout.js';
import { i64, scalarCodec } from './scalars.js';

/** A class of moments in time: a stamp of `vaultsafe/time`, or `Temporal.Instant`. */
export interface StampClass<Stamp> {
  fromEpochNanoseconds(epochNanoseconds: bigint): Stamp;
}

/** A moment, stored as 64-bit nanoseconds since 1970, which reach from 1677 to 2262. */
export function stamp<Stamp extends { readonly epochNanoseconds: bigint }>(type: StampClass<Stamp>): Layout<Stamp> {
  if (typeof (type as Partial<StampClass<Stamp>> | undefined)?.fromEpochNanoseconds !== 'function') {
    throw refusal('type', 'a class with fromEpochNanoseconds', type);
  }
  return new Layout(i64.alignment, (little) => {
    const { signature, size, load, store } = i64[CODEC_WITHIN](little);
    return scalarCodec<Stamp>(
      `stamp(${signature})`,
      size,
      (data, offset) => type.fromEpochNanoseconds(load(data, offset)),
      (data, offset, value, name) => {
        const nanoseconds = (value as Partial<Stamp> | undefined)?.epochNanoseconds;
        if (typeof nanoseconds !== 'bigint') throw refusal(name, 'a stamp', value);
        if (BigInt.asIntN(64, nanoseconds) !== nanoseconds)
          throw new RangeError(`${name} must lie between 1677 and 2262`);
        store(data, offset, nanoseconds as never, name);
      },
    );
  });
}
