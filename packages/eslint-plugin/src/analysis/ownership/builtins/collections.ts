import { Slot } from '../model/slots.js';
import {
  arg,
  arrayOf,
  each,
  either,
  elementAt,
  elements,
  flat,
  given,
  items,
  iteratorOf,
  keys,
  made,
  mapOf,
  MUTATES,
  MUTATES_AND_RETURNS,
  nothing,
  objectOf,
  outcome,
  pair,
  part,
  READS,
  rest,
  self,
  taken,
  type Operand,
  type Row,
  type Rows,
} from './row.js';

const element = elements(self);
const visit: Row['calls'] & object = { index: 0, with: [element, nothing, self], self: arg(1) };
const compare: Row['calls'] & object = { index: 0, with: [element, element] };
const adds = (value: Operand): Pick<Row, 'stores' | 'mutates'> => ({
  stores: [{ into: self, key: Slot.any, value }],
  mutates: self,
});

/** The first accumulator is the initial value, or else an element. */
function reducer(item: Operand): Row {
  const accumulator = either(given(1, arg(1), item), outcome);
  return { calls: { index: 0, with: [accumulator, item, nothing, self] }, returns: accumulator };
}

const sequence: Rows = {
  ...each('includes indexOf lastIndexOf join toString toLocaleString', READS),
  ...each('every some forEach findIndex findLastIndex', { calls: visit }),
  ...each('find findLast', { calls: visit, returns: element }),
  ...each('reduce reduceRight', reducer(element)),
  ...each('reverse copyWithin', MUTATES_AND_RETURNS),
  ...each('values Symbol.iterator', { returns: iteratorOf(element) }),
  at: { returns: elementAt(self, 0) },
  keys: { returns: iteratorOf(nothing) },
  entries: { returns: iteratorOf(pair(nothing, element)) },
  sort: { calls: compare, mutates: self, returns: self },
};

const array: Rows = {
  ...sequence,
  ...each('push unshift', adds(rest(0))),
  ...each('slice toReversed', { returns: arrayOf(element) }),
  pop: { mutates: self, returns: taken(self) },
  shift: { removes: { from: self, at: 'first' }, mutates: self, returns: taken(self) },
  splice: { ...adds(rest(2)), removes: { from: self, at: 0, count: 1 }, returns: arrayOf(taken(self)) },
  fill: { ...adds(arg(0)), returns: self },
  concat: { returns: arrayOf(either(element, flat(rest(0)))) },
  filter: { calls: visit, returns: arrayOf(element) },
  map: { calls: visit, returns: arrayOf(outcome) },
  flatMap: { calls: visit, returns: arrayOf(flat(outcome)) },
  flat: { returns: arrayOf(given(0, flat(flat(flat(element))), flat(element))) },
  toSorted: { calls: compare, returns: arrayOf(element) },
  toSpliced: { returns: arrayOf(either(element, rest(2))) },
  with: { returns: arrayOf(either(element, arg(1))) },
};

const typedArray: Rows = {
  ...sequence,
  ...each('slice toReversed with toBase64 toHex', READS),
  ...each('filter map', { calls: visit }),
  ...each('set setFromBase64 setFromHex', MUTATES),
  ...each('subarray valueOf', { returns: self }),
  fill: MUTATES_AND_RETURNS,
  toSorted: { calls: compare },
};

const map: Rows = {
  has: READS,
  get: { returns: elementAt(self, 0) },
  set: {
    stores: [
      { into: self, key: Slot.keys, value: arg(0) },
      { into: self, key: Slot.any, value: arg(1) },
    ],
    removes: { from: self, at: 0 },
    mutates: self,
    returns: self,
  },
  getOrInsert: {
    stores: [
      { into: self, key: Slot.keys, value: arg(0) },
      { into: self, key: Slot.any, value: arg(1) },
    ],
    mutates: self,
    returns: either(element, arg(1)),
  },
  getOrInsertComputed: {
    calls: { index: 1, with: [arg(0)] },
    stores: [
      { into: self, key: Slot.keys, value: arg(0) },
      { into: self, key: Slot.any, value: outcome },
    ],
    mutates: self,
    returns: either(element, outcome),
  },
  delete: { removes: { from: self, at: 0 }, mutates: self },
  clear: { removes: { from: self, at: 'all' }, mutates: self },
  forEach: { calls: { index: 0, with: [element, keys(self), self], self: arg(1) } },
  keys: { returns: iteratorOf(keys(self)) },
  values: { returns: iteratorOf(element) },
  ...each('entries Symbol.iterator', { returns: iteratorOf(pair(keys(self), element)) }),
};

const set: Rows = {
  ...each('has isSubsetOf isSupersetOf isDisjointFrom', READS),
  ...each('keys values Symbol.iterator', { returns: iteratorOf(element) }),
  ...each('union symmetricDifference', { returns: objectOf(either(element, elements(arg(0)), keys(arg(0)))) }),
  ...each('intersection difference', { returns: objectOf(element) }),
  add: { ...adds(arg(0)), returns: self },
  delete: { removes: { from: self, at: 0 }, mutates: self },
  clear: { removes: { from: self, at: 'all' }, mutates: self },
  forEach: { calls: { index: 0, with: [element, element, self], self: arg(1) } },
  entries: { returns: iteratorOf(pair(element, element)) },
};

const item = items(self);
const step: Row['calls'] & object = { index: 0, with: [item] };
/** A helper's callback runs as the helper is iterated, so the helper holds it. */
const lazily = (value: Operand): Operand => iteratorOf(value, either(self, arg(0)));

const iterator: Rows = {
  ...each('next return throw', { mutates: self, returns: made('object', { value: item }) }),
  ...each('Symbol.iterator Symbol.asyncIterator', { returns: self }),
  ...each('Symbol.dispose Symbol.asyncDispose', MUTATES),
  ...each('take drop', { mutates: self, returns: iteratorOf(item) }),
  ...each('forEach some every', { calls: step, mutates: self }),
  map: { calls: step, mutates: self, returns: lazily(outcome) },
  flatMap: { calls: step, mutates: self, returns: lazily(items(outcome)) },
  filter: { calls: step, mutates: self, returns: lazily(item) },
  find: { calls: step, mutates: self, returns: item },
  reduce: { ...reducer(item), mutates: self },
  toArray: { mutates: self, returns: arrayOf(item) },
};

const entry = items(arg(0));
const convert: Row['calls'] & object = { index: 1, with: [entry], self: arg(2) };

/** Arrays, maps, sets, iterators and binary data. */
export const COLLECTIONS: Readonly<Record<string, Rows>> = {
  Array: array,
  ArrayConstructor: {
    ...each('new of', { returns: arrayOf(rest(0)) }),
    isArray: READS,
    from: { calls: convert, returns: arrayOf(given(1, outcome, entry)) },
    fromAsync: { intrinsic: 'fromAsync' },
  },
  TypedArray: typedArray,
  TypedArrayConstructor: {
    ...each('of fromBase64 fromHex', READS),
    new: { intrinsic: 'view' },
    from: { calls: convert },
  },
  ArrayBuffer: { slice: READS, ...each('resize grow transfer transferToFixedLength', MUTATES) },
  ArrayBufferConstructor: each('new isView', READS),
  DataView: {
    ...each('getInt8 getUint8 getInt16 getUint16 getInt32 getUint32 getBigInt64 getBigUint64', READS),
    ...each('getFloat16 getFloat32 getFloat64', READS),
    ...each('setInt8 setUint8 setInt16 setUint16 setInt32 setUint32 setBigInt64 setBigUint64', MUTATES),
    ...each('setFloat16 setFloat32 setFloat64', MUTATES),
  },
  DataViewConstructor: { new: { returns: arg(0) } },
  Atomics: {
    ...each('load isLockFree wait waitAsync notify pause', READS),
    ...each('add and or xor sub store exchange compareExchange', { mutates: arg(0) }),
  },
  Map: map,
  MapConstructor: {
    new: { returns: mapOf(part(entry, '0'), part(entry, '1')) },
    groupBy: { calls: convert, returns: mapOf(outcome, arrayOf(entry)) },
  },
  // A weak collection gives no way back to its keys.
  WeakMap: { ...map, set: { ...map.set, stores: [{ into: self, key: Slot.any, value: arg(1) }] } },
  WeakSet: { ...set, add: MUTATES_AND_RETURNS },
  Set: set,
  SetConstructor: { new: { returns: objectOf(entry) } },
  WeakRef: { deref: { returns: element } },
  WeakRefConstructor: { new: { returns: objectOf(arg(0)) } },
  Iterator: iterator,
  IteratorConstructor: {
    new: READS,
    from: { returns: iteratorOf(entry, arg(0)) },
    concat: { returns: iteratorOf(items(rest(0)), rest(0)) },
  },
};
