import { workerData } from 'node:worker_threads';
import { SharedArena } from 'vaultsafe/memory';

const { handle, arrived, workers, id, count } = workerData;
const arena = SharedArena.attach(handle);

Atomics.add(arrived, 0, 1);
Atomics.notify(arrived, 0);
for (let seen; (seen = Atomics.load(arrived, 0)) < workers;) Atomics.wait(arrived, 0, seen);

for (let serial = id * count; serial < (id + 1) * count; serial++) {
  const room = arena.reserve(300, serial % 50 === 0 ? { near: 2 ** 23 } : undefined);
  room.u32(serial);
  room.slide(serial % 97).fill(serial % 256);
  room[Symbol.dispose]();
}
