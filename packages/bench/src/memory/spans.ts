import { SpanReader, SpanWriter } from 'vaultsafe/memory';
import type { Race } from './race.js';

const N = 20_000;
/** Every byte is below 64, so that no float is NaN and checksums can be compared. */
const numbers = Buffer.from(Array.from({ length: N * 15 }, (_, at) => (at * 37) % 64));

function strings(text: string): Buffer {
  const writer = new SpanWriter(new ArrayBuffer(N * (4 + Buffer.byteLength(text))));
  for (let i = 0; i < N; i++) writer.string(text);
  return Buffer.from(writer.written);
}

function race(
  name: string,
  reads: number,
  bytes: Buffer,
  ours: (reader: SpanReader) => number,
  peer: (bytes: Buffer) => number,
): Race {
  return { name, operations: reads, ours: () => ours(new SpanReader(bytes)), peer: () => peer(bytes) };
}

function stringRace(name: string, text: string): Race {
  const count = N / 10;
  return race(
    name,
    count,
    strings(text),
    (reader) => {
      let sum = 0;
      for (let i = 0; i < count; i++) sum += reader.string().length;
      return sum;
    },
    (bytes) => {
      let sum = 0;
      for (let i = 0, at = 0; i < count; i++) {
        const end = at + 4 + bytes.readUInt32LE(at);
        sum += bytes.toString('utf8', at + 4, end).length;
        at = end;
      }
      return sum;
    },
  );
}

/** SpanReader beside Buffer's methods, on the same bytes. */
export const spanRaces: readonly Race[] = [
  race(
    'u8',
    N,
    numbers,
    (reader) => {
      let sum = 0;
      for (let i = 0; i < N; i++) sum += reader.u8();
      return sum;
    },
    (bytes) => {
      let sum = 0;
      for (let i = 0; i < N; i++) sum += bytes.readUInt8(i);
      return sum;
    },
  ),
  race(
    'u16',
    N,
    numbers,
    (reader) => {
      let sum = 0;
      for (let i = 0; i < N; i++) sum += reader.u16();
      return sum;
    },
    (bytes) => {
      let sum = 0;
      for (let i = 0; i < N; i++) sum += bytes.readUInt16LE(i * 2);
      return sum;
    },
  ),
  race(
    'u32',
    N,
    numbers,
    (reader) => {
      let sum = 0;
      for (let i = 0; i < N; i++) sum += reader.u32();
      return sum;
    },
    (bytes) => {
      let sum = 0;
      for (let i = 0; i < N; i++) sum += bytes.readUInt32LE(i * 4);
      return sum;
    },
  ),
  race(
    'u32, big-endian',
    N,
    numbers,
    (reader) => {
      let sum = 0;
      for (let i = 0; i < N; i++) sum += reader.u32('big');
      return sum;
    },
    (bytes) => {
      let sum = 0;
      for (let i = 0; i < N; i++) sum += bytes.readUInt32BE(i * 4);
      return sum;
    },
  ),
  race(
    'f64',
    N,
    numbers,
    (reader) => {
      let sum = 0;
      for (let i = 0; i < N; i++) sum += reader.f64();
      return sum;
    },
    (bytes) => {
      let sum = 0;
      for (let i = 0; i < N; i++) sum += bytes.readDoubleLE(i * 8);
      return sum;
    },
  ),
  race(
    'u32 at an offset',
    N,
    numbers,
    (reader) => {
      let sum = 0;
      for (let i = 0; i < N; i++) sum += reader.u32At(i * 4);
      return sum;
    },
    (bytes) => {
      let sum = 0;
      for (let i = 0; i < N; i++) sum += bytes.readUInt32LE(i * 4);
      return sum;
    },
  ),
  race(
    'u64',
    N / 10,
    numbers,
    (reader) => {
      let last = 0n;
      for (let i = 0; i < N / 10; i++) last ^= reader.u64();
      return Number(last);
    },
    (bytes) => {
      let last = 0n;
      for (let i = 0; i < N / 10; i++) last ^= bytes.readBigUInt64LE(i * 8);
      return Number(last);
    },
  ),
  race(
    'u8, u16, u32, f64 in turn',
    N * 4,
    numbers,
    (reader) => {
      let sum = 0;
      for (let i = 0; i < N; i++) sum += reader.u8() + reader.u16() + reader.u32() + reader.f64();
      return sum;
    },
    (bytes) => {
      let sum = 0;
      for (let at = 0; at < N * 15; at += 15) {
        sum +=
          bytes.readUInt8(at) + bytes.readUInt16LE(at + 1) + bytes.readUInt32LE(at + 3) + bytes.readDoubleLE(at + 7);
      }
      return sum;
    },
  ),
  stringRace('string of 12 bytes', 'hello, world'),
  stringRace('string of 60 bytes', 'hello, world'.repeat(5)),
  stringRace('string of 210 bytes', 'Grüße, world '.repeat(14)),
];
