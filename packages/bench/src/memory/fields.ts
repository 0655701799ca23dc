/* eslint-disable @typescript-eslint/no-non-null-assertion -- a test for undefined would slow the typed arrays down */
import { array, bool, f32, f64, i16, i32, struct, u32, u8, type ViewOf } from 'vaultsafe/memory';
import type { Race } from './race.js';

// Each side gets its memory as an argument, as a function in a real program does.
const Pair = struct({ a: u32, b: u32 });
const Motion = struct({ position: f64, speed: f64 });
const Pixel = struct({ red: u8, green: u8, blue: u8, alpha: u8 });
const Mixed = struct({ total: f64, count: i32, level: i16, on: bool });
const Point = struct({ x: i32, y: i32 });
const Box = struct({ low: Point, high: Point });
const Counter = struct({ hits: u32, last: u32 });
const Particle = struct({ x: f32, y: f32, dx: f32, dy: f32 });
const Histogram = struct({ buckets: array(u32, 256) });

const N = 50_000;
const MANY = 1000;
const memory = (size: number): SharedArrayBuffer => new SharedArrayBuffer(size);

function race<Ours, Peer>(
  name: string,
  accesses: number,
  view: Ours,
  bare: Peer,
  ours: (view: Ours) => number,
  peer: (bare: Peer) => number,
): Race {
  return { name, operations: N * accesses, ours: () => ours(view), peer: () => peer(bare) };
}

const mixed = memory(Mixed.size);

/** Field access through views, beside the same accesses to bare typed arrays. */
export const fieldRaces: readonly Race[] = [
  race(
    'u32 fields',
    3,
    Pair.view(memory(8)),
    new Uint32Array(memory(8)),
    (pair) => {
      for (let i = 0; i < N; i++) {
        pair.a++;
        pair.b = i;
      }
      return pair.a;
    },
    (pair) => {
      for (let i = 0; i < N; i++) {
        pair[0]!++;
        pair[1] = i;
      }
      return pair[0]!;
    },
  ),
  race(
    'f64 fields',
    4,
    Motion.view(memory(16)),
    new Float64Array(memory(16)),
    (motion) => {
      for (let i = 0; i < N; i++) {
        motion.speed = i * 0.5;
        motion.position += motion.speed;
      }
      return motion.position;
    },
    (motion) => {
      for (let i = 0; i < N; i++) {
        motion[1] = i * 0.5;
        motion[0]! += motion[1];
      }
      return motion[0]!;
    },
  ),
  race(
    'u8 fields',
    4,
    Pixel.view(memory(4)),
    new Uint8Array(memory(4)),
    (pixel) => {
      let sum = 0;
      for (let i = 0; i < N; i++) {
        pixel.red = i & 255;
        sum = (sum + pixel.red + pixel.green + pixel.blue) | 0;
      }
      return sum;
    },
    (pixel) => {
      let sum = 0;
      for (let i = 0; i < N; i++) {
        pixel[0] = i & 255;
        sum = (sum + pixel[0] + pixel[1]! + pixel[2]!) | 0;
      }
      return sum;
    },
  ),
  race(
    'mixed fields',
    5,
    Mixed.view(memory(Mixed.size)),
    { f64: new Float64Array(mixed), i32: new Int32Array(mixed), i16: new Int16Array(mixed) },
    (view) => {
      for (let i = 0; i < N; i++) {
        view.level = i & 1023;
        view.count++;
        view.total += i;
      }
      return view.total;
    },
    (bare) => {
      for (let i = 0; i < N; i++) {
        bare.i16[6] = i & 1023;
        bare.i32[2]!++;
        bare.f64[0]! += i;
      }
      return bare.f64[0]!;
    },
  ),
  race(
    'nested fields',
    3,
    Box.view(memory(16)),
    new Int32Array(memory(16)),
    (box) => {
      for (let i = 0; i < N; i++) {
        box.low.x = i;
        box.high.y = box.low.x + 1;
      }
      return box.high.y;
    },
    (box) => {
      for (let i = 0; i < N; i++) {
        box[0] = i;
        box[3] = box[0] + 1;
      }
      return box[3]!;
    },
  ),
  race(
    'a different view each time',
    3,
    Array.from({ length: MANY }, () => Counter.view(memory(8))),
    Array.from({ length: MANY }, () => new Uint32Array(memory(8))),
    countViews,
    countArrays,
  ),
  race(
    'array field',
    2,
    Histogram.view(memory(1024)),
    new Uint32Array(memory(1024)),
    ({ buckets }) => {
      for (let i = 0; i < N; i++) buckets.set(i & 255, buckets.get(i & 255) + 1);
      return buckets.get(7);
    },
    (buckets) => {
      for (let i = 0; i < N; i++) buckets[i & 255]!++;
      return buckets[7]!;
    },
  ),
  race(
    'array of records',
    6,
    Particle.viewArray(memory(N * 16)),
    new Float32Array(memory(N * 16)),
    (particles) => {
      for (let i = 0; i < N; i++) {
        const particle = particles.get(i);
        particle.x += particle.dx + 1;
        particle.y += particle.dy;
      }
      return particles.get(7).x;
    },
    (particles) => {
      for (let i = 0; i < N; i++) {
        particles[i * 4]! += particles[i * 4 + 2]! + 1;
        particles[i * 4 + 1]! += particles[i * 4 + 3]!;
      }
      return particles[28]!;
    },
  ),
  race(
    'array of records, more than V8 inlines',
    20,
    Particle.viewArray(memory(N * 16)),
    new Float32Array(memory(N * 16)),
    (particles) => {
      for (let i = 0; i < N; i++) {
        const particle = particles.get(i);
        particle.dx += 1;
        particle.dy += 2;
        particle.x += particle.dx;
        particle.y += particle.dy;
        particle.dx -= 1;
        particle.dy -= 2;
        particle.x += particle.dx;
        particle.y += particle.dy;
      }
      return particles.get(7).y;
    },
    (particles) => {
      for (let i = 0; i < N; i++) {
        particles[i * 4 + 2]! += 1;
        particles[i * 4 + 3]! += 2;
        particles[i * 4]! += particles[i * 4 + 2]!;
        particles[i * 4 + 1]! += particles[i * 4 + 3]!;
        particles[i * 4 + 2]! -= 1;
        particles[i * 4 + 3]! -= 2;
        particles[i * 4]! += particles[i * 4 + 2]!;
        particles[i * 4 + 1]! += particles[i * 4 + 3]!;
      }
      return particles[29]!;
    },
  ),
];

function countViews(counters: readonly ViewOf<typeof Counter>[]): number {
  for (let i = 0; i < N; i++) {
    const counter = counters[i % MANY]!;
    counter.hits++;
    counter.last = i;
  }
  return counters[7]!.hits;
}

function countArrays(counters: readonly Uint32Array[]): number {
  for (let i = 0; i < N; i++) {
    const counter = counters[i % MANY]!;
    counter[0]!++;
    counter[1] = i;
  }
  return counters[7]![0]!;
}
