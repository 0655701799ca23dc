import { deadlocks } from '../analysis/locks/checks/deadlocks.js';
import { ruleFor } from '../rule-for.js';

export default ruleFor(deadlocks, {
  name: 'no-nested-lock',
  description: 'Disallow waiting for a lock that is already held',
  messages: {
    nested:
      '`{{wanted}}` is already held ({{taken}}), so this wait cannot end: {{route}}. Release it first, or move the work into a function that expects the lock to be held.',
    readInRead:
      '`{{wanted}}` is already held for reading ({{taken}}), and a writer that queues in between blocks this second read for ever: {{route}}. Use the guard that you have.',
    writeInRead:
      '`{{wanted}}` is held for reading ({{taken}}), so this wait for it cannot end: {{route}}. Take `upgradable` and upgrade its guard, or release it first.',
    writeInUpgradable:
      '`{{wanted}}` is held as upgradable ({{taken}}), so this wait for it cannot end: {{route}}. Upgrade with `lock()` on the guard that you have.',
    everyRound:
      '`{{wanted}}` is still held from the last round of this loop, so this wait cannot end. Take it once, before the loop.',
    listedTwice: '`{{wanted}}` is in this list twice, and cannot be held twice at once. List it once.',
    until:
      '`{{held}}` ({{taken}}) stays held while `waitUntil` waits: {{route}}. A task that needs it to make the condition true never gets it. Release it before waiting.',
  },
});
