import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';

/*
 * The stored form, which every later release must read. A line of JSON, then the encoded value:
 *
 *   {"vaultsafe":1,"name":"ledger","codec":"devalue","crc32":2376972107}
 *   [{"count":1},7]
 *
 * `vaultsafe` is the version, and stays in the first line's JSON whatever else changes. `name` is for people who look
 * at the store. `crc32` covers the encoded value's UTF-8. Fields that a reader does not know are ignored.
 */
const VERSION = 1;

/** An encoded value, and what encoded it. */
export interface Envelope {
  readonly codec: 'devalue' | 'custom';
  readonly payload: string;
}

/** A vault's key in its store. The name is hashed as UTF-16, because UTF-8 would merge all unpaired surrogates. */
export function keyOf(name: string): string {
  return createHash('sha256').update(name, 'utf16le').digest('hex');
}

/** The text to store. */
export function seal(name: string, { codec, payload }: Envelope): string {
  return `${JSON.stringify({ vaultsafe: VERSION, name, codec, crc32: crc32(payload) })}\n${payload}`;
}

/** Undoes `seal`, or throws an error that says what is wrong with the text. */
export function unseal(text: string): Envelope {
  const headerEnd = text.indexOf('\n');
  const header = parseHeader(headerEnd < 0 ? text : text.slice(0, headerEnd));
  const version = header?.vaultsafe;
  if (typeof version === 'number' && version > VERSION) {
    throw new Error(`it has format version ${version}, and this release reads up to ${VERSION}. Upgrade vaultsafe`);
  }
  const codec = header?.codec;
  if (version !== VERSION || headerEnd < 0 || (codec !== 'devalue' && codec !== 'custom')) {
    throw new Error('it is corrupt (its first line is not a vaultsafe header)');
  }
  const payload = text.slice(headerEnd + 1);
  if (crc32(payload) !== header?.crc32) throw new Error('it is corrupt (its checksum does not match)');
  return { codec, payload };
}

function parseHeader(line: string): Record<string, unknown> | null {
  try {
    return JSON.parse(line) as Record<string, unknown> | null;
  } catch {
    return null;
  }
}
