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
