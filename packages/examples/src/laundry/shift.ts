import type { Notices } from './notices.js';
import type { Premises } from './premises.js';

/** What a worker has to work with. */
export interface Shift extends Premises {
  readonly notices: Notices;
  /** Milliseconds that one movement takes. */
  readonly pace: number;
}

/** Takes the time of so many movements. */
export function move({ pace }: Shift, movements = 1): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, pace * movements));
}
