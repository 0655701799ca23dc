/**
 * Renews a lease until it is stopped or lost. Its time counts from when the last successful request was sent, so the
 * holder hears of a loss no later than the server lets another in.
 */
export class Lease {
  readonly #duration: number;
  readonly #renew: () => Promise<boolean>;
  readonly #onLost: (cause: unknown) => void;
  #renewal: NodeJS.Timeout | undefined;
  #expiry: NodeJS.Timeout | undefined;
  #endsAt = 0;
  #lastFailure: unknown;
  #stopped = false;

  constructor(duration: number, sentAt: number, renew: () => Promise<boolean>, onLost: (cause: unknown) => void) {
    this.#duration = duration;
    this.#renew = renew;
    this.#onLost = onLost;
    this.#extend(sentAt);
  }

  /** After this, the answer to a renewal under way is ignored: it may only reflect the release. */
  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#renewal);
    clearTimeout(this.#expiry);
  }

  #extend(sentAt: number): void {
    this.#endsAt = sentAt + this.#duration;
    this.#lastFailure = undefined;
    clearTimeout(this.#expiry);
    this.#expiry = undefined;
    this.#renewIn(sentAt + this.#duration / 3 - performance.now());
  }

  #renewIn(delay: number): void {
    this.#renewal = setTimeout(this.#sendRenewal, Math.max(0, Math.floor(delay))).unref();
  }

  readonly #sendRenewal = (): void => {
    const sentAt = performance.now();
    if (sentAt >= this.#endsAt) {
      this.#expire();
      return;
    }
    // Most holds end before their first renewal, and so need no second timer.
    this.#expiry ??= setTimeout(this.#expire, Math.floor(this.#endsAt - sentAt)).unref();
    this.#renew().then(
      (isHeld) => {
        if (this.#stopped) return;
        if (isHeld) this.#extend(sentAt);
        else this.#lose(new Error('Redis no longer has the lease'));
      },
      (error: unknown) => {
        this.#lastFailure = error;
        if (!this.#stopped) this.#renewIn(this.#duration / 10);
      },
    );
  };

  readonly #expire = (): void => {
    this.#lose(
      new Error(`the lease of ${this.#duration} ms ran out before it was renewed`, { cause: this.#lastFailure }),
    );
  };

  #lose(cause: Error): void {
    this.stop();
    this.#onLost(cause);
  }
}
