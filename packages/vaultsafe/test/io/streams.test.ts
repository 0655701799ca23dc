import { getEventListeners } from 'node:events';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { StreamSink, StreamSource, type ReadLoan, type StreamOptions, type WriteLoan } from 'vaultsafe/io';
import { describe, expect, it, vi } from 'vitest';
import { gate, pattern, same } from './scratch.js';

const DATA = pattern(200_000);

function sourceOf(data: Uint8Array, options?: StreamOptions) {
  return new StreamSource(({ bytes, offset }) => {
    const part = data.subarray(offset, offset + Math.min(bytes.length, offset % 2 ? 1001 : 70_001));
    bytes.set(part);
    return part.length;
  }, options);
}

function sinkInto(target: Uint8Array, options?: StreamOptions) {
  return new StreamSink(({ bytes, offset }) => {
    target.set(bytes.subarray(0, 999), offset);
    return Math.min(bytes.length, 999);
  }, options);
}

/** A callback that waits for its signal, and logs when it is done. */
function stalling(log: string[]) {
  const started = gate();
  const callback = async (_: unknown, signal: AbortSignal) => {
    started.open();
    await new Promise((resolve) => {
      signal.addEventListener('abort', resolve);
    });
    await setImmediate();
    log.push('returned');
    return 1;
  };
  return { started: started.opened, callback, close: () => void log.push('closed') };
}

describe.each(['Node', 'web'])('%s streams', (kind) => {
  const pipe = (source: StreamSource, sink: StreamSink) =>
    kind === 'Node'
      ? pipeline(source.toNodeStream(), sink.toNodeStream())
      : source.toWebStream().pipeTo(sink.toWebStream());
  const readable = (source: StreamSource) => (kind === 'Node' ? source.toNodeStream() : source.toWebStream());

  it('carry everything through short reads and writes, and close each end once', async () => {
    const close = vi.fn();
    const { signal } = new AbortController();
    const copy = new Uint8Array(DATA.length);
    {
      await using source = sourceOf(DATA, { close, signal });
      await using sink = sinkInto(copy, { close, signal });
      await pipe(source, sink);
      expect(close).toHaveBeenCalledTimes(2);
    }
    expect([same(copy, DATA), close.mock.calls, getEventListeners(signal, 'abort')]).toEqual([
      true,
      [[undefined], [undefined]],
      [],
    ]);
  });

  it('give chunks that can be kept, and end each loan when its callback returns', async () => {
    expect(same(await buffer(readable(sourceOf(DATA))), DATA)).toBe(true);
    const loans: (ReadLoan | WriteLoan)[] = [];
    await pipe(
      new StreamSource((target) => (loans.push(target) === 1 ? 1 : 0)),
      new StreamSink((chunk) => Math.min(loans.push(chunk), 1)),
    );
    expect(loans).toHaveLength(3);
    for (const loan of loans) expect(() => loan.bytes).toThrow(/loan has ended/);
  });

  it('stop reading while the sink is stalled, and close it only after its write returns', async () => {
    const log: string[] = [];
    const { started, callback, close } = stalling(log);
    const read = vi.fn(({ bytes }: WriteLoan) => bytes.length);
    const sourceClosed = gate();
    const sink = new StreamSink(callback, { close });
    const piping = expect(pipe(new StreamSource(read, { close: sourceClosed.open }), sink)).rejects.toThrow(/close/);
    await started;
    for (let turn = 0; turn < 20; turn++) await setImmediate();
    expect(read.mock.calls.length).toBeLessThanOrEqual(3);
    await sink[Symbol.asyncDispose]();
    expect(log).toEqual(['returned', 'closed']);
    await Promise.all([piping, sourceClosed.opened]);
  });

  it('interrupt a read when the signal aborts', async () => {
    const log: string[] = [];
    const { started, callback, close } = stalling(log);
    const controller = new AbortController();
    const source = new StreamSource(callback, { close, signal: controller.signal });
    const reading = buffer(readable(source));
    await started;
    controller.abort(new Error('stop'));
    await expect(reading).rejects.toThrow('stop');
    await source[Symbol.asyncDispose]();
    expect(log).toEqual(['returned', 'closed']);
  });

  it('close the source, with a reason, when the consumer leaves', async () => {
    const close = vi.fn();
    for await (const chunk of readable(sourceOf(DATA, { close }))) if (chunk) break;
    await vi.waitUntil(() => close.mock.calls.length > 0, 30_000);
    expect(close.mock.calls).toEqual([[expect.objectContaining({ name: 'AbortError' })]]);
  });

  it.each(['source', 'sink'])('pass an error of the %s to the pipe and to both closes', async (side) => {
    const error = new Error('broken');
    const fail = () => Promise.reject(error);
    const close = vi.fn();
    const source = side === 'source' ? new StreamSource(fail, { close }) : sourceOf(DATA, { close });
    const sink = side === 'sink' ? new StreamSink(fail, { close }) : new StreamSink(() => 1, { close });
    await expect(pipe(source, sink)).rejects.toBe(error);
    await Promise.all([source[Symbol.asyncDispose](), sink[Symbol.asyncDispose]()]);
    expect(close.mock.calls).toEqual([[error], [error]]);
  });

  it('fail when the last close fails, or a count is impossible', async () => {
    const close = () => Promise.reject(new Error('cannot commit'));
    await expect(pipe(sourceOf(DATA), sinkInto(DATA.slice(), { close }))).rejects.toThrow('cannot commit');
    await expect(pipe(sourceOf(DATA), new StreamSink(() => 0))).rejects.toThrow(/count that write gives/);
    await expect(buffer(readable(new StreamSource(() => 65_537)))).rejects.toThrow(/count that read gives/);
    await expect(buffer(readable(new StreamSource((() => undefined) as never)))).rejects.toThrow(/not undefined/);
  });

  it('come one to a source, and not after disposal or an abort', async () => {
    const source = sourceOf(DATA);
    readable(source);
    expect(() => readable(source)).toThrow(/one stream/);
    await source[Symbol.asyncDispose]();
    expect(() => readable(source)).toThrow(/closed/);
    expect(() => readable(sourceOf(DATA, { signal: AbortSignal.abort(new Error('stop')) }))).toThrow('stop');
  });
});

it('fills the buffer of a BYOB reader', async () => {
  const reader = sourceOf(DATA.subarray(0, 5)).toWebStream().getReader({ mode: 'byob' });
  const results = [];
  for (let turn = 0; turn < 3; turn++) results.push(await reader.read(new Uint8Array(4)));
  expect(results.map(({ value, done }) => [value, done])).toEqual([
    [DATA.slice(0, 4), false],
    [DATA.slice(4, 5), false],
    [new Uint8Array(), true],
  ]);
});

it("lets a web stream's abort interrupt a write", async () => {
  const log: string[] = [];
  const { started, callback, close } = stalling(log);
  const writer = new StreamSink(callback, { close }).toWebStream().getWriter();
  const writing = Promise.allSettled([writer.write(Uint8Array.of(1))]);
  await started;
  await Promise.all([writer.abort(), writing]);
  expect(log).toEqual(['returned', 'closed']);
});

it('lends a Buffer as a plain Uint8Array, whose slice is a copy', async () => {
  const input = Buffer.from([1]);
  const kept: Uint8Array[] = [];
  await pipeline(Readable.from([input]), new StreamSink(({ bytes }) => kept.push(bytes.slice())).toNodeStream());
  input.fill(2);
  expect(kept).toEqual([Uint8Array.of(1)]);
});

it('pipes through node:zlib', async () => {
  const copy = new Uint8Array(DATA.length);
  await pipeline(sourceOf(DATA).toNodeStream(), createGzip(), createGunzip(), sinkInto(copy).toNodeStream());
  expect(same(copy, DATA)).toBe(true);
});
