import type { ts } from 'ts-morph';
import type { Edit } from './edits.js';

/** Stands in an edit's text for a class of the runtime, whose local name is chosen once a file's edits are known. */
export function runtimeName(
  name: 'Mutex' | 'Semaphore' | 'KeyedMutex' | 'Vault' | 'Permit' | 'Guard',
  as: 'type' | 'value',
): string {
  return `\uFDD3${as} ${name}\uFDD3`;
}

/** Finds what `runtimeName` gives. */
export const RUNTIME_NAME = /\uFDD3(type|value) (\w+)\uFDD3/g;

/** Edits that are made together or not at all. */
export interface Rewrite {
  readonly edits: readonly Edit[];
}

/** Something to tell the user about a lock or a field, and where it shows. */
export interface Reason {
  readonly node?: ts.Node;
  readonly message: string;
}

/** Why some code cannot be rewritten without changing what it does. The message completes "it is left alone: …". */
export class Obstacle extends Error implements Reason {
  constructor(
    readonly node: ts.Node,
    reason: string,
  ) {
    super(reason);
  }
}

/** Runs `attempt`, and gives the obstacle that it throws in place of its result. */
export function orObstacle<T>(attempt: () => T): T | Obstacle {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof Obstacle) return error;
    throw error;
  }
}
