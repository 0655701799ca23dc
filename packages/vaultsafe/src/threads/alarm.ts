import type { MessagePort } from 'node:worker_threads';
import { EPOCH } from './control-block.js';
import { now, workerThreads } from './current-thread.js';

type WaitAsync = (
  words: Int32Array,
  index: number,
  value: number,
  timeout: number,
) => { async: true; value: Promise<unknown> } | { async: false };

/** Older browsers have none, and poll. */
const waitAsync = (Atomics as { waitAsync?: WaitAsync }).waitAsync;
const POLL_INTERVAL = 1;

/** The alarms that are set. Node would exit with only `Atomics.waitAsync` pending, so a port is held open for them. */
const pending = new Set<Alarm>();
let port: MessagePort | undefined;
let spare: Int32Array | undefined;

/** Calls back, in a later task, once a lock's sleepers are woken or a time has passed. It may call needlessly. */
export class Alarm {
  readonly #words: Int32Array;
  readonly #ring: () => void;
  /** When the latest wait ends at the latest. A wait cannot be cancelled, so it serves for as long as it lasts. */
  #due = Infinity;

  constructor(words: Int32Array, ring: () => void) {
    this.#words = words;
    this.#ring = ring;
  }

  /** Rings once EPOCH has moved on from `epoch`, or after `timeout`. */
  set(epoch: number, timeout: number): void {
    if (pending.size === 0 && workerThreads) (port ??= new workerThreads.MessageChannel().port1).ref();
    pending.add(this);
    const due = now() + timeout;
    if (due >= this.#due - POLL_INTERVAL / 2) return;
    this.#due = due;
    void sleep(this.#words, epoch, timeout).then(() => {
      if (this.#due === due) this.#due = Infinity;
      if (pending.has(this)) this.#ring();
    });
  }

  /** Stops ringing, and lets the process exit. */
  clear(): void {
    if (pending.delete(this) && pending.size === 0) port?.unref();
  }
}

function sleep(words: Int32Array, epoch: number, timeout: number): Promise<unknown> {
  if (waitAsync === undefined) return new Promise((resolve) => setTimeout(resolve, POLL_INTERVAL));
  const wait = waitAsync(words, EPOCH, epoch, timeout);
  if (wait.async) return wait.value;
  // Going on in a microtask would let a busy lock keep this thread from its timers. A wake-up comes as a task.
  spare ??= new Int32Array(new SharedArrayBuffer(4));
  const turn = waitAsync(spare, 0, 0, Infinity);
  Atomics.notify(spare, 0);
  return turn.async ? turn.value : Promise.resolve();
}
