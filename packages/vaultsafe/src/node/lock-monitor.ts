import { AsyncLocalStorage } from 'node:async_hooks';
import { type Channel, channel } from 'node:diagnostics_channel';
import process from 'node:process';
import timers from 'node:timers';
import { WouldDeadlockError } from '../locks/errors.js';
import type { Mode } from '../locks/mode.js';
import { isThenable } from '../locks/queued-lock.js';
import type { Tracer } from '../locks/tracer.js';
import type { Lock, LockOptions } from '../locks/types.js';
import type { WaitQueue } from '../locks/wait-queue.js';
import type { Waiter } from '../locks/waiter.js';
import { callSite } from './call-site.js';
import type { HoldEvent, LockReport, LockSnapshot, RequestSnapshot, WaitEvent } from './events.js';
import { LockOrder } from './lock-order.js';
import type { Activity, Claim, Hold, Request } from './records.js';
import { findWaitCycle } from './wait-cycle.js';

const HOLDERS_SHOWN = 10;
const LONGEST_DELAY = 2 ** 31 - 1;

// Taken now, so that a test's later fake timers neither count nor stall ours.
const { setTimeout, clearTimeout } = timers;
const nextTick = process.nextTick.bind(process);

const waits = channel('vaultsafe:wait');
const holds = channel('vaultsafe:hold');
const reports = channel('vaultsafe:report');

/** Subscribers are the user's code, so they run once the queue is consistent again. */
function publish(to: Channel, event: HoldEvent | WaitEvent | LockReport): void {
  if (!to.hasSubscribers) return;
  void Promise.resolve().then(() => {
    to.publish(event);
  });
}

function claimOf({ id, queue, label, name, weight }: Mode, stack: string): Claim {
  return { id, name: queue.name, label, mode: name, weight, queue, stack, since: performance.now() };
}

function eventOf({ id, name, mode, since }: Claim): HoldEvent {
  return { id, name, mode, duration: performance.now() - since };
}

function snapshotOf({ mode, since, stack }: Claim): RequestSnapshot {
  return { mode, duration: performance.now() - since, stack };
}

/** Follows every hold and wait in this thread. */
export class LockMonitor implements Tracer {
  /** Milliseconds. */
  longHold = Infinity;
  onReport: ((report: LockReport) => void) | undefined;

  /** The locks that are held or awaited. */
  readonly #locks = new Map<WaitQueue, Activity>();
  readonly #holds = new WeakMap<object, Hold>();
  /** The holds whose `withLock` bodies the running code is in, outermost first. */
  readonly #scope = new AsyncLocalStorage<readonly Hold[]>();
  readonly #order = new LockOrder();
  readonly #leaks = new FinalizationRegistry<Hold>((hold) => {
    clearTimeout(hold.timer);
    const consequence = 'was garbage-collected without release, so the lock stays held';
    this.#report('leaked-guard', `The guard of ${hold.label} ${consequence}. It was taken\n${hold.stack}`);
  });
  #stopped = false;

  queued(waiter: Waiter): void {
    const under = waiter.trying ? [] : this.#liveScope();
    const request: Request = { ...claimOf(waiter.mode, callSite()), waiter, under };
    const { requests } = this.#activityOf(request.queue);
    requests.set(waiter, request);
    for (const hold of under) hold.awaited.add(request);
    if (under.length === 0 || findWaitCycle(request, this.#locks) === undefined) return;

    // A body that does not await this request may be about to end, so it gets the rest of this turn to do so.
    nextTick(() => {
      const cycle = requests.has(waiter) ? findWaitCycle(request, this.#locks) : undefined;
      if (cycle === undefined) return;
      const names = [...cycle.map(({ hold }) => `"${hold.name}"`), `"${cycle[0]?.hold.name ?? ''}"`].join(' → ');
      const links = cycle.map(
        (link) => `The holder of ${link.hold.label} waits for ${link.request.label}\n${link.request.stack}`,
      );
      request.queue.cancel(waiter, new WouldDeadlockError([`Deadlock: ${names}`, ...links].join('\n')));
    });
  }

  failed(waiter: Waiter, outcome: WaitEvent['outcome']): void {
    this.#endWait(waiter, outcome);
  }

  granted(mode: Mode, guard: object, waiter?: Waiter): void {
    const stack =
      waiter === undefined ? callSite() : (this.#endWait(waiter, 'granted')?.stack ?? '    before diagnostics were on');
    const claim = claimOf(mode, stack);
    // What waitUntil gets back is the write lock.
    const held = mode.name === 'waitUntil' ? { mode: 'write' as const, label: `"${claim.name}" (write)` } : undefined;
    const hold: Hold = { ...claim, ...held, awaited: new Set(), timer: undefined, released: false };
    this.#activityOf(mode.queue).holds.add(hold);
    this.#holds.set(guard, hold);
    this.#leaks.register(guard, hold, hold);
    if (this.longHold <= LONGEST_DELAY) {
      hold.timer = setTimeout(this.#reportLongHold.bind(this, hold, this.longHold), this.longHold).unref();
    }
  }

  released(guard: object): void {
    const hold = this.#holds.get(guard);
    if (hold === undefined) return;
    hold.released = true;
    clearTimeout(hold.timer);
    this.#holds.delete(guard);
    this.#leaks.unregister(hold);
    this.#locks.get(hold.queue)?.holds.delete(hold);
    this.#forgetIfIdle(hold.queue);
    publish(holds, eventOf(hold));
  }

  describe(queue: WaitQueue, waiter: Waiter | undefined): string {
    const activity = this.#locks.get(queue);
    const all = [...(activity?.holds ?? [])];
    const lines = all
      .slice(0, HOLDERS_SHOWN)
      .map(snapshotOf)
      .map(({ mode, duration, stack }) => `\nHeld (${mode}) for ${Math.round(duration)} ms, taken\n${stack}`);
    if (all.length > HOLDERS_SHOWN)
      lines.push(`\nand by ${all.length - HOLDERS_SHOWN} more, which snapshotLocks() lists`);
    // The error's own stack shows only the timer that made it.
    const request = waiter && activity?.requests.get(waiter);
    if (request !== undefined) lines.push(`\nThe request that timed out was made\n${request.stack}`);
    return lines.join('');
  }

  async withLock<G extends Disposable, R>(
    lock: Lock<G>,
    body: (guard: G) => R | PromiseLike<R>,
    options: LockOptions | undefined,
  ): Promise<R> {
    using guard = await lock.lock(options);
    // Undefined for a thread vault, which is not traced.
    const hold = this.#holds.get(guard);
    if (hold === undefined || this.#stopped) return await body(guard);

    const under = this.#liveScope();
    const cycle = hold.mode === 'upgrade' || options?.timeout === 0 ? undefined : this.#order.add(under, hold);
    if (cycle !== undefined) {
      const steps = cycle.map(({ outer, inner, stack }) => `${inner} was taken while ${outer} was held\n${stack}`);
      this.#report('lock-order', ['Locks are nested in an order that could deadlock:', ...steps].join('\n'));
    }
    const result = this.#scope.run([...under, hold], body, guard);
    return isThenable(result) ? await result : result;
  }

  snapshot(): LockSnapshot[] {
    return Array.from(this.#locks, ([queue, activity]) => ({
      id: queue.id,
      name: queue.name,
      holders: Array.from(activity.holds, snapshotOf),
      waiters: queue
        .list()
        .flatMap((waiter) => activity.requests.get(waiter) ?? [])
        .map(snapshotOf),
    }));
  }

  stop(): void {
    this.#stopped = true;
    this.#scope.disable();
    for (const activity of this.#locks.values()) {
      for (const hold of activity.holds) {
        clearTimeout(hold.timer);
        this.#leaks.unregister(hold);
      }
    }
    this.#locks.clear();
  }

  #liveScope(): Hold[] {
    return this.#scope.getStore()?.filter((hold) => !hold.released) ?? [];
  }

  #endWait(waiter: Waiter, outcome: WaitEvent['outcome']): Request | undefined {
    const requests = this.#locks.get(waiter.mode.queue)?.requests;
    const request = requests?.get(waiter);
    if (request === undefined) return undefined;
    requests?.delete(waiter);
    for (const hold of request.under) hold.awaited.delete(request);
    this.#forgetIfIdle(request.queue);
    publish(waits, { ...eventOf(request), outcome });
    return request;
  }

  #activityOf(queue: WaitQueue): Activity {
    let activity = this.#locks.get(queue);
    if (activity === undefined) this.#locks.set(queue, (activity = { holds: new Set(), requests: new Map() }));
    return activity;
  }

  #forgetIfIdle(queue: WaitQueue): void {
    const activity = this.#locks.get(queue);
    if (activity?.holds.size === 0 && activity.requests.size === 0) this.#locks.delete(queue);
  }

  #reportLongHold({ label, queue, stack }: Hold, threshold: number): void {
    const state = `has been held for ${threshold} ms, with ${queue.waiters} waiting`;
    this.#report('long-hold', `${label} ${state}. It was taken\n${stack}`);
  }

  #report(kind: LockReport['kind'], message: string): void {
    const report = { kind, message };
    publish(reports, report);
    // In a tick of its own, so that a handler that throws cannot fail a lock.
    if (this.onReport !== undefined) nextTick(this.onReport, report);
    else process.emitWarning(message, { type: 'VaultsafeWarning', code: kind });
  }
}
