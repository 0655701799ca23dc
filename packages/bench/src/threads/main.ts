// `npm run bench:threads`: the cost of a hold alone and under contention, beside the peers.
import os from 'node:os';
import { contenders, type Contender } from './contenders.js';
import { measureContention } from './contention.js';
import { measureUncontended } from './uncontended.js';

const twoPlaces = (value: number): number => Number(value.toFixed(2));

console.log(
  `Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model ?? 'an unknown CPU'}`,
);

const alone = await measureUncontended();
const [raw = NaN] = alone.values();
console.log('\nUncontended');
console.table(
  Object.fromEntries([...alone].map(([name, ns]) => [name, { ns: twoPlaces(ns), '× raw': twoPlaces(ns / raw) }])),
);

const peerLoads = await import('multithreading').then(
  () => true,
  () => false,
);
if (!peerLoads) console.log('\n`multithreading` does not load on this Node, and is left out. It runs on Node 24.');
const names = (Object.keys(contenders) as Contender[]).filter(
  (name) => peerLoads || !name.startsWith('multithreading'),
);

for (const threads of [2, 8]) {
  const results = await measureContention(threads, names);
  const rate = (name: Contender): number => results.get(name)?.perSecond ?? NaN;
  const peer = Math.max(rate('multithreading, blocking'), rate('multithreading, async'));
  console.log(`\n${threads} workers`);
  const rows = [...results].map(([name, { perSecond, leastShare }]) => [
    name,
    {
      'million holds/s': twoPlaces(perSecond / 1e6),
      ...(peerLoads && { '× faster multithreading': twoPlaces(perSecond / peer) }),
      '× messages': twoPlaces(perSecond / rate('messages to an owner')),
      'least share': twoPlaces(leastShare),
    },
  ]);
  console.table(Object.fromEntries(rows));
}
