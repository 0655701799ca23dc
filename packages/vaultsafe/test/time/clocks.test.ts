import { once } from 'node:events';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { HighResolutionStamp, MonotonicStamp, PortableStamp } from 'vaultsafe/time';
import { afterEach, beforeEach, describe, expect, expectTypeOf, it, vi } from 'vitest';

const HOUR = 3_600_000;

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

describe('MonotonicStamp', () => {
  it('is near the wall clock, and ignores its being set', () => {
    const first = MonotonicStamp.now();
    expect(Math.abs(first.epochMilliseconds - Date.now())).toBeLessThan(60_000);
    vi.spyOn(Date, 'now').mockReturnValue(Date.now() - HOUR);
    expect(MonotonicStamp.now().since(first).sign).toBe(1);
  });

  it('is one clock in all workers, also those started after the system clock was set', async () => {
    const entry = pathToFileURL(createRequire(import.meta.url).resolve('vaultsafe/time')).href;
    const worker = new Worker(
      `const { parentPort, workerData } = require('node:worker_threads');
       Date.now = () => 0;
       import(workerData).then(({ MonotonicStamp }) =>
         parentPort.on('message', () => parentPort.postMessage(MonotonicStamp.now())));`,
      { eval: true, workerData: entry },
    );
    const stamps = [];
    for (let round = 0; round < 200; round++) {
      stamps.push(MonotonicStamp.now());
      worker.postMessage('now');
      const [clone] = (await once(worker, 'message')) as [MonotonicStamp];
      stamps.push(MonotonicStamp.from(clone));
    }
    await worker.terminate();
    expect(stamps.toSorted(MonotonicStamp.compare)).toEqual(stamps);
  });

  it('follows fake timers', () => {
    vi.useFakeTimers();
    const start = MonotonicStamp.now();
    vi.advanceTimersByTime(1500);
    expect(start.until(MonotonicStamp.now()).toString()).toBe('PT1.5S');
  });

  it('does not mix with another kind of stamp unless converted', () => {
    const stamp = MonotonicStamp.now();
    expectTypeOf<HighResolutionStamp>().not.toExtend<Parameters<typeof stamp.since>[0]>();
    expect(MonotonicStamp.from(PortableStamp.from(stamp)).equals(stamp)).toBe(true);
  });
});

describe('HighResolutionStamp', () => {
  const error = () => HighResolutionStamp.now().epochMilliseconds - Date.now();

  beforeEach(() => {
    vi.useFakeTimers({ now: new Date('2030-01-01T00:00:00Z') });
    HighResolutionStamp.calibrate();
    const window = HighResolutionStamp.calibrationWindow;
    return () => (HighResolutionStamp.calibrationWindow = window);
  });

  it('catches up with the wall clock after 15 minutes', () => {
    vi.setSystemTime(Date.now() - HOUR);
    vi.advanceTimersByTime(15 * 60_000 - 1);
    expect(error()).toBe(HOUR);
    vi.advanceTimersByTime(1);
    expect(error()).toBe(0);
  });

  it('catches up on demand, and after a window that was set', () => {
    vi.setSystemTime(Date.now() + HOUR);
    HighResolutionStamp.calibrate();
    expect(error()).toBe(0);
    HighResolutionStamp.calibrationWindow = { seconds: 1 };
    vi.setSystemTime(Date.now() + HOUR);
    expect(error()).toBe(-HOUR);
    vi.advanceTimersByTime(1000);
    expect(error()).toBe(0);
  });

  it('keeps the part below a millisecond through a calibration', () => {
    const start = HighResolutionStamp.now();
    vi.advanceTimersByTime(0.25);
    HighResolutionStamp.calibrate();
    expect(HighResolutionStamp.now().since(start).total('microseconds')).toBe(250);
  });

  it('refuses a negative window', () => {
    expect(() => (HighResolutionStamp.calibrationWindow = '-PT1S')).toThrow(/calibrationWindow/);
  });
});
