import { link } from '../model/heap.js';
import type { Obj, Value } from '../model/objects.js';
import { guardOf, leakOf, reach } from '../model/reach.js';
import type { Run } from '../model/run.js';
import { isProperty } from '../model/slots.js';
import { nameOf } from '../report/names.js';
import { admit } from './admit.js';
import { leak } from './leak.js';
import { isHotInput, record } from './record.js';

/** The types that a vault gives to what it keeps under a key. */
function slotTypes(run: Run, target: Obj, key: string): (Obj['type'] | undefined)[] {
  return run.types.partsOf(target.type, key).map((part) => part.type);
}

function storeInInput(run: Run, target: Obj, key: string, value: Value): void {
  if (!isHotInput(target) && !value.some((object) => object.matters)) return;
  record(run, target, { kind: 'store', key, value });
  reach(run, value, ({ object }) => {
    if (object.kind === 'input') object.aliased = true;
  });
  link(run, target, key, value);
}

/** Makes each of `targets` hold `value`, with all that this means for where the target lives. */
export function store(run: Run, targets: Value, key: string, value: Value): void {
  if (value.length === 0) return;
  for (const target of targets) {
    if (target.type && isProperty(key) && slotTypes(run, target, key).some((type) => run.types.isByValue(type)))
      continue;
    const guard = guardOf(run, target);
    const leaked = leakOf(run, target);
    if (guard?.hold) {
      admit(run, value, { guard, name: guard.hold.name, slot: slotTypes(run, target, key) });
    } else if (target.kind === 'outside' || leaked) {
      leak(run, value, leaked?.into ?? nameOf(target, run.frame.unit));
    } else if (target.kind === 'input') {
      storeInInput(run, target, key, value);
      continue;
    }
    // Unseen data stands for all that it holds, but a promise must still be found there when it is awaited.
    const isPlain = target.isLocal && !leaked;
    link(run, target, key, isPlain ? value : value.filter((object) => object.pending));
  }
}
