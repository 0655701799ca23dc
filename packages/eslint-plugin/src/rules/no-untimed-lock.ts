import { untimedWaits } from '../analysis/locks/checks/untimed.js';
import { ruleFor } from '../rule-for.js';

export default ruleFor(untimedWaits, {
  name: 'no-untimed-lock',
  description: 'Disallow waiting for a lock with neither a timeout nor a signal',
  recommended: false,
  hasSuggestions: true,
  messages: {
    forever:
      'Nothing can end this wait for `{{lock}}`, so a deadlock hangs for ever. Use `lock()`, or pass a `signal`.',
    infinite:
      'With `timeout: Infinity` nothing can end this wait for `{{lock}}`, so a deadlock hangs for ever. Give a finite timeout, or pass a `signal`.',
    byDefault:
      'With `timeout: Infinity` as its default, nothing ends a wait for this lock, so a deadlock hangs for ever. Give a finite timeout, or pass a `signal` at every wait.',
    useLock: 'Use `lock()`, which times out.',
  },
});
