const ids = new WeakMap<object, number>();
let last = 0;

/** A number that stands for a node, type or symbol inside a string key. It says nothing about order. */
export function idOf(thing: object | undefined): number {
  if (!thing) return 0;
  let id = ids.get(thing);
  if (id === undefined) ids.set(thing, (id = ++last));
  return id;
}
