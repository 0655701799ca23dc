import { unsharedLocks } from '../analysis/locks/checks/unshared.js';
import { ruleFor } from '../rule-for.js';

export default ruleFor(unsharedLocks, {
  name: 'no-unshared-lock',
  description: 'Disallow a lock that is made for one call and shared with nobody',
  messages: {
    unshared:
      '`{{lock}}` is a new lock each time, and no other task can reach it, so it keeps nobody out. Create it once, in a field or a module variable.',
  },
});
