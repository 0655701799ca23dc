import { refusal, show } from '../arguments.js';
import { alignUp, type ByteOrder } from '../bytes.js';
import type { Field } from './accessors.js';
import type { Codec } from './codec.js';
import { checkLayout, CODEC_WITHIN, Layout, type ValueOf, type ViewOf } from './layout.js';
import { structViews } from './struct-view.js';
import type { View } from './view.js';

/** A struct's fields, in the order in which they lie. */
export type Fields = Readonly<Record<string, Layout>>;

/** A struct copied out as plain data. */
export type StructValue<F extends Fields> = { readonly [Name in keyof F]: ValueOf<F[Name]> };

/** A struct in place: reading and writing a property reads and writes the memory. */
export type StructView<F extends Fields> = { -readonly [Name in keyof F]: ViewOf<F[Name]> } & View<StructValue<F>>;

/** Options of {@link struct}. */
export interface StructOptions {
  /** Leaves out all padding, as `#pragma pack(1)` does. */
  readonly packed?: boolean | undefined;
  /** For every field that has none of its own. Unless set it is the parent's, and at the top 'little'. */
  readonly byteOrder?: ByteOrder | undefined;
}

/**
 * The layout of a struct.
 * @vaultSafe onFaith
 */
export interface StructLayout<F extends Fields> extends Layout<StructValue<F>, StructView<F>> {
  /** Where each field begins, in bytes from the start of the struct. */
  readonly offsets: { readonly [Name in keyof F]: number };
}

/**
 * Named fields in the order written, each aligned as a C compiler for a 64-bit machine would.
 * @borrows fields, options
 */
export function struct<F extends Fields>(fields: F, options?: StructOptions): StructLayout<F> {
  if (!isRecord(fields)) throw refusal('fields', 'an object of layouts', fields);
  let end = 0;
  let alignment = 1;
  const placed = Object.entries(fields).map(([name, layout]) => {
    checkName(name);
    checkLayout(`Field ${show(name)}`, layout);
    const step = options?.packed === true ? 1 : layout.alignment;
    const offset = alignUp(end, step);
    end = offset + layout.size;
    alignment = Math.max(alignment, step);
    return { name, offset, layout };
  });
  if (placed.length === 0) throw new RangeError('A struct must have a field');

  const build = (little: boolean): Codec =>
    structCodec(
      placed.map(({ name, offset, layout }) => ({
        name,
        label: `Field ${show(name)}`,
        offset,
        codec: layout[CODEC_WITHIN](little),
      })),
      alignUp(end, alignment),
    );
  const offsets = Object.freeze(Object.fromEntries(placed.map(({ name, offset }) => [name, offset])));
  return Object.assign(new Layout(alignment, build, options?.byteOrder), { offsets }) as StructLayout<F>;
}

function checkName(name: string): void {
  if (/^(0|[1-9]\d*)$/.test(name)) {
    throw new RangeError(
      `A field cannot be named ${show(name)}: JavaScript does not keep such keys in the order written`,
    );
  }
  if (name.startsWith('@')) throw new RangeError(`A field cannot be named ${show(name)}: "@" marks a view's own state`);
}

function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null;
}

function structCodec(fields: readonly Field[], size: number): Codec {
  // A copy of this has every field as its own property, so that assigning to `__proto__` is as plain as any other.
  const blank = Object.fromEntries<unknown>(fields.map(({ name }) => [name, undefined]));
  const spelled = fields.map(({ name, offset, codec }) => `${JSON.stringify(name)}@${offset}:${codec.signature}`);
  const whole: Codec = {
    signature: `struct(${size}){${spelled.join(',')}}`,
    size,
    scalar: false,
    load(data, base) {
      const value = { ...blank };
      for (const { name, offset, codec } of fields) value[name] = codec.load(data, base + offset);
      return value;
    },
    store(data, base, value: unknown, structName) {
      if (!isRecord(value)) throw refusal(structName, 'an object', value);
      for (const { name, offset, codec, label } of fields)
        codec.store(data, base + offset, value[name] as never, label);
    },
    ...structViews(fields, size, () => whole),
  };
  return whole;
}
