import { checkInteger, checkString } from '../arguments.js';
import { alignUp } from '../bytes.js';
import type { Codec } from './codec.js';
import { checkCapacity, CountedView, LENGTH_SIZE, lengthAt } from './counted-view.js';
import { Layout } from './layout.js';
import { checkWritable, plain, type View } from './view.js';

/**
 * Text in place. Lengths and indices count UTF-16 code units, as a string's do. An index out of range, or growth past
 * the capacity, throws RangeError and changes nothing.
 */
export interface TextView extends View<string> {
  readonly length: number;
  readonly capacity: number;
  /**
   * Replaces all of it.
   * @mutates this
   */
  set(text: string): void;
  /** @mutates this */
  append(text: string): void;
  /**
   * Gives false where `append` finds no room.
   * @mutates this
   */
  tryAppend(text: string): boolean;
  /** @mutates this */
  insert(index: number, text: string): void;
  /**
   * Removes `count` code units from an index.
   * @mutates this
   */
  remove(index: number, count: number): void;
  /**
   * Replaces the first occurrence, and tells whether there was one. Both strings are taken literally.
   * @mutates this
   */
  replace(search: string, replacement: string): boolean;
  /**
   * Replaces every occurrence, and gives their number. Both strings are taken literally.
   * @mutates this
   */
  replaceAll(search: string, replacement: string): number;
  /** @mutates this */
  clear(): void;
  /**
   * The first occurrence from `from` on, or -1.
   * @borrows this
   */
  indexOf(search: string, from?: number): number;
  /** @borrows this */
  lastIndexOf(search: string): number;
  /** @borrows this */
  includes(search: string): boolean;
  /**
   * As a string's `slice`, and it reads only that part.
   * @borrows this
   */
  slice(start?: number, end?: number): string;
  /** @borrows this */
  toString(): string;
}

/** Text of up to `capacity` UTF-16 code units: a u32 length, then two bytes for each. */
export function text(capacity: number): Layout<string, TextView> {
  checkInteger('capacity', capacity, 1);
  return new Layout(LENGTH_SIZE, (littleEndian) => {
    const bounds = { capacity, littleEndian, start: LENGTH_SIZE, unit: 2 };
    const codec: Codec<string, TextView> = {
      signature: `text${littleEndian ? '' : 'be'}(${capacity})`,
      size: alignUp(LENGTH_SIZE + capacity * 2, LENGTH_SIZE),
      scalar: false,
      load: (data, offset) => loadUnits(data, offset + LENGTH_SIZE, lengthAt(data, offset, bounds), littleEndian),
      store(data, offset, value, name) {
        const content = checkString(name, plain(value));
        checkCapacity(name, content.length, bounds);
        data.setUint32(offset, content.length, littleEndian);
        storeUnits(data, offset + LENGTH_SIZE, content, littleEndian);
      },
      bind: (data, offset, writable) => new Text(data, offset, writable, codec, bounds),
    };
    return codec;
  });
}

/** Code units to a call of `fromCharCode`, whose arguments go on the stack. */
const CHUNK = 4096;

function loadUnits(data: DataView, offset: number, count: number, littleEndian: boolean): string {
  let content = '';
  for (let done = 0; done < count; done += CHUNK) {
    const units = new Array<number>(Math.min(CHUNK, count - done));
    for (let at = 0; at < units.length; at++) units[at] = data.getUint16(offset + (done + at) * 2, littleEndian);
    content += String.fromCharCode(...units);
  }
  return content;
}

function storeUnits(data: DataView, offset: number, content: string, littleEndian: boolean): void {
  for (let at = 0; at < content.length; at++) data.setUint16(offset + at * 2, content.charCodeAt(at), littleEndian);
}

class Text extends CountedView implements TextView {
  set(content: string): void {
    this.#splice(0, this.length, content);
  }

  append(content: string): void {
    this.#splice(this.length, 0, content);
  }

  tryAppend(content: string): boolean {
    checkWritable(this);
    if (this.length + checkString('text', content).length > this.capacity) return false;
    this.append(content);
    return true;
  }

  insert(index: number, content: string): void {
    this.#splice(checkInteger('index', index, 0, this.length), 0, content);
  }

  remove(index: number, count: number): void {
    checkInteger('index', index, 0, this.length);
    this.#splice(index, checkInteger('count', count, 0, this.length - index), '');
  }

  replace(search: string, replacement: string): boolean {
    checkWritable(this);
    const index = this.indexOf(search);
    if (index >= 0) this.#splice(index, search.length, replacement);
    return index >= 0;
  }

  replaceAll(search: string, replacement: string): number {
    if (checkString('search', search) === '') throw new RangeError('search must not be empty');
    const pieces = this.toString().split(search);
    const count = pieces.length - 1;
    const growth = count * (checkString('replacement', replacement).length - search.length);
    checkCapacity('The text', this.length + growth, this.bounds);
    this.set(pieces.join(replacement));
    return count;
  }

  indexOf(search: string, from = 0): number {
    const start = Math.min(checkInteger('from', from), this.length);
    const index = this.slice(start).indexOf(checkString('search', search));
    return index < 0 ? -1 : start + index;
  }

  lastIndexOf(search: string): number {
    return this.toString().lastIndexOf(checkString('search', search));
  }

  includes(search: string): boolean {
    return this.indexOf(search) >= 0;
  }

  slice(start = 0, end = Infinity): string {
    const { length } = this;
    const first = clamp(start, length);
    return loadUnits(this['@data'], this.offsetOf(first), clamp(end, length) - first, this.bounds.littleEndian);
  }

  override toString(): string {
    return this.slice();
  }

  #splice(index: number, removed: number, content: string): void {
    this.resize('The text', index, removed, checkString('text', content).length);
    storeUnits(this['@data'], this.offsetOf(index), content, this.bounds.littleEndian);
  }
}

function clamp(index: number, length: number): number {
  const whole = Math.trunc(index) || 0;
  return whole < 0 ? Math.max(0, length + whole) : Math.min(whole, length);
}
