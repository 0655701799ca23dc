/**
 * The keys under which one object refers to another, apart from property names. No property starts with a NUL, so
 * users' names never collide with these.
 */
export const Slot = {
  /** Any element of an array or set, any value of a map, or a property whose name is not known. */
  any: '\0any',
  /** The keys of a map. */
  keys: '\0keys',
  /** What a promise resolves with, and rejects with. */
  result: '\0result',
  error: '\0error',
  /** What an iterator, view, proxy or bound function keeps alive without showing it. */
  source: '\0source',
  /** A bound function's target, receiver and leading arguments. */
  target: '\0target',
  receiver: '\0receiver',
  bound: '\0bound',

  // Computed when they are read, and never stored.
  /** What iteration gives: a map's entries, or any other collection's elements. */
  item: '\0item',
  /** What `await` gives. */
  awaited: '\0awaited',
  /** An array's elements, or any other value itself, as `concat` and `flat` see it. */
  flat: '\0flat',
  /** A view that a `@lends` function gives of an object. */
  lent: '\0lent',

  // Bookkeeping of a promise. Holding the promise gives no access to these.
  /** What the promise's task still uses. */
  work: '\0\0work',
  /** The promises that settle before this one does. */
  waits: '\0\0waits',
  /** The promise that a `resolve` function settles. */
  resolves: '\0\0resolves',
} as const;

export function isProperty(key: string): boolean {
  return !key.startsWith('\0');
}

export function isBookkeeping(key: string): boolean {
  return key.startsWith('\0\0');
}

export function isIndex(key: string): boolean {
  return /^\d+$/.test(key);
}

/** Where an object literal keeps the getter or setter of a property. */
export function accessorSlot(kind: 'get' | 'set', key: string): string {
  return `\0${kind} ${key}`;
}
