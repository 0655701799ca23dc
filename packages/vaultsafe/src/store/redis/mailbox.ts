import { randomBytes } from 'node:crypto';
import type { RedisClient } from './client.js';

/** The second connection closes when nobody has waited for this many milliseconds. */
const IDLE = 2000;

/** One request's name on the server. */
export interface Ticket {
  readonly token: string;
  /** Names the key that records the release. No two open tickets share one, and it is reused after that. */
  readonly receipt: string;
}

/**
 * One client's tickets, and the channel on which the server tells them of their turn. A connection that subscribes
 * can do nothing else, so a second one is opened while there are waiters.
 */
export class Mailbox {
  static readonly #ofClient = new WeakMap<RedisClient, Mailbox>();

  /** Whether a message would arrive now. */
  isListening = false;
  /** The vaults in whose queue the server keeps a place for this client's next writer. */
  readonly keptPlaces = new Set<string>();
  readonly #client: RedisClient;
  readonly #address: string;
  readonly #waiting = new Map<string, () => void>();
  readonly #freeReceipts: string[] = [];
  #issued = 0;
  #waited = false;
  #subscriber: RedisClient | undefined;
  #idleCheck: NodeJS.Timeout | undefined;

  static of(client: RedisClient): Mailbox {
    const mailbox = Mailbox.#ofClient.get(client) ?? new Mailbox(client);
    Mailbox.#ofClient.set(client, mailbox);
    return mailbox;
  }

  private constructor(client: RedisClient) {
    this.#client = client;
    this.#address = (client.isCluster ? 'c' : 's') + randomBytes(12).toString('base64url');
  }

  /** A new ticket. Until `stopWaiting`, `wake` is called whenever its turn may have come. */
  issue(wake: () => void): Ticket {
    const token = `${this.#address}.${++this.#issued}`;
    this.#waiting.set(token, wake);
    return { token, receipt: this.#freeReceipts.pop() ?? token };
  }

  stopWaiting({ token }: Ticket): void {
    this.#waiting.delete(token);
  }

  /** Call once, when the server's answer about this ticket no longer matters. */
  retire({ receipt }: Ticket): void {
    this.#freeReceipts.push(receipt);
  }

  /** Opens the second connection, unless it is open. */
  listen(): void {
    this.#waited = true;
    if (this.#subscriber) return;
    const subscriber = (this.#subscriber = this.#client.duplicate());
    const whileCurrent = (event: string, listener: (channel: string, message: string) => void): void => {
      subscriber.on(event, (channel, message) => {
        if (this.#subscriber === subscriber) listener(channel, message);
      });
    };
    whileCurrent('message', (_channel, token) => this.#waiting.get(token)?.());
    whileCurrent('ready', () => void this.#subscribe(subscriber));
    whileCurrent('close', () => {
      if (this.isListening) this.#setListening(false);
    });
    whileCurrent('end', this.#close);
    // Waiters ask the server themselves while this connection is down, and meet its errors there.
    subscriber.on('error', () => undefined);
    if (subscriber.status === 'wait') subscriber.connect().catch(() => undefined);

    this.#client.on('end', this.#close);
    this.#idleCheck = setInterval(() => {
      if (!this.#waited && this.#waiting.size === 0) this.#close();
      this.#waited = false;
    }, IDLE).unref();
  }

  async #subscribe(subscriber: RedisClient): Promise<void> {
    try {
      await subscriber.subscribe(`vaultsafe:${this.#address}`);
    } catch {
      // The connection dropped, or this user may not use channels: `isListening` stays false.
      return;
    }
    if (this.#subscriber === subscriber) this.#setListening(true);
  }

  /** Either change may have cost a message. */
  #setListening(isListening: boolean): void {
    this.isListening = isListening;
    for (const wake of this.#waiting.values()) wake();
  }

  readonly #close = (): void => {
    clearInterval(this.#idleCheck);
    this.#client.removeListener('end', this.#close);
    const subscriber = this.#subscriber;
    this.#subscriber = undefined;
    if (subscriber?.status !== 'end') subscriber?.disconnect();
    if (this.isListening) this.#setListening(false);
  };
}
