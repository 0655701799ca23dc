import assert from 'node:assert/strict';
import { getEventListeners } from 'node:events';
import type * as vaultsafe from 'vaultsafe';
import type { Guard, Lock, LockOptions, Permit, UpgradableGuard } from 'vaultsafe';
import { vi } from 'vitest';
import { type Kind, Reference, ReferenceLock, type State, type Terms, Ticket } from './reference.js';
import type { Script, Step, Target, VaultMode } from './steps.js';

/** The package, or a broken copy of it. */
export type Library = typeof vaultsafe;

const DEFAULT_TIMEOUT = 30;
const PERMITS = 3;

/** One request, as made of the real lock and of the reference. */
interface Pair {
  readonly name: string | undefined;
  /** lockAll has one for each lock that it has reached. */
  readonly tickets: Ticket[];
  readonly kind: Kind | 'all';
  state: State;
  guard?: Permit;
}

/** Does each step to real locks and to the reference, and compares all that can be seen. It needs fake timers. */
class Trial {
  readonly reference;
  readonly vaults;
  readonly semaphore;
  readonly controllers = Array.from({ length: 6 }, () => new AbortController());
  readonly pairs: Pair[] = [];
  readonly disposals = [0, 0];

  constructor(
    readonly library: Library,
    { maxReaders, maxWaiters }: Script,
  ) {
    const options = { maxWaiters, timeout: DEFAULT_TIMEOUT };
    this.vaults = [0, 1].map((index) => {
      const resource = { count: 0, [Symbol.dispose]: () => this.disposals[index]!++ };
      return new library.ReadWriteVault<{ count: number }>(resource, { ...options, maxReaders });
    });
    this.semaphore = new library.Semaphore(PERMITS, { ...options, maxPermits: 100 });
    this.reference = new Reference([maxReaders, maxReaders, PERMITS].map((n) => new ReferenceLock(n, maxWaiters)));
  }

  async run(step: Step) {
    if (step.do === 'advance') {
      this.reference.advance(step.time);
      await vi.advanceTimersByTimeAsync(step.time);
    } else {
      this.#apply(step);
      this.reference.settle();
    }
    await new Promise((resolve) => {
      process.nextTick(resolve);
    });
    this.#compare();
  }

  #apply(step: Exclude<Step, { do: 'advance' }>) {
    const { reference } = this;
    const locks = reference.locks;
    if (step.do === 'lock') {
      for (let time = 0; time < (step.times ?? 1); time++) {
        this.#request(step, new Ticket(locks[step.vault]!, step.mode), this.#lockOf(step.vault, step.mode));
      }
    } else if (step.do === 'takePermits') {
      const ticket = Object.assign(new Ticket(locks[2]!, 'permits'), { permits: step.permits });
      this.#request(step, ticket, step.permits === 1 ? this.semaphore : this.semaphore.permits(step.permits));
    } else if (step.do === 'lockAll') {
      this.#lockAll(step);
    } else if (step.do === 'dispose') {
      const ticket = new Ticket(locks[step.vault]!, 'dispose');
      ticket.next = () => {
        if (ticket.state === 'held') reference.finishDisposal(ticket);
      };
      reference.request(ticket, { ...step.terms, trying: true });
      const pair = this.#pair(undefined, 'dispose', [ticket]);
      const disposal = this.vaults[step.vault]!.tryDispose(this.#options(step.terms));
      this.#follow(pair, disposal, (done) => (done ? 'released' : 'declined'));
    } else if (step.do === 'abort') {
      reference.abort(step.signal);
      this.controllers[step.signal]!.abort('aborted');
    } else if (step.do === 'grow') {
      locks[2]!.limit++;
      reference.serve(locks[2]!);
      this.semaphore.grow(1);
    } else {
      this.#useGuard(step);
    }
  }

  #useGuard(step: Extract<Step, { of: Target }>) {
    const applies = ({ kind, state }: Pair) =>
      ({
        upgrade: kind === 'upgradable' && (state === 'held' || step.of === 0),
        waitUntil: kind === 'write' && state === 'held',
        increment: (kind === 'write' || kind === 'upgrade') && state === 'held',
        release: state === 'held',
        // Not held, so either released or in waitUntil.
        releaseAgain: state !== 'held',
      })[step.do];
    const candidates = this.pairs.filter((pair) => pair.guard !== undefined && applies(pair));
    const { of } = step;
    const pair =
      typeof of === 'string' ? candidates.find(({ name }) => name === of) : candidates[of % candidates.length];
    if (pair === undefined) return;

    const ticket = pair.tickets[0]!;
    const guard = pair.guard as Guard<{ count: number }> & UpgradableGuard<{ count: number }>;
    if (step.do === 'upgrade') {
      this.#request(step, Object.assign(new Ticket(ticket.lock, 'upgrade'), { parent: ticket }), guard);
    } else if (step.do === 'waitUntil') {
      const wants = ticket.lock.value + step.more;
      this.reference.waitUntil(ticket, wants, { ...step.terms, trying: false });
      pair.state = 'waiting';
      const wait = guard.waitUntil(({ count }) => count >= wants, this.#options(step.terms));
      this.#follow(pair, wait, () => 'held');
    } else if (step.do === 'increment') {
      ticket.lock.value++;
      guard.value.count++;
    } else {
      for (const each of pair.tickets.toReversed()) this.reference.release(each);
      guard[Symbol.dispose]();
      const upgrades = this.pairs.filter(({ tickets }) => tickets[0]!.parent === ticket);
      for (const each of [pair, ...upgrades]) if (each.state === 'held') each.state = 'released';
    }
  }

  #request({ terms, as }: { terms: Terms; as?: string }, ticket: Ticket, lock: Lock<Permit>) {
    const options = this.#options(terms);
    const trying = terms.trying === true && terms.timeout !== Infinity;
    this.reference.request(ticket, { ...terms, trying });
    let request;
    if (trying) request = lock.tryLock(options);
    else if (terms.timeout === Infinity) request = lock.lockForever({ signal: options.signal });
    else request = terms.timeout === DEFAULT_TIMEOUT && terms.signal === undefined ? lock.lock() : lock.lock(options);
    this.#followGuard(this.#pair(as, ticket.kind, [ticket]), request);
  }

  #lockAll({ modes, reversed, terms, as }: Extract<Step, { do: 'lockAll' }>) {
    // Two that resume in one turn do so in an order that is not promised.
    if (this.pairs.some(({ kind, state }) => kind === 'all' && state === 'waiting')) return;
    const { reference } = this;
    const due = reference.now + terms.timeout;
    const [first, second] = modes.map((mode, index) => new Ticket(reference.locks[index]!, mode)) as [Ticket, Ticket];
    const pair = this.#pair(as, 'all', [first]);
    first.next = () => {
      if (first.state !== 'held') return;
      pair.tickets.push(second);
      reference.request(second, { timeout: due - reference.now, signal: terms.signal });
    };
    second.next = () => {
      if (second.state !== 'held') reference.release(first);
    };
    reference.request(first, { ...terms, trying: false });
    const locks = modes.map((mode, index) => this.#lockOf(index, mode));
    this.#followGuard(pair, this.library.lockAll(reversed ? locks.reverse() : locks, this.#options(terms)));
  }

  #lockOf(index: number, mode: VaultMode) {
    const vault = this.vaults[index]!;
    return mode === 'write' ? vault : vault[mode];
  }

  #options({ timeout, signal }: Terms): LockOptions {
    return { timeout, signal: signal === undefined ? undefined : this.controllers[signal]!.signal };
  }

  #pair(name: string | undefined, kind: Pair['kind'], tickets: Ticket[]) {
    const pair: Pair = { name, kind, tickets, state: 'waiting' };
    this.pairs.push(pair);
    return pair;
  }

  #followGuard(pair: Pair, request: Promise<Permit | undefined>) {
    this.#follow(pair, request, (guard) => {
      if (guard === undefined) return 'declined';
      pair.guard = guard;
      return 'held';
    });
  }

  #follow<T>(pair: Pair, promise: Promise<T>, stateOf: (result: T) => State) {
    promise.then(
      (result) => (pair.state = stateOf(result)),
      (error: unknown) => (pair.state = error instanceof this.library.VaultError ? error.code : String(error)),
    );
  }

  #compare() {
    const { locks, waiting } = this.reference;
    const real = [...this.vaults, this.semaphore];

    // Exclusion, judged by the real guards alone.
    for (const lock of locks) {
      const held = this.pairs.filter(({ state }) => state === 'held').flatMap(({ tickets }) => tickets);
      const holders = held.filter((ticket) => ticket.lock === lock);
      const admitted = (ticket: Ticket) =>
        Object.assign(new ReferenceLock(lock.limit, 0), {
          holders: holders.filter((other) => other !== ticket && other.parent !== ticket),
        }).admits(ticket);
      assert.ok(holders.every(admitted), 'holders that exclude each other');
    }

    // Order, and wake-ups: every request is exactly where the reference has it.
    assert.equal(
      this.pairs.map(({ state }) => state).join(),
      this.pairs.map(({ tickets }) => tickets.at(-1)!.state).join(),
    );
    for (const { kind, state, guard, tickets } of this.pairs) {
      if (state !== 'held' || kind === 'all' || kind === 'permits') continue;
      assert.equal((guard as Guard<{ count: number }>).value.count, tickets[0]!.lock.value);
    }
    for (const [index, lock] of locks.entries()) assert.equal(real[index]!.waiters, lock.queue.length);
    for (const [index, vault] of this.vaults.entries()) {
      assert.equal(vault.isLocked, locks[index]!.holders.length > 0);
      assert.equal(this.disposals[index], Number(locks[index]!.disposed));
    }
    assert.equal(this.semaphore.available, locks[2]!.limit - locks[2]!.permitsHeld);

    // Nothing left behind.
    const timed = waiting.filter(({ due }) => due !== Infinity).length;
    assert.ok(vi.getTimerCount() <= timed, 'a timer outlived its wait');
    for (const [index, { signal }] of this.controllers.entries()) {
      const expected = waiting.some((ticket) => ticket.signal === index) ? 1 : 0;
      assert.equal(getEventListeners(signal, 'abort').length, expected, 'listeners on a signal');
    }
  }
}

/** Runs a script, and then releases everything. Gives the outcomes that it met, or throws where the two differ. */
export async function runScript(library: Library, script: Script): Promise<string[]> {
  vi.clearAllTimers();
  const trial = new Trial(library, script);
  const outcomes = new Set<string>();
  for (const step of script.steps) {
    await trial.run(step);
    for (const { kind, state } of trial.pairs) outcomes.add(`${kind} ${state}`);
  }
  while (trial.pairs.some(({ state }) => state === 'held')) await trial.run({ do: 'release', of: 0 });
  await trial.run({ do: 'advance', time: 100 });
  return [...outcomes];
}
