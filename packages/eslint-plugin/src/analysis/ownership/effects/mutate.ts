import { Contracts } from '../calls/contracts.js';
import { link } from '../model/heap.js';
import type { Obj, Value } from '../model/objects.js';
import type { Run } from '../model/run.js';
import { isIndex, isProperty, Slot } from '../model/slots.js';
import { alone, violate } from '../report/violation.js';
import { isHotInput, record } from './record.js';

/** After a method has changed an array, an index no longer names the element that it did. */
function forgetOrder(run: Run, array: Obj): void {
  for (const key of [...array.fields.keys()].filter(isIndex)) link(run, array, Slot.any, array.stored(key));
  for (const [name, part] of array.parts ?? []) {
    if (part.selector !== undefined) array.parts?.delete(name);
  }
}

/** An object whose constructor only `@lends` what it wraps, such as a reader, has a position of its own to change. */
function isCursor(run: Run, { key, type }: Obj): boolean {
  const owner = key === Slot.lent ? type?.getSymbol() : undefined;
  return !!owner && run.project.use(Contracts).ofConstructor(run.checker.getTypeOfSymbol(owner)).onlyLends;
}

/** Changes the objects of `value`, through the property or method `name`. */
export function mutate(run: Run, value: Value, name: string): void {
  for (const object of value) {
    if (isCursor(run, object)) continue;
    const { guard, type } = object;
    const isMethod = isProperty(name) && !isIndex(name) && name !== 'push';
    if (isMethod && (object.shape === 'array' || run.types.isArray(type))) forgetOrder(run, object);
    if (isHotInput(object)) record(run, object, { kind: 'mutate', name });
    if (!guard || guard.hold?.released) continue;
    if (run.watched.includes(guard)) {
      violate(run, 'inCondition', alone(object), guard);
    } else if (guard.access === 'read') {
      violate(run, 'underRead', alone(object), guard);
    } else if (object !== guard && run.types.isSafe(type) && !run.types.offers(type, name)) {
      violate(run, 'immutablePart', alone(object), guard);
    }
  }
}
