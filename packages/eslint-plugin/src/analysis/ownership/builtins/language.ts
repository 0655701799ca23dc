import { Slot } from '../model/slots.js';
import {
  arg,
  arrayOf,
  each,
  either,
  elements,
  given,
  items,
  made,
  MUTATES,
  nothing,
  objectOf,
  pair,
  part,
  property,
  READS,
  READS_ALL,
  rest,
  self,
  type Row,
  type Rows,
} from './row.js';

const target = arg(0);
const described = either(part(arg(2), 'value'), part(arg(2), 'get'), part(arg(2), 'set'));
const defines: Row = { stores: [{ into: target, key: Slot.any, value: described, at: 1 }], mutates: target };
const descriptors = elements(elements(arg(1)));
const setsPrototype: Row = { stores: [{ into: target, key: Slot.source, value: arg(1) }], mutates: target };
const descriptor = made('object', { value: property(target, 1) });

/** A replacer is shown the value and, one by one, all its parts. */
const everyPart = either(target, elements(target), elements(elements(target)), elements(elements(elements(target))));

/** Objects, functions, promises, errors, and the types that hold no references. */
export const LANGUAGE: Readonly<Record<string, Rows>> = {
  Object: {
    ...each('toString toLocaleString hasOwnProperty isPrototypeOf propertyIsEnumerable', READS),
    valueOf: { returns: self },
  },
  ObjectConstructor: {
    ...each('keys getOwnPropertyNames getOwnPropertySymbols getPrototypeOf hasOwn is', READS),
    ...each('isFrozen isSealed isExtensible', READS),
    ...each('freeze seal preventExtensions', { mutates: target, returns: target }),
    new: { returns: given(0, target, made('object', {})) },
    assign: { intrinsic: 'assign' },
    create: { returns: made('object', { [Slot.source]: target, [Slot.any]: either(elements(target), descriptors) }) },
    values: { returns: arrayOf(elements(target)) },
    entries: { returns: arrayOf(pair(nothing, elements(target))) },
    fromEntries: { returns: objectOf(part(items(target), '1')) },
    groupBy: { calls: { index: 1, with: [items(target)] }, returns: objectOf(arrayOf(items(target))) },
    defineProperty: { ...defines, returns: target },
    defineProperties: {
      stores: [{ into: target, key: Slot.any, value: descriptors }],
      mutates: target,
      returns: target,
    },
    setPrototypeOf: { ...setsPrototype, returns: target },
    getOwnPropertyDescriptor: { returns: descriptor },
    getOwnPropertyDescriptors: { returns: objectOf(made('object', { value: elements(target) })) },
  },
  Reflect: {
    ...each('has ownKeys getPrototypeOf isExtensible', READS),
    get: { returns: property(target, 1) },
    set: {
      stores: [{ into: target, key: Slot.any, value: arg(2), at: 1 }],
      removes: { from: target, at: 1 },
      mutates: target,
    },
    deleteProperty: { removes: { from: target, at: 1 }, mutates: target },
    defineProperty: defines,
    setPrototypeOf: setsPrototype,
    preventExtensions: { mutates: target },
    getOwnPropertyDescriptor: { returns: descriptor },
    apply: { intrinsic: 'reflectApply' },
    construct: { exposes: items(arg(1)) },
  },
  ProxyConstructor: {
    new: { returns: either(target, arg(1)) },
    revocable: { returns: made('object', { proxy: either(target, arg(1)) }) },
  },
  JSON: {
    ...each('rawJSON isRawJSON', READS),
    parse: { calls: { index: 1, with: [] } },
    stringify: {
      converts: { value: either(target, elements(target)), by: 'toJSON' },
      calls: { index: 1, with: [nothing, everyPart] },
    },
  },
  Function: {
    ...each('toString Symbol.hasInstance', READS),
    call: { intrinsic: 'call' },
    apply: { intrinsic: 'apply' },
    bind: { returns: made('function', { [Slot.target]: self, [Slot.receiver]: target, [Slot.bound]: rest(1) }) },
  },
  Promise: { then: { intrinsic: 'then' }, catch: { intrinsic: 'catch' }, finally: { intrinsic: 'finally' } },
  PromiseConstructor: {
    ...each('race any', { intrinsic: 'race' }),
    ...each('resolve reject', { intrinsic: 'resolve' }),
    new: { intrinsic: 'executor' },
    all: { intrinsic: 'all' },
    allSettled: { intrinsic: 'allSettled' },
    try: { intrinsic: 'try' },
    withResolvers: { intrinsic: 'withResolvers' },
  },
  DisposableStack: {
    ...each('dispose disposeAsync Symbol.dispose Symbol.asyncDispose', MUTATES),
    use: { intrinsic: 'stackUse' },
    move: { intrinsic: 'stackMove' },
    ...each('adopt defer', { intrinsic: 'stackDefer' }),
  },
  DisposableStackConstructor: { new: { returns: made('object', {}) } },
  Error: READS_ALL,
  ErrorConstructor: { '*': READS, new: { returns: made('object', { cause: part(arg(1), 'cause') }) } },
  AggregateErrorConstructor: {
    new: { returns: made('object', { errors: arrayOf(items(target)), cause: part(arg(2), 'cause') }) },
  },
  SuppressedErrorConstructor: { new: { returns: made('object', { error: target, suppressed: arg(1) }) } },
  Date: {
    ...each('getTime getTimezoneOffset getVarDate valueOf Symbol.toPrimitive toJSON toTemporalInstant', READS),
    ...each('getFullYear getMonth getDate getDay getHours getMinutes getSeconds getMilliseconds', READS),
    ...each(
      'getUTCFullYear getUTCMonth getUTCDate getUTCDay getUTCHours getUTCMinutes getUTCSeconds getUTCMilliseconds',
      READS,
    ),
    ...each('toString toDateString toTimeString toISOString toUTCString', READS),
    ...each('toLocaleString toLocaleDateString toLocaleTimeString', READS),
    ...each('setTime setFullYear setMonth setDate setHours setMinutes setSeconds setMilliseconds', MUTATES),
    ...each(
      'setUTCFullYear setUTCMonth setUTCDate setUTCHours setUTCMinutes setUTCSeconds setUTCMilliseconds',
      MUTATES,
    ),
  },
  DateConstructor: each('new now parse UTC', READS),
  RegExp: {
    // A global or sticky pattern moves its `lastIndex`, and a type does not tell the flags.
    ...each('exec test compile Symbol.match', MUTATES),
    ...each('Symbol.matchAll Symbol.search Symbol.split', READS),
    'Symbol.replace': { calls: { index: 1, with: [] }, mutates: self },
  },
  RegExpConstructor: each('new escape', READS),
  String: { '*': READS, ...each('replace replaceAll', { calls: { index: 1, with: [] } }) },
  StringConstructor: { '*': READS, new: { converts: { value: target, by: 'toString' } } },
  ...Object.fromEntries(
    'Number NumberConstructor Boolean BooleanConstructor BigInt BigIntConstructor Symbol SymbolConstructor Math Intl Temporal'
      .split(' ')
      .map((owner) => [owner, READS_ALL]),
  ),
};
