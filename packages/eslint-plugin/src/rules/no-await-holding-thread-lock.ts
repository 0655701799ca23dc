import { suspendedThreadLocks } from '../analysis/locks/checks/thread-await.js';
import { ruleFor } from '../rule-for.js';

export default ruleFor(suspendedThreadLocks, {
  name: 'no-await-holding-thread-lock',
  description: 'Disallow `await` and `yield` while holding a lock that was taken by a blocking call',
  messages: {
    suspended:
      'This `{{what}}` lets other code run on the thread while `{{lock}}` is held by a blocking call ({{taken}}). If that code blocks for the lock too, the holder can never go on. Release it first, or take it with `await lock()`.',
  },
});
