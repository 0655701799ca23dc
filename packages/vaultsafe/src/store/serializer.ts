import { checkCount, checkType } from '../locks/options.js';
import { loadDevalue } from './devalue-codec.js';
import { errorText } from './error-code.js';
import { labelOf, MissingDriverError, UnreadableValueError, UnstorableValueError } from './errors.js';
import { seal, unseal } from './format.js';
import type { Codec, StandardSchema, StoredVaultOptions } from './types.js';

const DEFAULT_MAX_BYTES = 64 * 2 ** 20;

/** PostgreSQL refuses NUL, and UTF-8 has no form for half a surrogate pair. */
const UNSTORABLE_CHARACTER = /[\0\p{Surrogate}]/u;

/** A value as one holder has it. */
export interface Loaded<T> {
  readonly value: T;
  /** What `value` encodes to as long as it is unchanged. Undefined if nothing is stored yet. */
  readonly baseline: string | undefined;
}

/** Takes one vault's value to and from its stored form, with every check on the way. */
export class Serializer<T> {
  readonly #name: string;
  readonly #initial: () => T;
  readonly #codec: Codec<T> | undefined;
  readonly #schema: StandardSchema<T> | undefined;
  readonly #maxBytes: number;

  constructor(name: string, { initial, codec, schema, maxBytes = DEFAULT_MAX_BYTES }: StoredVaultOptions<T>) {
    checkType('initial', initial, 'function');
    const given = { codec, schema } as { codec?: Partial<Codec<T>> | null; schema?: Partial<StandardSchema<T>> | null };
    if (
      codec !== undefined &&
      (typeof given.codec?.stringify !== 'function' || typeof given.codec.parse !== 'function')
    ) {
      throw new TypeError('codec must have the methods stringify and parse');
    }
    if (schema !== undefined && typeof given.schema?.['~standard']?.validate !== 'function') {
      throw new TypeError('schema must be a Standard Schema');
    }
    this.#name = name;
    this.#initial = initial;
    this.#codec = codec;
    this.#schema = schema;
    this.#maxBytes = maxBytes === Infinity ? maxBytes : checkCount('maxBytes', maxBytes, 1);
  }

  /** Throws UnreadableValueError rather than fall back on the initial value. */
  async load(text: string | undefined): Promise<Loaded<T>> {
    const own = await this.#ownCodec();
    if (text === undefined) return this.#copyOfInitial(own);
    try {
      const { codec: writtenBy, payload } = unseal(text);
      this.#checkSize(payload);
      if (writtenBy === 'custom' && !this.#codec)
        throw new Error('it was stored with a codec, and this vault has none');
      const reader = writtenBy === 'devalue' ? ((await loadDevalue()) as Codec<T>) : own;
      const { value } = await this.#validate(reader.parse(payload));
      // A schema or another codec may give a value that encodes differently though nobody has changed it.
      return { value, baseline: this.#schema || reader !== own ? own.stringify(value) : payload };
    } catch (cause) {
      if (cause instanceof MissingDriverError) throw cause;
      throw new UnreadableValueError(`Cannot load ${labelOf(this.#name)}: ${errorText(cause)}`, { cause });
    }
  }

  /** The text to store, or undefined if the value is as it was loaded. Throws UnstorableValueError. */
  async save(value: T, baseline: string | undefined): Promise<string | undefined> {
    const codec = await this.#ownCodec();
    try {
      const payload = this.#encode(codec, value);
      if (payload === baseline) return undefined;
      // The check of the next load, made now: a value that fails it could never be locked and mended.
      if (this.#schema) await this.#validate(codec.parse(payload));
      return seal(this.#name, { codec: this.#codec ? 'custom' : 'devalue', payload });
    } catch (cause) {
      throw new UnstorableValueError(`Cannot store ${labelOf(this.#name)}: ${errorText(cause)}`, { cause });
    }
  }

  async #ownCodec(): Promise<Codec<T>> {
    return this.#codec ?? ((await loadDevalue()) as Codec<T>);
  }

  /** A copy, since `initial` may give the same object each time, and a discarded change must not stay in it. */
  async #copyOfInitial(codec: Codec<T>): Promise<Loaded<T>> {
    const value = this.#initial();
    try {
      const copy = await this.#validate(codec.parse(this.#encode(codec, value)));
      return { value: copy.value, baseline: undefined };
    } catch (cause) {
      const message = `Cannot store the initial value of ${labelOf(this.#name)}: ${errorText(cause)}`;
      throw new UnstorableValueError(message, { cause });
    }
  }

  #encode(codec: Codec<T>, value: T): string {
    const payload = codec.stringify(value);
    checkType("the codec's result", payload, 'string');
    this.#checkSize(payload);
    if (this.#codec && UNSTORABLE_CHARACTER.test(payload)) {
      throw new Error('the codec gave a NUL or an unpaired surrogate. Give binary data as base64');
    }
    return payload;
  }

  #checkSize(payload: string): void {
    const bytes = Buffer.byteLength(payload);
    if (bytes > this.#maxBytes) throw new RangeError(`it takes ${bytes} bytes, and maxBytes is ${this.#maxBytes}`);
  }

  async #validate(value: T): Promise<{ readonly value: T }> {
    if (!this.#schema) return { value };
    const result = await this.#schema['~standard'].validate(value);
    if (!result.issues) return result;
    const issues = result.issues.slice(0, 5).map(({ message, path = [] }) => {
      const steps = Array.from(path, (step) => `.${String(typeof step === 'object' ? step.key : step)}`);
      return `value${steps.join('')}: ${message}`;
    });
    throw new Error(`the schema refuses it (${issues.join('; ')})`, { cause: result.issues });
  }
}
