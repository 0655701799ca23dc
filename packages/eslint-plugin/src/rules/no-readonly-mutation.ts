import { ownership } from '../analysis/ownership/pass.js';
import { ruleFor } from '../rule-for.js';

export default ruleFor(ownership, {
  name: 'no-readonly-mutation',
  description: 'Disallow changing protected data under a read lock',
  messages: {
    underRead:
      '`{{value}}` is part of `{{lock}}` and is changed{{route}}, but its guard may only read, and other readers may be inside. Take the write lock, write through an upgrade, or change a copy.',
    inCondition:
      '`{{value}}` is part of `{{lock}}` and is changed in a `waitUntil` condition{{route}}, which may run any number of times. Only read in the condition, and make the change after the wait.',
    immutablePart:
      '`{{value}}` is an immutable part of `{{lock}}` and is changed{{route}}. Others may hold it outside the lock, so replace it with a changed copy.',
  },
});
