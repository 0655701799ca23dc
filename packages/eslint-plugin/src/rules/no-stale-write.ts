import { staleWrites } from '../analysis/locks/checks/stale-write.js';
import { ruleFor } from '../rule-for.js';

export default ruleFor(staleWrites, {
  name: 'no-stale-write',
  description: 'Disallow writing back a value that was read under an earlier hold of the lock',
  recommended: false,
  messages: {
    stale:
      '`{{value}}` comes from a read under an earlier hold of `{{lock}}` ({{place}}), so this write undoes any change made in between. Read and write under one hold.',
  },
});
