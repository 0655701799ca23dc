import { bytesAt } from '../bytes.js';
import type { Lane, Laned } from './lanes.js';
import type { BaseView } from './view.js';

/** How one layout, in one byte order, maps to bytes. Callers have checked that `size` bytes lie at the offset. */
export interface Codec<Value = unknown, Live = unknown> {
  readonly size: number;
  /** Spells out the structure: two codecs with one signature read the same bytes as the same value. */
  readonly signature: string;
  /** Whether it is read and written whole, so that `bind` gives the value and `store` never fails half way. */
  readonly scalar: boolean;
  /** Present if a typed array can read and write it wherever it is aligned. */
  readonly lane?: Lane | undefined;
  /** Copies the value out. */
  readonly load: (data: DataView, offset: number) => Value;
  /** Unless scalar, it expects zeroed bytes and may leave them half written: go through `commit`. */
  readonly store: (data: DataView, offset: number, value: never, name: string) => void;
  /** A view that is cheap to make. */
  readonly bind: (data: DataView, offset: number, writable: boolean) => Live;
  /** For a struct: a faster `bind` for the elements of an array that has these lanes. */
  readonly records?: { readonly lanes: readonly Lane[]; readonly maker: (writable: boolean) => RecordMaker<Live> };
  /** A view that will be kept, and so may take longer to make. `bind` serves where this is absent. */
  readonly open?: (data: DataView, offset: number, writable: boolean, outermost: boolean) => Live;
}

/** Makes the view of one record of an array. */
export type RecordMaker<Live> = (array: BaseView & Laned, index: number) => Live;

/** A view that will be kept, or a scalar's value. */
export function openView<Live>(
  codec: Codec<unknown, Live>,
  data: DataView,
  offset: number,
  writable: boolean,
  outermost = true,
): Live {
  return codec.open ? codec.open(data, offset, writable, outermost) : codec.bind(data, offset, writable);
}

const SCRATCH_SIZE = 4096;

/** Absent while in use, since storing runs users' getters and serializers, which may store too. */
let spare: { readonly data: DataView; readonly bytes: Uint8Array } | undefined;

/** A value's bytes in new memory, with zeroes for padding and unused capacity. */
export function encode(codec: Codec, value: unknown, name: string): Uint8Array {
  const buffer = new ArrayBuffer(codec.size);
  codec.store(new DataView(buffer), 0, value as never, name);
  return new Uint8Array(buffer);
}

/** Writes all of a value or none of it. The value may be a view of the bytes that it replaces. */
export function commit(codec: Codec, data: DataView, offset: number, value: unknown, name: string): void {
  const { size } = codec;
  if (codec.scalar) {
    codec.store(data, offset, value as never, name);
  } else if (size > SCRATCH_SIZE) {
    const encoded = encode(codec, value, name);
    bytesAt(data, offset, size).set(encoded);
  } else {
    const scratch = spare ?? newScratch();
    spare = undefined;
    scratch.bytes.fill(0, 0, size);
    codec.store(scratch.data, 0, value as never, name);
    copyOut(scratch.data, data, offset, size);
    spare = scratch;
  }
}

function newScratch(): NonNullable<typeof spare> {
  const buffer = new ArrayBuffer(SCRATCH_SIZE);
  return { data: new DataView(buffer), bytes: new Uint8Array(buffer) };
}

/** For a short record, making two typed arrays costs more than the copy. */
function copyOut(from: DataView, to: DataView, offset: number, size: number): void {
  if (size > 256) {
    bytesAt(to, offset, size).set(bytesAt(from, 0, size));
    return;
  }
  let at = 0;
  for (; at + 4 <= size; at += 4) to.setInt32(offset + at, from.getInt32(at, true), true);
  for (; at < size; at++) to.setUint8(offset + at, from.getUint8(at));
}
