// The suite also runs in browsers, so it has neither vitest nor node:assert.

type ErrorClass = abstract new (...parameters: never[]) => Error;

function show(value: unknown) {
  return value instanceof Error ? String(value) : JSON.stringify(value);
}

export function ok(condition: boolean, claim: string): asserts condition {
  if (!condition) throw new Error(`Expected that ${claim}`);
}

/** Compares primitives, and arrays of them. */
export function equal(actual: unknown, expected: unknown) {
  const same = Array.isArray(expected) ? show(actual) === show(expected) : Object.is(actual, expected);
  if (!same) throw new Error(`Expected ${show(expected)}, got ${show(actual)}`);
}

function matches(error: unknown, expected: ErrorClass | Error, message: RegExp) {
  const fits = expected instanceof Error ? error === expected : error instanceof expected;
  if (!fits || !message.test(String(error))) {
    throw new Error(`Expected ${expected.name} matching ${String(message)}, got ${show(error)}`, { cause: error });
  }
}

export function throws(action: () => unknown, expected: ErrorClass | Error, message = /(?:)/) {
  try {
    action();
  } catch (error) {
    matches(error, expected, message);
    return;
  }
  throw new Error(`Expected ${expected.name}, but nothing was thrown`);
}

export async function rejects(promise: PromiseLike<unknown>, expected: ErrorClass | Error, message = /(?:)/) {
  await promise.then(
    () => {
      throw new Error(`Expected ${expected.name}, but the promise was fulfilled`);
    },
    (error: unknown) => {
      matches(error, expected, message);
    },
  );
}
