/** Options of a call that can be cancelled. */
export interface AbortOptions {
  /** Rejects the call with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
}

/** Stops waiting when the signal aborts. The work goes on, since a system call cannot be taken back. */
export function abortable<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => {
      reject(signal.reason as Error);
    };
    if (signal.aborted) abort();
    else signal.addEventListener('abort', abort, { once: true });
    work
      .finally(() => {
        signal.removeEventListener('abort', abort);
      })
      .then(resolve, reject);
  });
}
