import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { casesOf } from './support/case-file.js';
import { linesOf, lint, type Report } from './support/lint.js';

const SOURCE = `
import { createHash } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { ReadWriteVault } from 'vaultsafe';
import { FileBufferingWriter, FileReader, StreamSink, StreamSource, type ReadLoan } from 'vaultsafe/io';
import { SpanReader, SpanWriter, struct, u32 } from 'vaultsafe/memory';

declare const writer: FileBufferingWriter;
declare const reader: FileReader;
declare const handle: FileHandle;
declare const output: NodeJS.WritableStream;
const vault = new ReadWriteVault(new FileBufferingWriter());
const Pair = struct({ a: u32, b: u32 });
const kept: Uint8Array[] = [];
function remember(bytes: Uint8Array) { kept.push(bytes); }
function sum(bytes: Uint8Array) { return bytes.reduce((total, byte) => total + byte, 0); }

// rejected no-resource-escape: returning lent bytes
async function returned() { using loan = await writer.lend(); return loan.bytes; }
// rejected no-resource-escape: returning a part of them
function part() { using loan = writer.lendSync(); return loan.bytes.subarray(1); }
// rejected no-resource-escape: returning another view of their buffer
function viewed() { using view = reader.look(); return new DataView(view.bytes.buffer); }
// rejected no-resource-escape: Buffer.from shares an ArrayBuffer
function wrapped() { using view = reader.look(); return Buffer.from(view.bytes.buffer); }
// rejected no-resource-escape: returning a layout's live view
function live() { using view = reader.look(); return Pair.view(view.bytes); }
// rejected no-resource-escape: returning a span over them
async function span() { using block = await reader.lendBlock(); return new SpanReader(block.bytes); }
// rejected no-resource-escape: keeping each chunk
async function chunks() { for await (using chunk of reader.chunks()) kept.push(chunk.bytes); }
// rejected no-resource-escape: keeping a chunk for the next turn
function previous() { let last: Uint8Array = new Uint8Array(); for (using chunk of reader.chunksSync()) { sum(last); last = chunk.bytes; } }
// rejected no-resource-escape: collecting segments in a local
async function collected() { const all = []; for await (using segment of writer.segments()) all.push(segment.bytes); return Buffer.concat(all); }
// rejected no-resource-escape: yielding a segment's bytes
async function* yielded() { for await (using segment of writer.segments()) yield segment.bytes; }
// rejected no-resource-escape: a helper that keeps them
async function helper() { using loan = await writer.lend(); remember(loan.bytes); }
// rejected no-resource-escape: a timer that reads them
function later() { using room = writer.reserveSync(8); const { bytes } = room; setTimeout(() => bytes.fill(1)); }
// rejected no-resource-escape: a write that is not awaited
async function unawaited() { for await (using chunk of reader.chunks()) void writer.write(chunk.bytes); }
// rejected no-resource-escape: returning a lent stream
async function stream() { await using content = await writer.lendStream(); return content.toWebStream(); }
// rejected no-resource-escape: a sink that keeps its chunk
const keeping = new StreamSink((chunk) => { kept.push(chunk.bytes); return chunk.bytes.length; });
// rejected no-resource-escape: a source that keeps its target
const holding = new StreamSource(({ bytes }) => { remember(bytes); return 0; });
// rejected no-resource-escape: a sink that does not wait for its write
const hasty = new StreamSink((chunk) => { void handle.write(chunk.bytes); return chunk.bytes.length; });
// rejected no-resource-escape: a named callback that keeps its chunk
function keep(chunk: ReadLoan) { remember(chunk.bytes); return 1; } function named() { return new StreamSink(keep); }
// rejected no-resource-escape: a pipeline that outlives its lent stream
async function leftRunning() { await using content = await writer.lendStream(); return pipeline(content.toNodeStream(), output); }
// rejected no-guard-escape: keeping the loan itself
let loose: ReadLoan | undefined;
async function stored() { using loan = await writer.lend(); loose = loan; }
// rejected require-using: a loan that never ends
async function endless() { const loan = await writer.lend(); return loan.bytes.length; }
// rejected require-using: a limit that never ends
function unlimited() { reader.limit(4); }
// rejected no-readonly-mutation: changing what was lent for reading
async function changed() { using loan = await writer.lend(); loan.bytes[0] = 1; }
// rejected no-readonly-mutation: writing under a read lock
async function underRead() { using guard = await vault.read.lock(); await guard.value.write(new Uint8Array(1)); }

// accepted: copies
async function copies() {
  using loan = await writer.lend();
  return [loan.bytes.slice(), new Uint8Array(loan.bytes), Buffer.from(loan.bytes), Buffer.concat([loan.bytes]), Uint8Array.from(loan.bytes)];
}
// accepted: values read from the bytes
function values() {
  using view = reader.look();
  reader.consume(8);
  return [view.offset, sum(view.bytes), Pair.read(view.bytes), new SpanReader(view.bytes).u32(), new TextDecoder().decode(view.bytes)];
}
// accepted: hashing chunks
async function hashed() { const hash = createHash('sha256'); for await (using chunk of reader.chunks()) hash.update(chunk.bytes); return hash.digest('hex'); }
// accepted: writes that are awaited
async function copied() { for await (using chunk of reader.chunks()) { await writer.write(chunk.bytes); await handle.write(chunk.bytes); } }
// accepted: writing in place
async function inPlace() { using room = await writer.reserve(8); const span = new SpanWriter(room.bytes); span.u32(1); room.advance(span.position); }
// accepted: reading a file into reserved room
async function readInto() { using room = await writer.reserve(8); room.advance((await handle.read(room.bytes, 0, 8)).bytesRead); }
// accepted: what the reader copies
async function owned() { using limit = reader.limit(64); return [limit.end, await reader.bytes(4), await reader.block(), await reader.string(), await reader.read(Pair)]; }
// accepted: a lent stream that is piped within its scope
async function piped() { await using content = await writer.lendStream(); await pipeline(content.toNodeStream(), output); }
// accepted: a lent web stream that is piped within its scope
async function pipedTo(target: WritableStream) { await using content = await writer.lendStream(); await content.toWebStream().pipeTo(target); }
// accepted: a source and a sink that keep nothing
const filling = new StreamSource((target) => target.bytes.fill(1).length);
const copying = new StreamSink(({ bytes }) => { kept.push(bytes.slice()); return bytes.length; });
// accepted: a source and a sink that wait for their work
const reading = new StreamSource(async ({ bytes }) => (await handle.read(bytes, 0, bytes.length)).bytesRead);
const writing = new StreamSink(async ({ bytes }) => { await writer.flush(); await writer.write(bytes); return bytes.length; });
// accepted: a sink into a vault's writer, made and used under its lock
async function underLock(from: ReadableStream) { using guard = await vault.lock(); await using sink = guard.value.asSink(); await from.pipeTo(sink.toWebStream()); }
// accepted: lending and copying under a read lock
async function shared() { using guard = await vault.read.lock(); await guard.value.copyTo(output); using loan = await guard.value.lend(); return loan.bytes.slice(); }
// accepted: a wrapper that hands its loan straight on
function header() { return writer.lend({ end: 8 }); }
`;

/** The built package under another name, so that nothing but its tags can tell the rules about it. */
function renamedRuntime() {
  const dist = path.resolve(import.meta.dirname, '../../vaultsafe/dist');
  const files = fs.readdirSync(dist, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.d.ts'));
  return Object.fromEntries(files.map((name) => [`other/${name}`, fs.readFileSync(path.join(dist, name), 'utf8')]));
}

describe('the loans of vaultsafe/io', () => {
  let reports: Report[];
  beforeAll(() => {
    reports = lint(SOURCE);
  });

  it.each(casesOf(SOURCE))('$title', ({ rules, firstLine, lastLine }) => {
    const found = reports.filter(({ line }) => line >= firstLine && line <= lastLine);
    expect(
      found.map(({ rule }) => rule),
      linesOf(found).join('\n'),
    ).toEqual(rules);
  });

  it('get the same reports under other names, through their tags alone', () => {
    const rename = (text: string) =>
      text.replace(/FileReader|FileBufferingWriter|Stream(?:Sink|Source)|(?:Read|Write)Loan|Reservation/g, 'Other$&');
    const runtime = Object.entries(renamedRuntime()).map(([name, text]) => [name, rename(text)] as const);
    const source = rename(SOURCE).replace(
      /'vaultsafe(?:\/(\w+))?'/g,
      (_, entry?: string) => `'./other/${entry ?? 'locks'}/index.js'`,
    );
    const places = (all: Report[]) => all.map(({ line, rule }) => `${line} ${rule}`);
    expect(places(lint({ ...Object.fromEntries(runtime), 'file.ts': source }))).toEqual(places(reports));
  });
});
