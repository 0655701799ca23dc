import { checkType, settingsOf } from '../locks/options.js';
import { CAPACITY } from './control-block.js';
import { checkSharedMemory } from './current-thread.js';
import { controlWords } from './seats.js';
import type { AttachOptions, SharedHandle, SharedOptions, WaitStrategy } from './types.js';

/** How many threads can hold shares of one lock, or stand in its queue, at once. Any more wait for a seat. */
const SEATS = 128;
/** Changes whenever two versions of this package could no longer share a lock. */
const FORMAT = 'vaultsafe/threads 1';

/** The length of the control block, in words. */
export const CONTROL_WORDS = controlWords(SEATS);
/** Where the data starts: on a cache line of its own. */
export const DATA_OFFSET = Math.ceil(CONTROL_WORDS / 16) * 64;

/** The classes that have handles. */
export type Kind = 'SharedVault' | 'SharedReadWriteVault' | 'SharedSemaphore';

/** What differs between the kinds of lock. */
export interface Shape {
  readonly kind: Kind;
  /** The layout, spelled out. Empty for a semaphore. */
  readonly layout: string;
  readonly size: number;
}

/** All that a thread needs in order to use a lock. It survives structured cloning. */
export interface Descriptor extends SharedHandle, Shape {
  readonly format: string;
  readonly id: string;
  readonly name: string;
  readonly timeout: number;
  readonly maxWaiters: number;
  readonly wait: WaitStrategy;
  /** What the capacity may grow to. */
  readonly maxCapacity: number;
  readonly buffer: SharedArrayBuffer;
}

/** Allocates a new lock. */
export function allocate(
  shape: Shape,
  capacity: number,
  maxCapacity: number,
  options: SharedOptions | undefined,
): Descriptor {
  checkSharedMemory();
  const id = crypto.randomUUID();
  const settings = settingsOf(options, `${shape.kind}#${id.slice(0, 8)}`);
  const wait = checkWait(options?.wait ?? 'sleep');
  const buffer = new SharedArrayBuffer(DATA_OFFSET + shape.size);
  Atomics.store(new Int32Array(buffer, 0, CONTROL_WORDS), CAPACITY, capacity);
  return Object.freeze({ format: FORMAT, id, ...shape, ...settings, wait, maxCapacity, buffer }) as Descriptor;
}

/** Checks that a handle is of this shape, and applies one thread's own options to it. */
export function adopt(shape: Shape, handle: unknown, options: AttachOptions = {}): Descriptor {
  checkSharedMemory();
  const given = handle as Descriptor | null | undefined;
  if (typeof given?.format !== 'string') throw new TypeError(`handle must be the \`handle\` of a ${shape.kind}`);
  const { format, name, kind, layout, buffer } = given;
  if (format !== FORMAT) throw new TypeError(`"${name}" has the format "${format}", but this thread's is "${FORMAT}"`);
  if (kind !== shape.kind) throw new TypeError(`"${name}" is a ${kind}: use ${kind}.attach`);
  if (layout !== shape.layout) {
    throw new TypeError(`"${name}" was created with the layout ${layout}, and cannot be attached as ${shape.layout}`);
  }
  if (Object.prototype.toString.call(buffer) !== '[object SharedArrayBuffer]') {
    throw new TypeError(
      `The handle of "${name}" has lost its memory: send it by workerData or postMessage, not as JSON`,
    );
  }
  checkType('options', options, 'object');
  const { timeout } = settingsOf({ timeout: options.timeout ?? given.timeout }, name);
  return Object.freeze({ ...given, timeout, wait: checkWait(options.wait ?? given.wait) });
}

/** For constructors, which plain JavaScript can call although they are not public. */
export function checkDescriptor(descriptor: Descriptor | undefined, className: string): Descriptor {
  if (descriptor?.format === FORMAT) return descriptor;
  throw new TypeError(`Use ${className}.create or ${className}.attach, not \`new\``);
}

function checkWait(wait: unknown): WaitStrategy {
  if (wait === 'sleep' || wait === 'spin') return wait;
  throw new TypeError(`wait must be 'sleep' or 'spin', not ${String(wait)}`);
}
