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
export function decodeUtf8(data: DataView, start: number, end: number): string {
  const ascii = end - start <= SHORT ? decodeAscii(data, start, end) : undefined;
  if (ascii !== undefined) return ascii;
  const { buffer } = data;
  const range = new Uint8Array(buffer, data.byteOffset + start, end - start);
  // Browsers refuse to decode shared or resizable memory.
  const fixed = buffer instanceof ArrayBuffer && !(buffer as { resizable?: boolean }).resizable;
  return decoder.decode(fixed ? range : range.slice());
}

function decodeAscii(data: DataView, start: number, end: number): string | undefined {
  let text = '';
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const four = data.getInt32(at, true);
    if ((four & 0x8080_8080) !== 0) return undefined;
    text += String.fromCharCode(four & 0xff, (four >> 8) & 0xff, (four >> 16) & 0xff, four >> 24);
  }
  for (; at < end; at++) {
    const byte = data.getUint8(at);
    if (byte >= 0x80) return undefined;
    text += String.fromCharCode(byte);
  }
  return text;
}
