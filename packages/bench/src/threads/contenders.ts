import type { MessagePort } from 'node:worker_threads';
import { SharedVault, type SharedHandle } from 'vaultsafe/threads';
import { Pair } from './records.js';

/** What the workers of one measurement share. Each contender uses its own part. */
export interface Arena {
  readonly handle: SharedHandle;
  /** The pair of the `multithreading` package's Mutex, and its lock word. */
  readonly pair: Int32Array<SharedArrayBuffer>;
  readonly word: SharedArrayBuffer;
  /** To the thread that owns a pair. */
  readonly owner: MessagePort;
}

/** Adds one to both fields of a pair, so many times, each under its own hold. */
export type Batch = (holds: number) => unknown;

function blocking(wait: 'sleep' | 'spin') {
  return ({ handle }: Arena): Batch => {
    const vault = SharedVault.attach(Pair, handle, { wait });
    return (holds) => {
      for (let i = 0; i < holds; i++) {
        vault.withLockSync(({ value }) => {
          value.a++;
          value.b++;
        });
      }
    };
  };
}

function increment(pair: Int32Array): void {
  pair[0] = (pair[0] ?? 0) + 1;
  pair[1] = (pair[1] ?? 0) + 1;
}

/** The ways to change a shared pair. `multithreading` is imported late, as it loads only on newer Nodes. */
export const contenders = {
  'vaultsafe, blocking': blocking('sleep'),
  'vaultsafe, spinning': blocking('spin'),
  'vaultsafe, async'({ handle }: Arena): Batch {
    const vault = SharedVault.attach(Pair, handle);
    return async (holds) => {
      for (let i = 0; i < holds; i++) {
        using guard = await vault.lock();
        guard.value.a++;
        guard.value.b++;
      }
    };
  },
  async 'multithreading, blocking'({ pair, word }: Arena): Promise<Batch> {
    const mutex = new (await import('multithreading')).Mutex(pair, word);
    return (holds) => {
      for (let i = 0; i < holds; i++) {
        const guard = mutex.blockingLock();
        increment(guard.value);
        guard.dispose();
      }
    };
  },
  async 'multithreading, async'({ pair, word }: Arena): Promise<Batch> {
    const mutex = new (await import('multithreading')).Mutex(pair, word);
    return async (holds) => {
      for (let i = 0; i < holds; i++) {
        const guard = await mutex.lock();
        increment(guard.value);
        guard.dispose();
      }
    };
  },
  'messages to an owner'({ owner }: Arena): Batch {
    let answer: (value: unknown) => void;
    owner.on('message', (value) => {
      answer(value);
    });
    return async (holds) => {
      for (let i = 0; i < holds; i++) {
        await new Promise((resolve) => {
          answer = resolve;
          owner.postMessage(1);
        });
      }
    };
  },
};

/** The name of a contender. */
export type Contender = keyof typeof contenders;
