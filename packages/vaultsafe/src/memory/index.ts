export type { ByteOrder, ByteSource } from './bytes.js';
export { array } from './layouts/array.js';
export type { ArrayView } from './layouts/array-view.js';
export { enumeration } from './layouts/enumeration.js';
export type { Layout, ValueOf, ViewOf, ViewOptions } from './layouts/layout.js';
export { bool, f32, f64, i16, i32, i64, i8, u16, u32, u64, u8 } from './layouts/scalars.js';
export { stamp, type StampClass } from './layouts/stamp.js';
export {
  struct,
  type Fields,
  type StructLayout,
  type StructOptions,
  type StructValue,
  type StructView,
} from './layouts/struct.js';
export { assign, snapshot, type View } from './layouts/view.js';
export { circularBuffer, type CircularBufferView } from './layouts/circular-buffer.js';
export { list } from './layouts/list.js';
export type { ListView } from './layouts/list-view.js';
export { slot, type Serializer, type SlotView } from './layouts/slot.js';
export { text, type TextView } from './layouts/text.js';

export { SpanReader, type SpanOptions } from './span-reader.js';
export { SpanWriter } from './span-writer.js';

export { Allocator, type AllocateOptions, type AllocatorOptions, type BlockRental } from './allocator.js';
export { SharedArena, type ArenaEntry, type Room, type RoomOptions } from './arena.js';
export type { Rental } from './loan.js';
export { BufferPool, type PoolOptions, type RentOptions } from './pool.js';

export { hash32 } from './hash32.js';
export { hash64 } from './hash64.js';
export { compare, swap } from './ranges.js';
