import type { Step, VaultMode } from './steps.js';

const terms = { timeout: 30 };
const lock = (as: string, mode: VaultMode, more = {}): Step => ({
  do: 'lock',
  vault: 0,
  mode,
  as,
  terms: { ...terms, ...more },
});
const release = (of: string): Step => ({ do: 'release', of });
const hold = (as: string, mode: VaultMode, more = {}) => [lock(as, mode, more), release(as)];
const take = (as: string, permits: number, more = {}): Step[] => [
  { do: 'takePermits', permits, as, terms: { ...terms, ...more } },
  release(as),
];
const abort: Step[] = [{ do: 'abort', signal: 0 }];
const advance: Step[] = [{ do: 'advance', time: 20 }];

/** Each has a name, the number of ways that its tasks interleave, and the tasks. */
export const scenarios: [string, number, Step[][]][] = [
  [
    'one signal aborts a writer and a reader',
    630,
    [hold('a', 'read'), hold('b', 'write', { signal: 0 }), hold('c', 'read', { signal: 0 }), abort],
  ],
  [
    'a writer between readers aborts',
    630,
    [hold('a', 'read'), hold('b', 'write', { signal: 0 }), hold('c', 'read'), abort],
  ],
  [
    'a heavy request among light ones times out',
    630,
    [take('a', 1), take('b', 3, { timeout: 10 }), take('c', 2), advance],
  ],
  [
    'an upgrade meets a reader and a writer',
    420,
    [
      [lock('a', 'upgradable'), { do: 'upgrade', of: 'a', as: 'up', terms }, release('up'), release('a')],
      hold('b', 'read'),
      hold('c', 'write'),
    ],
  ],
  [
    'waitUntil meets a writer and disposal',
    1120,
    [
      [lock('a', 'write'), { do: 'waitUntil', of: 'a', more: 1, terms: { timeout: 20 } }, release('a')],
      [lock('b', 'write'), { do: 'increment', of: 'b' }, release('b')],
      [{ do: 'dispose', vault: 0, terms: { timeout: 10 } }],
      advance,
    ],
  ],
  [
    'lockAll meets a holder of each lock, and aborts',
    630,
    [
      [
        { do: 'lockAll', modes: ['write', 'read'], reversed: true, as: 'a', terms: { timeout: 15, signal: 0 } },
        release('a'),
      ],
      hold('b', 'read'),
      [{ do: 'lock', vault: 1, mode: 'write', as: 'c', terms }, release('c')],
      abort,
    ],
  ],
];
