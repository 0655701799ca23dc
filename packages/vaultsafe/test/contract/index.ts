// What every kind of lock must do. The suite uses no test runner and nothing of Node, so it runs wherever the locks do.
import { conditions } from './conditions.js';
import { exclusion } from './exclusion.js';
import { sharing } from './sharing.js';
import { rigFor, type Subject } from './subject.js';
import { waiting } from './waiting.js';

export { allCapabilities, type Capability, type Subject } from './subject.js';

/** The cases that apply to a subject. Register them with `for (const { name, run } of contract(subject)) test(name, run)`. */
export function contract(subject: Subject): { name: string; run: () => Promise<void> }[] {
  return [...exclusion, ...waiting, ...sharing, ...conditions]
    .filter(({ needs = [] }) => needs.every((need) => subject.capabilities.includes(need)))
    .map((each) => ({ name: each.name, run: () => each.run(rigFor(subject)) }));
}
