import { guardedUses } from '../analysis/locks/checks/guarded-by.js';
import { ruleFor } from '../rule-for.js';

export default ruleFor(guardedUses, {
  name: 'guarded-by',
  description: 'Require the lock that `@guardedBy` or `@requiresLock` names',
  messages: {
    touched:
      '`{{name}}` is guarded by `{{lock}}`, which is not held here. Take the lock, or tag this function `@requiresLock`.',
    written: '`{{name}}` is changed while `{{lock}}` is held only for reading. Take the write lock.',
    alias:
      '`{{alias}}` still refers to `{{name}}` ({{place}}), which is guarded by `{{lock}}`, and that is not held here. Use it under the lock, or keep a copy.',
    returned: '`{{name}}` is guarded by `{{lock}}`, and the caller gets it after the release. Return a copy.',
    called:
      '`{{name}}` requires `{{lock}}`, which is not held when it runs from here. Take the lock, or tag this function `@requiresLock`.',
    outlasts:
      '`{{name}}` requires `{{lock}}` until it has finished, and nothing waits for it before the release. Await it.',
    calledReading: '`{{name}}` changes what `{{lock}}` guards, and that is held only for reading. Take the write lock.',
  },
});
