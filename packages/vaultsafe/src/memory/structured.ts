import { bytesOf, isBuffer } from './bytes.js';
import type { SpanReader } from './span-reader.js';
import type { SpanWriter } from './span-writer.js';
import { isWellFormed } from './utf8.js';

// The format of a slot: a tag byte, then what that kind of value needs. Stored data depends on these numbers and orders.
const Tag = {
  Undefined: 0,
  Null: 1,
  False: 2,
  True: 3,
  Int32: 4,
  Float: 5,
  BigInt: 6,
  String: 7,
  IllFormedString: 8,
  Seen: 9,
  Object: 10,
  Array: 11,
  Map: 12,
  Set: 13,
  Date: 14,
  RegExp: 15,
  Error: 16,
  Buffer: 17,
  View: 18,
} as const;

const ERRORS = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError] as const;
const VIEWS = [
  Uint8Array,
  Int8Array,
  Uint8ClampedArray,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  BigUint64Array,
  BigInt64Array,
  Float32Array,
  Float64Array,
  DataView,
] as const;

function kindOf(value: object): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** Judges by the length of its prototype chain, since it may come from another realm. */
function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Writes one value, with its cycles and shared parts. */
export class StructuredWriter {
  readonly #out: SpanWriter;
  readonly #seen = new Map<object, number>();

  constructor(out: SpanWriter) {
    this.#out = out;
  }

  write(value: unknown): void {
    const out = this.#out;
    if (value === undefined) out.u8(Tag.Undefined);
    else if (value === null) out.u8(Tag.Null);
    else if (typeof value === 'boolean') out.u8(value ? Tag.True : Tag.False);
    else if (typeof value === 'number') this.#number(value);
    else if (typeof value === 'bigint') this.#text(Tag.BigInt, String(value));
    else if (typeof value === 'object') this.#object(value);
    else if (typeof value !== 'string') throw new TypeError(`A slot cannot hold a ${typeof value}`);
    else if (isWellFormed(value)) this.#text(Tag.String, value);
    else this.#text(Tag.IllFormedString, JSON.stringify(value));
  }

  #number(value: number): void {
    const small = Object.is(value | 0, value);
    this.#out.u8(small ? Tag.Int32 : Tag.Float);
    if (small) this.#out.i32(value);
    else this.#out.f64(value);
  }

  #text(tag: number, text: string): void {
    this.#out.u8(tag);
    this.#out.string(text);
  }

  #counted(tag: number, count: number): void {
    this.#out.u8(tag);
    this.#out.u32(count);
  }

  #items(tag: number, items: readonly unknown[]): void {
    this.#counted(tag, items.length);
    for (const item of items) this.write(item);
  }

  #pairs(tag: number, pairs: readonly (readonly [unknown, unknown])[]): void {
    this.#counted(tag, pairs.length);
    for (const [key, value] of pairs) {
      this.write(key);
      this.write(value);
    }
  }

  #binary(tag: number, bytes: Uint8Array): void {
    this.#counted(tag, bytes.length);
    this.#out.bytes(bytes);
  }

  #object(value: object): void {
    const index = this.#seen.get(value);
    if (index !== undefined) {
      this.#counted(Tag.Seen, index);
      return;
    }
    this.#seen.set(value, this.#seen.size);
    const kind = kindOf(value);
    if (Array.isArray(value)) this.#items(Tag.Array, value);
    else if (kind === 'Object' && isPlain(value)) this.#pairs(Tag.Object, Object.entries(value));
    else if (kind === 'Map') this.#pairs(Tag.Map, [...(value as Map<unknown, unknown>)]);
    else if (kind === 'Set') this.#items(Tag.Set, [...(value as Set<unknown>)]);
    else if (isBuffer(value)) this.#binary(Tag.Buffer, bytesOf(value));
    else this.#builtIn(kind, value);
  }

  #builtIn(kind: string, value: object): void {
    const out = this.#out;
    const view = VIEWS.findIndex(({ name }) => name === kind);
    if (view >= 0 && ArrayBuffer.isView(value)) {
      this.#binary(Tag.View, bytesOf(value));
      out.u8(view);
    } else if (kind === 'Date') {
      out.u8(Tag.Date);
      out.f64((value as Date).getTime());
    } else if (kind === 'RegExp') {
      this.#text(Tag.RegExp, (value as RegExp).flags);
      this.write((value as RegExp).source);
    } else if (kind === 'Error') {
      const { name, message, stack, cause } = value as Error;
      out.u8(Tag.Error);
      out.u8(
        Math.max(
          0,
          ERRORS.findIndex((type) => type.name === name),
        ),
      );
      for (const part of [name, message, stack, cause]) this.write(part);
      this.write(Object.fromEntries(Object.entries(value)));
    } else {
      const type = (value.constructor as { name?: string } | undefined)?.name ?? kind;
      throw new TypeError(`A slot cannot hold an instance of ${type}: store plain data, or give the slot a serializer`);
    }
  }
}

/** Reads what a {@link StructuredWriter} wrote. */
export class StructuredReader {
  readonly #in: SpanReader;
  readonly #seen: object[] = [];

  constructor(source: SpanReader) {
    this.#in = source;
  }

  read(): unknown {
    const source = this.#in;
    switch (source.u8()) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.Int32:
        return source.i32();
      case Tag.Float:
        return source.f64();
      case Tag.BigInt:
        return BigInt(source.string());
      case Tag.String:
        return source.string();
      case Tag.IllFormedString:
        return JSON.parse(source.string());
      case Tag.Seen:
        return this.#seen[source.u32()] ?? corrupt();
      case Tag.Object:
        return this.#fill({}, (object) => {
          define(object, String(this.read()), this.read(), true);
        });
      case Tag.Array:
        return this.#fill<unknown[]>([], (array) => array.push(this.read()));
      case Tag.Map:
        return this.#fill(new Map(), (map) => map.set(this.read(), this.read()));
      case Tag.Set:
        return this.#fill(new Set(), (set) => set.add(this.read()));
      case Tag.Date:
        return this.#remember(new Date(source.f64()));
      case Tag.RegExp: {
        const flags = source.string();
        return this.#remember(new RegExp(String(this.read()), flags));
      }
      case Tag.Error:
        return this.#error();
      case Tag.Buffer:
        return this.#remember(source.bytes(source.u32()).buffer);
      case Tag.View: {
        const { buffer } = source.bytes(source.u32());
        const View: new (buffer: ArrayBuffer) => object = VIEWS[source.u8()] ?? corrupt();
        return this.#remember(new View(buffer));
      }
      default:
        return corrupt();
    }
  }

  #remember<T extends object>(value: T): T {
    this.#seen.push(value);
    return value;
  }

  /** The container is remembered before its contents are read, since they may refer to it. */
  #fill<T extends object>(container: T, add: (container: T) => unknown): T {
    this.#remember(container);
    for (let left = this.#in.u32(); left > 0; left--) add(container);
    return container;
  }

  #error(): Error {
    const error = this.#remember(new (ERRORS[this.#in.u8()] ?? corrupt())());
    for (const key of ['name', 'message', 'stack', 'cause'] as const) {
      const part = this.read();
      if (part !== error[key]) define(error, key, part, false);
    }
    for (const [key, part] of Object.entries(this.read() as object)) define(error, key, part, true);
    return error;
  }
}

/** Unlike an assignment, this treats `__proto__` as any other key. */
function define(object: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true });
}

function corrupt(): never {
  throw new RangeError('The memory does not hold a value that a slot wrote');
}
