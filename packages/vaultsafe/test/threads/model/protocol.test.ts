import { describe, expect, onTestFinished, test } from 'vitest';
import { EPOCH, PARKED, WORD } from '../../../dist/threads/control-block.js';
import { RawLock } from '../../../dist/threads/raw-lock.js';
import { explore } from './explore.js';
import { largeScenarios, scenarios } from './scenarios.js';

const exhaustive = Boolean(process.env.VAULTSAFE_EXHAUSTIVE);

describe('in every interleaving of three threads', { timeout: 600_000 }, () => {
  test.each(Object.entries({ ...scenarios, ...(exhaustive && largeScenarios) }))('%s', (name, scenario) => {
    const states = explore(scenario);
    if (exhaustive) process.stdout.write(`${String(states).padStart(9)} states: ${name}\n`);
    expect(states).toBeGreaterThan(1000);
  });
});

describe('the check finds a fault that is put in', () => {
  type Method = (this: RawLock, ...args: number[]) => unknown;
  /** The simulated Atomics ignore their array. */
  const words = new Int32Array(0);

  const faults: [string, string, (original: Method) => Method, string, string][] = [
    [
      'a wake-up that does not advance the epoch',
      'wake',
      () => () => {
        Atomics.and(words, WORD, ~PARKED);
        Atomics.notify(words, EPOCH);
      },
      'three writers',
      'a thread waits for ever',
    ],
    [
      'a release of shares that wakes nobody',
      'wakeParked',
      () => () => undefined,
      'a reader and two writers',
      'a thread waits for ever',
    ],
    ['a writer that ignores readers', 'fits', () => () => true, 'a reader and two writers', 'a writer is not alone'],
    [
      'permits that are not counted again once taken',
      'hasRoom',
      (original) =>
        function (more) {
          return more === 0 || original.call(this, more);
        },
      'two threads and a permit or two',
      'more shares are held than exist',
    ],
    [
      'a request that ignores the queue',
      'hasTurn',
      () => () => true,
      'a writer behind a queued reader',
      'a queued request is overtaken',
    ],
    [
      'a watcher that lifts the poison',
      'reclaimWord',
      (original) =>
        function (dead) {
          original.call(this, dead);
          this.cure();
        },
      'a writer dies among writers',
      'torn data is lent',
    ],
  ];

  test.each(faults)('%s', (_, name, mutate, scenario, fault) => {
    const methods = RawLock.prototype as unknown as Record<string, Method>;
    const original = methods[name]!;
    onTestFinished(() => {
      methods[name] = original;
    });
    methods[name] = mutate(original);
    expect(() => explore(scenarios[scenario]!)).toThrow(fault);
  });
});
