import { checkString } from './arguments.js';

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const LONE_SURROGATE = /\p{Surrogate}/u;

/** Up to this length a loop over ASCII beats a call into the platform. */
const SHORT = 32;

/** Whether UTF-8 can hold the text exactly. */
export function isWellFormed(text: string): boolean {
  return !LONE_SURROGATE.test(text);
}

/** The text as UTF-8. It refuses a lone surrogate, which the platform would replace in silence. */
export function encodeUtf8(text: string): Uint8Array {
  if (checkString('text', text).length <= SHORT) {
    const bytes = new Uint8Array(text.length);
    let at = 0;
    for (; at < text.length && text.charCodeAt(at) < 0x80; at++) bytes[at] = text.charCodeAt(at);
    if (at === text.length) return bytes;
  }
  if (!isWellFormed(text)) throw new RangeError('text has a lone surrogate, which UTF-8 cannot hold');
  return encoder.encode(text);
}

/** The text of some UTF-8. Bytes that are not UTF-8 get a TypeError. */
export function decodeUtf8(bytes: Uint8Array, start: number, end: number): string {
  if (end - start <= SHORT) {
    const codes: number[] = [];
    for (let at = start; at < end; at++) {
      const byte = bytes[at] ?? 0x80;
      if (byte >= 0x80) break;
      codes.push(byte);
    }
    if (codes.length === end - start) return String.fromCharCode(...codes);
  }
  const range = bytes.subarray(start, end);
  // Browsers refuse to decode shared or resizable memory.
  const fixed = bytes.buffer instanceof ArrayBuffer && !(bytes.buffer as { resizable?: boolean }).resizable;
  return decoder.decode(fixed ? range : new Uint8Array(range));
}
