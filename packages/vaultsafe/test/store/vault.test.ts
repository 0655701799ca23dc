// What StoredVault adds to any store, shown on one that a user might write.
import { getEventListeners } from 'node:events';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { lockAll, LockReleasedError, ReadWriteVault, VaultError } from 'vaultsafe';
import {
  LockLostError,
  type Store,
  StoredVault,
  type StoredVaultOptions,
  StoreError,
  type StoreHold,
  type StoreRequest,
  UnreadableValueError,
  UnstorableValueError,
} from 'vaultsafe/store';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { keyOf, seal } from '../../dist/store/format.js';
import { counter, countOf, increment, release } from './support/backend.js';
import { passesTheContract } from './support/every-store.js';
import { everyKind } from './support/sample.js';

class MemoryStore implements Store {
  readonly id = 'memory';
  readonly texts = new Map<string, string>();
  readonly requests: StoreRequest[] = [];
  readonly #locks = new Map<string, ReadWriteVault<null>>();
  writes = 0;

  async acquire(request: StoreRequest): Promise<StoreHold | undefined> {
    const { key, mode, timeout, signal } = request;
    const lock = this.#locks.get(key) ?? new ReadWriteVault(null);
    this.#locks.set(key, lock);
    this.requests.push(request);
    const permit = await (mode === 'read' ? lock.read : lock).tryLock({ timeout, signal });
    const releaseWith = async (text: string | undefined) => {
      await using _permit = permit;
      if (text === undefined) return;
      this.texts.set(key, text);
      this.writes++;
    };
    return permit && { text: this.texts.get(key), fence: this.requests.length, release: releaseWith };
  }
}

function holding(options: Partial<StoredVaultOptions<unknown>> = {}, store = new MemoryStore()) {
  const vault = new StoredVault<unknown>(store, 'ledger', { initial: () => 'old', ...options });
  return {
    store,
    vault,
    set: (value: unknown) => vault.withLock((guard) => void (guard.value = value)),
    get: () => vault.read.withLock((guard) => guard.value),
  };
}

const memory = new MemoryStore();
passesTheContract({ open: () => ({ id: memory.id, acquire: (request) => memory.acquire(request) }) });

describe('when a value is stored', () => {
  test('withLock stores nothing when its body throws, while await using stores', async () => {
    const vault = counter(new MemoryStore());
    const fail = (guard: { value: { count: number } }) => {
      guard.value.count++;
      throw new Error('half done');
    };
    await expect(vault.withLock(fail)).rejects.toThrow('half done');
    expect(await countOf(vault)).toBe(0);
    await expect(async () => {
      await using guard = await vault.lock();
      fail(guard);
    }).rejects.toThrow('half done');
    expect(await countOf(vault)).toBe(1);
  });

  test('discard drops the changes before and after it, and keeps the lock', async () => {
    const vault = counter(new MemoryStore());
    await vault.withLock(async (guard) => {
      expect(guard.replace({ count: 5 })).toEqual({ count: 0 });
      guard.discard();
      guard.value.count++;
      expect(await vault.tryLock()).toBeUndefined();
    });
    expect(await countOf(vault)).toBe(0);
  });

  test('the first write hold stores the initial value, and a reader does not', async () => {
    let calls = 0;
    const { vault, get } = holding({ initial: () => ++calls });
    expect([await get(), await get()]).toEqual([1, 2]);
    await release(await vault.lock());
    expect([await get(), await get()]).toEqual([3, 3]);
  });

  test('a discarded change does not reach an initial object that is reused', async () => {
    const defaults = { count: 0 };
    const vault = counter(new MemoryStore(), 'a', { initial: () => defaults });
    await increment(vault);
    expect(defaults).toEqual({ count: 0 });
  });

  test('readers who share a hold have a copy each, and the last one releases it', async () => {
    const store = new MemoryStore();
    const vault = counter(store);
    const [first, second] = await Promise.all([vault.read.lock(), vault.read.lock()]);
    expect(store.requests).toHaveLength(1);
    first.value.count = 5;
    await release(first);
    expect(second.value.count).toBe(0);
    const rival = counter({ id: store.id, acquire: (request) => store.acquire(request) }, vault.name);
    expect(await rival.tryLock()).toBeUndefined();
    await release(second);
    expect(await increment(rival)).toBe(1);
  });

  test('a second release resolves no sooner than the value is stored', async () => {
    const { store, vault } = holding();
    const guard = await vault.lock();
    const first = release(guard);
    await release(guard);
    expect(store.writes).toBe(1);
    await first;
  });

  test('a guard shows no data, refuses plain using, and is dead after its release', async () => {
    const { vault } = holding({ initial: () => 'secret' });
    const guard = await vault.lock();
    expect(inspect([vault, guard], { depth: 9 }) + JSON.stringify([vault, guard])).not.toContain('secret');
    expect(Symbol.dispose in guard).toBe(false);
    const { signal } = guard;
    await release(guard);
    expect(signal.aborted).toBe(false);
    for (const use of [() => guard.fence, () => guard.value, () => (guard.value = 1), guard.discard.bind(guard)]) {
      expect(use).toThrow(LockReleasedError);
    }
  });
});

describe('lockAll', () => {
  async function moveOne(store: MemoryStore) {
    const vaults = ['a', 'b', 'c'].map((name) => new StoredVault<unknown>(store, name, { initial: () => 0 }));
    const all = await lockAll(vaults);
    for (const guard of all.guards) guard.value = 1;
    const expectUntouchedAndFree = async () => {
      expect(store.writes).toBe(0);
      await release(await lockAll(vaults, { timeout: 0 }));
    };
    return { all, expectUntouchedAndFree };
  }

  test.each([0, 1, 2])('stores nothing when value %i cannot be stored', async (index) => {
    const { all, expectUntouchedAndFree } = await moveOne(new MemoryStore());
    all.guards[index]!.value = Symbol();
    await expect(release(all)).rejects.toThrow(UnstorableValueError);
    await expectUntouchedAndFree();
  });

  test.each([0, 1, 2])('stores nothing when lock %i is lost', async (index) => {
    const store = new MemoryStore();
    const { all, expectUntouchedAndFree } = await moveOne(store);
    store.requests[index]!.onLost(new Error('gone'));
    await expect(release(all)).rejects.toThrow(LockLostError);
    await expectUntouchedAndFree();
  });

  test('stores no more after a write has failed', async () => {
    const store = new MemoryStore();
    const { all, expectUntouchedAndFree } = await moveOne(store);
    vi.spyOn(store.texts, 'set').mockImplementationOnce(() => expect.unreachable('the disk is full'));
    await expect(release(all)).rejects.toThrow(StoreError);
    await expectUntouchedAndFree();
  });

  test('stores the others when one guard is discarded, whatever that one holds', async () => {
    const store = new MemoryStore();
    const { all } = await moveOne(store);
    all.guards[1]!.value = Symbol();
    all.guards[1]!.discard();
    await release(all);
    expect(store.writes).toBe(2);
  });
});

describe('values', () => {
  test('every kind comes back as it went in, and counts as unchanged', async () => {
    const { store, vault, set, get } = holding();
    await set(everyKind());
    expect(await get()).toStrictEqual(everyKind());
    await release(await vault.lock());
    expect(store.writes).toBe(1);
  });

  test('so does any plain data', async () => {
    const kinds = { withBigInt: true, withDate: true, withMap: true, withSet: true, withTypedArray: true };
    const anything = fc.anything({
      ...kinds,
      withSparseArray: true,
      withNullPrototype: true,
      key: fc.stringMatching(/^[^_]*$/),
    });
    const comesBack = fc.asyncProperty(anything, async (value) => {
      const { store, vault, set, get } = holding();
      await set(value);
      expect(await get()).toEqual(value);
      await release(await vault.lock());
      expect(store.writes).toBe(1);
    });
    await fc.assert(comesBack, { seed: 7, numRuns: 200 });
  });

  class Account {
    balance = 0;
  }
  class Registry extends Map {}
  test.each([
    [{ users: [{ greet: () => 0 }] }, 'value.users[0].greet is a function'],
    [new Map([['a', { account: new Account() }]]), 'value.get("a").account is an instance of Account'],
    [{ all: new Registry() }, 'value.all is an instance of Registry'],
    [{ 'odd key': Symbol() }, 'value["odd key"] is a symbol'],
    [{ later: Promise.resolve() }, 'value.later is an instance of Promise'],
    [{ form: JSON.parse('{"__proto__":1}') as unknown }, 'value.form is refused'],
  ])('what cannot be stored is named by its path, and the old value stays: %#', async (value, message) => {
    const { set, get } = holding();
    await set('kept');
    await expect(set(value)).rejects.toThrow(UnstorableValueError);
    await expect(set(value)).rejects.toThrow(`Cannot store "ledger": ${message}`);
    expect(await get()).toBe('kept');
  });

  test.each([
    (inner: unknown) => ({ inner }),
    (inner: unknown) => [{}, inner],
    (inner: unknown) => new Set([inner]),
    (inner: unknown) => new Map([[1, inner]]),
  ])('a value may be 1000 levels deep and no more: %#', async (wrap) => {
    const { set, get } = holding();
    const nested = (depth: number) => Array.from({ length: depth }).reduce(wrap, 0);
    await set(Array.from({ length: 3 }, () => nested(998)));
    expect(await get()).toHaveLength(3);
    await expect(set(nested(1001))).rejects.toThrow(/more than 1000 levels/);
  });

  test('a value past the limit is neither stored nor loaded', async () => {
    const { store, set, get } = holding({ maxBytes: 14 });
    await set('ééééé');
    await expect(set('éééééx')).rejects.toThrow('Cannot store "ledger": it takes 15 bytes, and maxBytes is 14');
    await expect(holding({ maxBytes: 13 }, store).get()).rejects.toThrow(UnreadableValueError);
    expect(await get()).toBe('ééééé');
    await expect(holding().set('x'.repeat(64 * 2 ** 20))).rejects.toThrow('maxBytes is 67108864');
  });

  test('a codec takes over a value that devalue stored, and not the other way round', async () => {
    const plain = holding();
    await plain.set({ count: 1 });
    const json = holding({ codec: JSON }, plain.store);
    await release(await json.vault.lock());
    expect(plain.store.writes).toBe(1);
    await json.set({ before: await json.get() });
    expect(plain.store.texts.get(keyOf('ledger'))).toMatch(/\n\{"before":\{"count":1\}\}$/);
    await expect(plain.get()).rejects.toThrow(/stored with a codec/);
  });

  test.each([undefined, 'a\0', '\ud800'])("a codec's text that a store would change is refused: %j", async (text) => {
    const { set } = holding({ codec: { stringify: (value) => value as string, parse: String } });
    await set('🔐');
    await expect(set(text)).rejects.toThrow(UnstorableValueError);
  });

  test('a schema checks what is loaded and what is stored, and its defaults are no change', async () => {
    const schema = z.object({ count: z.number().min(0), tags: z.array(z.string()).default([]) });
    const { store, set } = holding();
    const vault = new StoredVault(store, 'ledger', { initial: () => ({ count: 0, tags: [] }), schema });
    await set({ count: 'one' });
    await expect(vault.lock()).rejects.toThrow(/Cannot load "ledger": the schema refuses it \(value\.count: /);
    await set({ count: 1 });
    expect(await vault.withLock((guard) => guard.value.tags.length)).toBe(0);
    await expect(vault.withLock((guard) => (guard.value.count = -1))).rejects.toThrow(UnstorableValueError);
    expect(store.writes).toBe(2);
  });

  test('a schema may be asynchronous', async () => {
    const { set } = holding({ schema: z.string().refine((text) => Promise.resolve(text.length < 4), 'too long') });
    await set('new');
    await expect(set('newer')).rejects.toThrow('value: too long');
  });
});

describe('the stored form', () => {
  const good = seal('ledger', { codec: 'devalue', payload: '[{"count":1},7]' });

  test('is a header line and the encoded value', async () => {
    const { store, set } = holding();
    await set({ count: 7 });
    expect([...store.texts]).toEqual([
      [
        '1f7a9f8e3da0a299a85391d8ff6b5282683d72fbfa72d5f01872e139e7f837c8',
        '{"vaultsafe":1,"name":"ledger","codec":"devalue","crc32":2376972107}\n[{"count":1},7]',
      ],
    ]);
  });

  test.each([
    ['', /corrupt/],
    ['null\n', /corrupt/],
    ['{"count":7}', /corrupt/],
    [good.slice(0, -1), /checksum/],
    [good.replace(',7]', ',8]'), /checksum/],
    [seal('ledger', { codec: 'devalue', payload: '[["Unheard",1]]' }), /Unknown type/],
    ['{"vaultsafe":2}', /format version 2.*Upgrade vaultsafe/],
    [good.replace('"vaultsafe":1', '"vaultsafe":2'), /format version 2/],
  ])('%j is an error that names the vault, and is left alone', async (text, reason) => {
    const { store, vault } = holding({ initial: () => expect.unreachable() });
    store.texts.set(keyOf('ledger'), text);
    for (const request of [vault.lock(), vault.read.lock(), vault.lock()].map((each) => each.catch(String))) {
      expect(await request).toMatch(/^UnreadableValueError: Cannot load "ledger"/);
      expect(await request).toMatch(reason);
    }
    expect(store.texts.get(keyOf('ledger'))).toBe(text);
  });
});

describe('a store that fails', () => {
  test('a lost lock aborts the signal and refuses the write', async () => {
    const { store, vault } = holding();
    const guard = await vault.lock();
    guard.value = 'new';
    const cause = new Error('gone');
    store.requests[0]!.onLost(cause);
    expect(guard.signal.reason).toMatchObject({ code: 'ERR_LOCK_LOST', cause });
    expect(guard.signal.reason).toBeInstanceOf(VaultError);
    await expect(release(guard)).rejects.toThrow(LockLostError);
    expect(store.writes).toBe(0);
    await release(await vault.tryLock());
  });

  test("a reader hears of a loss, a body's own error comes first, and a loss after the release is ignored", async () => {
    const { store, vault } = holding();
    const lose = () => store.requests.at(-1)?.onLost(new Error('gone'));
    await expect(vault.read.withLock(lose)).rejects.toThrow(LockLostError);
    const fail = () => {
      lose();
      throw new Error('from the body');
    };
    await expect(vault.withLock(fail)).rejects.toThrow('from the body');
    const signal = await vault.withLock((guard) => guard.signal);
    lose();
    expect(signal.aborted).toBe(false);
  });

  test('a listener may read guard.signal when it is the release that finds the loss', async () => {
    const acquire = ({ onLost }: StoreRequest) => {
      const refuse = () => {
        onLost(new Error('gone'));
        return Promise.reject(new Error('gone'));
      };
      return Promise.resolve({ text: undefined, fence: 1, release: refuse });
    };
    const guard = await counter({ id: 'forgetful', acquire }).lock();
    let reason: unknown;
    guard.signal.addEventListener('abort', () => (reason = guard.signal.reason));
    await expect(release(guard)).rejects.toThrow(LockLostError);
    expect(reason).toBeInstanceOf(LockLostError);
  });

  test('one that does not answer is given up on, and its late grant is given back', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    let grant!: (hold: StoreHold) => void;
    const vault = counter({ id: 'slow', acquire: () => new Promise((resolve) => (grant = resolve)) });
    const outcome = vault.lock({ timeout: 100 }).catch((error: unknown) => error);
    await vi.advanceTimersByTimeAsync(5400);
    expect(await outcome).toBeInstanceOf(StoreError);
    const late = vi.fn(() => Promise.resolve());
    grant({ text: undefined, fence: 1, release: late });
    await vi.runAllTimersAsync();
    expect(late.mock.calls).toEqual([[undefined]]);
  });

  test('a long-lived signal has one listener however many wait, and none afterwards', async () => {
    const store = new MemoryStore();
    const { signal } = new AbortController();
    const requests = Array.from({ length: 20 }, () => counter(store).withLock(() => 0, { signal }));
    await Promise.resolve().then().then();
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await Promise.all(requests);
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  });
});

test.each([
  [undefined, 'a', { initial: Date }, /store must be/],
  [memory, 7, { initial: Date }, /name must be/],
  [memory, 'a', undefined, /options must be/],
  [memory, 'a', { initial: { count: 0 } }, /initial must be/],
  [memory, 'a', { initial: Date, timeout: -1 }, /timeout must be/],
  [memory, 'a', { initial: Date, maxBytes: 0 }, /maxBytes must be/],
  [memory, 'a', { initial: Date, responseTimeout: NaN }, /responseTimeout must be/],
  [memory, 'a', { initial: Date, codec: {} }, /codec must have/],
  [memory, 'a', { initial: Date, schema: {} }, /schema must be/],
])('a bad argument is named: %#', (store, name, options, message) => {
  expect(() => new StoredVault(store as never, name as never, options as never)).toThrow(message);
});
