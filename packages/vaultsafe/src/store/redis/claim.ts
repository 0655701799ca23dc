import type { StoreHold, StoreRequest } from '../store.js';
import { unlessAborted } from '../waiting.js';
import type { RedisClient } from './client.js';
import { Lease } from './lease.js';
import { Mailbox, type Ticket } from './mailbox.js';
import { RECEIPT_LIFETIME, Released, runScript } from './script.js';

/** Milliseconds between looks, while no message can arrive. */
const DEAF_RETRY = 100;

type Grant = [fence: string, text: string | null];

/** One request for a lock in Redis, from joining its queue to leaving it. */
export class Claim {
  readonly #client: RedisClient;
  readonly #lease: number;
  readonly #request: StoreRequest;
  readonly #mailbox: Mailbox;
  readonly #ticket: Ticket;
  /** The braces put a vault's keys in one slot of a cluster. */
  readonly #key: string;
  #wakeUps = 0;
  #endSleep: (() => void) | undefined;

  constructor(client: RedisClient, lease: number, request: StoreRequest) {
    this.#client = client;
    this.#lease = lease;
    this.#request = request;
    this.#key = `vaultsafe:{${request.key}}`;
    this.#mailbox = Mailbox.of(client);
    this.#ticket = this.#mailbox.issue(() => {
      this.#wakeUps++;
      this.#endSleep?.();
    });
  }

  async acquire(): Promise<StoreHold | undefined> {
    let hold: StoreHold | undefined;
    if (this.#request.mode === 'write') this.#mailbox.keptPlaces.delete(this.#key);
    try {
      return (hold = await this.#waitForTurn());
    } catch (error) {
      await this.#leave();
      throw error;
    } finally {
      this.#mailbox.stopWaiting(this.#ticket);
      if (!hold) this.#mailbox.retire(this.#ticket);
    }
  }

  async #waitForTurn(): Promise<StoreHold | undefined> {
    const { mode, timeout } = this.#request;
    const deadline = performance.now() + timeout;
    for (;;) {
      const wakeUps = this.#wakeUps;
      const sentAt = performance.now();
      const isLast = sentAt >= deadline;
      const reply = await this.#ask(deadline, isLast ? 'try' : 'wait', mode === 'read' ? 'r' : 'w');
      if (Array.isArray(reply)) {
        const grant = reply as Grant;
        const grantedAt = performance.now();
        if (grantedAt - sentAt < this.#lease / 2) return this.#hold(grant, sentAt);
        // A grant that was long on its way may have run out. Asking for the value again could take as long, for ever.
        if (Number(await this.#ask(deadline, 'renew')) === 1) return this.#hold(grant, grantedAt);
        if (isLast) throw new Error(`the lease of ${this.#lease} ms ran out before the value had arrived`);
        this.#request.signal.throwIfAborted();
      } else if (isLast) {
        return undefined;
      } else if (wakeUps === this.#wakeUps) {
        this.#mailbox.listen();
        // It looks again to keep its own place, and when an entry that was not renewed is due to expire.
        const patience = this.#mailbox.isListening ? Number(reply) : DEAF_RETRY;
        await this.#sleep(Math.min(patience, this.#lease / 3, deadline - performance.now()));
      }
    }
  }

  #ask(deadline: number, operation: string, ...values: string[]): Promise<unknown> {
    const answer = this.#run(operation, String(this.#lease), ...values);
    return this.#client.status === 'ready' ? answer : this.#unlessOffline(answer, deadline);
  }

  async #sleep(delay: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const woken = new Promise<void>((resolve) => {
      this.#endSleep = resolve;
      timer = setTimeout(resolve, Math.max(0, Math.ceil(delay)));
    });
    try {
      await unlessAborted(woken, this.#request.signal);
    } finally {
      clearTimeout(timer);
    }
  }

  /** ioredis keeps a command while it reconnects, which may be long after the caller's deadline. */
  async #unlessOffline(answer: Promise<unknown>, deadline: number): Promise<unknown> {
    let check: NodeJS.Timeout | undefined;
    const offline = new Promise<never>((_resolve, reject) => {
      check = setInterval(() => {
        const isDown = this.#client.status === 'reconnecting';
        if (isDown && performance.now() >= deadline) reject(new Error('the Redis client is not connected'));
      }, DEAF_RETRY);
    });
    try {
      return await unlessAborted(Promise.race([answer, offline]), this.#request.signal);
    } finally {
      clearInterval(check);
    }
  }

  #hold([fence, text]: Grant, sentAt: number): StoreHold {
    const renew = async (): Promise<boolean> => Number(await this.#run('renew', String(this.#lease))) === 1;
    let isLost = false;
    const lease = new Lease(this.#lease, sentAt, renew, (cause) => {
      isLost = true;
      void this.#leave();
      this.#request.onLost(cause);
    });
    const release = async (next: string | undefined): Promise<void> => {
      lease.stop();
      try {
        if (isLost) throw new Error('the lease was lost');
        await this.#release(next);
      } finally {
        this.#mailbox.retire(this.#ticket);
      }
    };
    return { text: text ?? undefined, fence: Number(fence), release };
  }

  async #release(text: string | undefined): Promise<void> {
    const { token, receipt } = this.#ticket;
    const keys = [this.#key, `${this.#key}:${receipt}`];
    const sentAt = performance.now();
    try {
      const reply = await runScript(this.#client, keys, 'release', token, ...(text === undefined ? [] : [text]));
      if (Number(reply) === Released.andKeptThePlace) this.#leaveUnlessResumed();
      if (Number(reply) !== Released.no) return;
    } catch (error) {
      await this.#leave();
      throw error;
    }
    const cause = new Error('Redis no longer has the lease');
    if (performance.now() - sentAt < RECEIPT_LIFETIME) this.#request.onLost(cause);
    throw cause;
  }

  /** A writer that was waiting in this process, or a loop's next round, asks before the event loop moves on. */
  #leaveUnlessResumed(): void {
    this.#mailbox.keptPlaces.add(this.#key);
    setImmediate(() => {
      if (this.#mailbox.keptPlaces.delete(this.#key)) void this.#leave();
    });
  }

  /** Spares the others the rest of the lease. If it fails, the entry expires. */
  async #leave(): Promise<void> {
    const left = this.#run('leave').catch(() => undefined);
    if (this.#client.status === 'ready') await left;
  }

  #run(operation: string, ...values: string[]): Promise<unknown> {
    return runScript(this.#client, [this.#key], operation, this.#ticket.token, ...values);
  }
}
